import assert from "node:assert/strict";
import { postgresRoles } from "@portico/server/rotation/postgres";
import { queryAt, startPostgres } from "../../support/postgres.ts";
import type { Subject } from "../servers/drills.ts";

const ADMIN_PASSWORD = "the-admins-own-p@ss/word";

/** A server with an admin that is no superuser, and a table that a group role owns. */
export async function startCluster(options?: Parameters<typeof startPostgres>[0]) {
  const postgres = await startPostgres(options);
  await postgres.query("ALTER ROLE postgres SET log_statement = none");
  await postgres.query(`
    CREATE ROLE rotator LOGIN CREATEROLE PASSWORD '${ADMIN_PASSWORD}';
    CREATE ROLE desk NOLOGIN;
    CREATE TABLE tickets AS SELECT 'printer' AS title;
    ALTER TABLE tickets OWNER TO desk`);
  const adminUrl = postgres.urlOf(`rotator:${encodeURIComponent(ADMIN_PASSWORD)}`);

  /** Creates the roles `NAME_a` and `NAME_b`. */
  async function subject(name: string, server = {}, settings = {}): Promise<Subject> {
    const roles: [string, string] = [`${name}_a`, `${name}_b`];
    const create = (role) => `CREATE ROLE "${role.replaceAll('"', '""')}" LOGIN IN ROLE desk`;
    await postgres.query(roles.map(create).join(";"));
    const options = { servers: { main: { url: adminUrl, roles: [roles], ...server } } };
    return {
      subpath: "rotation/postgres",
      factory: "postgresRoles",
      options,
      kind: postgresRoles(options),
      definition: { postgresRole: { server: "main", roles, ...settings } },
      adminPassword: ADMIN_PASSWORD,
      connect: async (url) =>
        assert.deepEqual(await queryAt(url, "TABLE tickets"), [{ title: "printer" }]),
      refusal: /password authentication failed/,
      serverText: postgres.log,
    };
  }
  return { ...postgres, adminUrl, subject };
}
