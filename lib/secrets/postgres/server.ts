import { Buffer } from "node:buffer";
import { checkKeys, invalidOption, isLoopback } from "../../base/mod.ts";
import { badUrl, formatUrl, type Login, loginSource, parseUrl } from "../servers/login.ts";
import {
  CONNECTION_KEYS,
  type ConnectionSettings,
  hasTlsFiles,
  readConnection,
} from "../servers/options.ts";
import type { PostgresServerOptions } from "./types.ts";

/** PostgreSQL cuts a longer name short, which could make it that of another role. */
const LONGEST_NAME = 63;
const SSL_MODES = ["disable", "require", "verify-ca", "verify-full"];

/** Two login roles that take turns. */
export type Pair = readonly [string, string];

/** A login, and the `sslmode` that a URL of it has. */
export interface PostgresLogin extends Login {
  readonly sslMode: string | undefined;
}

/** Checked {@linkcode PostgresServerOptions}. */
export interface Server extends ConnectionSettings {
  readonly name: string;
  readonly pairs: readonly Pair[];
  admin(): Promise<PostgresLogin>;
}

/** Checks the options of one server. */
export function readServer(name: string, options: PostgresServerOptions): Server {
  const path = `servers.${name}`;
  checkKeys(path, options, ["url", "roles", ...CONNECTION_KEYS]);
  const connection = readConnection(path, options);
  const pairs = readPairs(`${path}.roles`, options.roles);
  const admin = loginSource(`${path}.url`, options.url, (text) => {
    const login = readUrl(`${path}.url`, text, connection);
    if (pairs.flat().includes(login.user)) {
      throw invalidOption(`${path}.roles`, "without the admin's own role", login.user);
    }
    return login;
  });
  return { ...connection, name, pairs, admin };
}

/** The URL that a client connects with. */
export function urlOf(login: PostgresLogin): string {
  return formatUrl("postgresql:", login) + (login.sslMode ? `?sslmode=${login.sslMode}` : "");
}

function readPairs(option: string, pairs: readonly Pair[]): Pair[] {
  const isPair = (pair: unknown) => Array.isArray(pair) && pair.length === 2;
  if (!Array.isArray(pairs) || pairs.length === 0 || !pairs.every(isPair)) {
    throw invalidOption(option, 'a list of pairs, such as [["app_a", "app_b"]]', pairs);
  }
  const seen = new Set<string>();
  for (const role of pairs.flat()) {
    const isText = typeof role === "string" && role.isWellFormed() && /^\P{Cc}+$/u.test(role);
    if (!isText || Buffer.byteLength(role) > LONGEST_NAME) {
      throw invalidOption(option, `names of 1 to ${LONGEST_NAME} bytes on one line`, role);
    }
    // One job would overwrite the password that the other has delivered.
    if (seen.has(role)) throw invalidOption(option, "pairs that have each role only once", role);
    seen.add(role);
  }
  return pairs.map(([first, second]) => [first, second]);
}

function readUrl(option: string, text: string, connection: ConnectionSettings): PostgresLogin {
  const { url, ...login } = parseUrl(option, text, ["postgresql:", "postgres:"], 5432);
  if (login.user === "") throw badUrl(option, "name the admin's role");
  const isKnown = ([key, value]: string[]) => key === "sslmode" && SSL_MODES.includes(value);
  if (![...url.searchParams].every(isKnown)) {
    throw badUrl(option, `have nothing in its query but sslmode, one of ${SSL_MODES.join(", ")}`);
  }
  const isLocal = isLoopback(url.hostname) && !hasTlsFiles(connection);
  const sslMode = url.searchParams.get("sslmode") ?? (isLocal ? undefined : "verify-full");
  const usesTls = sslMode !== undefined && sslMode !== "disable";
  if (!usesTls && hasTlsFiles(connection)) {
    throw badUrl(option, "not have sslmode=disable to use certificates");
  }
  return { ...login, database: login.database || login.user, sslMode, usesTls };
}
