import type { Secret } from "../../base/mod.ts";
import type { ServerConnectionOptions } from "../servers/options.ts";

/** A PostgreSQL server, and what jobs may rotate on it. */
export interface PostgresServerOptions extends ServerConnectionOptions {
  /** The admin's login: `postgresql://user:password@host[:port][/database][?sslmode=…]`. */
  url: string | Secret;
  /** The pairs of login roles that jobs may name. A role is in at most one. */
  roles: readonly (readonly [string, string])[];
}

/** The options of `postgresRoles`. */
export interface PostgresRolesOptions {
  /** The servers, under the names that jobs use. */
  servers: Readonly<Record<string, PostgresServerOptions>>;
}
