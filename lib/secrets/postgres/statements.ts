import { escapeIdentifier, escapeLiteral } from "pg";
import type { Connection } from "./connection.ts";
import { scramVerifier } from "./scram.ts";
import type { Pair } from "./server.ts";

interface Admin {
  mayAlterRoles: boolean;
  isStandby: boolean;
}

interface Role {
  name: string;
  canLogIn: boolean;
  isAdmin: boolean;
  expiry: string | null;
}

interface Database {
  name: string;
  isOpen: boolean;
  mayConnect: boolean;
}

const ADMIN = `
  SELECT rolsuper OR rolcreaterole AS "mayAlterRoles", pg_is_in_recovery() AS "isStandby"
  FROM pg_catalog.pg_roles WHERE rolname = current_user`;

const ROLES = `
  SELECT rolname AS name, rolcanlogin AS "canLogIn",
    rolname IN (session_user, current_user) AS "isAdmin",
    NULLIF(rolvaliduntil, 'infinity')::text AS expiry
  FROM pg_catalog.pg_roles WHERE rolname = ANY($1)`;

/** The groups of either role that the role `$2` is not in, directly or through another. */
const MISSING_GROUPS = `
  SELECT pg_get_userbyid(roleid) AS name
  FROM pg_catalog.pg_auth_members JOIN pg_catalog.pg_roles ON pg_roles.oid = member
  WHERE rolname = ANY($1) AND NOT pg_has_role($2::name, roleid, 'MEMBER')
  ORDER BY name`;

const DATABASE = `
  SELECT datname AS name, datallowconn AS "isOpen",
    has_database_privilege($2::name, oid, 'CONNECT') AS "mayConnect"
  FROM pg_catalog.pg_database WHERE datname = COALESCE($1::name, current_database())`;

/** Throws unless `target` can be given a password that works, and goes on working. */
export async function checkRoles(admin: Connection, pair: Pair, target: string): Promise<void> {
  const [{ mayAlterRoles, isStandby }] = await admin.query<Admin>(ADMIN);
  if (isStandby) throw new Error("It is a standby, and only the primary can change a password");
  if (!mayAlterRoles) throw new Error("The admin's role lacks CREATEROLE");

  const roles = await admin.query<Role>(ROLES, [pair]);
  for (const name of pair) {
    const quoted = escapeIdentifier(name);
    const role = roles.find((one) => one.name === name);
    if (!role) throw new Error(`The role ${quoted} does not exist; CREATE ROLE ${quoted} LOGIN`);
    // A pooler or a role's settings can make the admin someone other than its URL says.
    if (role.isAdmin) throw new Error(`The role ${quoted} is the admin's own`);
    // If the role in use is locked out, moving to the other is the cure.
    if (name !== target) continue;
    if (!role.canLogIn) {
      throw new Error(`The role ${quoted} may not log in; ALTER ROLE ${quoted} LOGIN`);
    }
    if (role.expiry !== null) {
      throw new Error(
        `Any password of the role ${quoted} is valid only until ${role.expiry}; ` +
          `ALTER ROLE ${quoted} VALID UNTIL 'infinity'`,
      );
    }
  }
  await checkGroups(admin, pair, target);
}

/** The test login would pass, and consumers would then be refused their tables. */
async function checkGroups(admin: Connection, pair: Pair, target: string): Promise<void> {
  const missing = await admin.query<{ name: string }>(MISSING_GROUPS, [pair, target]);
  if (missing.length === 0) return;
  const groups = missing.map(({ name }) => escapeIdentifier(name)).join(", ");
  const quoted = escapeIdentifier(target);
  throw new Error(
    `The role ${quoted} lacks rights that the other of its pair has; GRANT ${groups} TO ${quoted}`,
  );
}

/** Throws unless `role` may connect to the database of that name, or else to the admin's. */
export async function checkDatabase(
  admin: Connection,
  name: string | undefined,
  role: string,
): Promise<void> {
  const [database] = await admin.query<Database>(DATABASE, [name, role]);
  if (!database) throw new Error(`The database ${escapeIdentifier(name!)} does not exist`);
  const quoted = escapeIdentifier(database.name);
  if (!database.isOpen) {
    throw new Error(
      `The database ${quoted} allows no connections; ALTER DATABASE ${quoted} ALLOW_CONNECTIONS true`,
    );
  }
  if (!database.mayConnect) {
    const quotedRole = escapeIdentifier(role);
    throw new Error(
      `The role ${quotedRole} may not connect to ${quoted}; ` +
        `GRANT CONNECT ON DATABASE ${quoted} TO ${quotedRole}`,
    );
  }
}

/** Sets a role's password, durably. The statement, which the server may log, does not hold it. */
export async function setPassword(
  admin: Connection,
  role: string,
  password: string,
  timeout: number,
): Promise<void> {
  // Without the timeout, a statement that waits for a lock could take effect after a later run's.
  await admin.query(`
    SET LOCAL statement_timeout = ${Math.ceil(timeout)};
    SELECT set_config('synchronous_commit', 'local', true)
      WHERE current_setting('synchronous_commit') = 'off';
    ALTER ROLE ${escapeIdentifier(role)} PASSWORD ${escapeLiteral(scramVerifier(password))}`);
}
