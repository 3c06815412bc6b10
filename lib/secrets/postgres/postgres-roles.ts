import { checkChoice, invalidOption, show } from "../../base/mod.ts";
import { type Infer, t } from "../../schema/mod.ts";
import { type CredentialKind, credentialKind, type RotationCredential } from "../rotation/kinds.ts";
import { newPassword } from "../rotation/text.ts";
import { readServers } from "../servers/options.ts";
import { withConnection } from "./connection.ts";
import { type Pair, readServer, type Server, urlOf } from "./server.ts";
import { spareRole } from "./spare-role.ts";
import { checkDatabase, checkRoles, setPassword } from "./statements.ts";
import type { PostgresRolesOptions } from "./types.ts";

const Settings = t.Object({
  server: t.String(),
  roles: t.Array(t.String(), { minItems: 2, maxItems: 2 }),
  roleInUse: t.Optional(t.String()),
  // The protocol ends each parameter of a login with NUL.
  database: t.Optional(t.String({ minLength: 1, maxLength: 63, pattern: "^\\P{C}*$" })),
}, { additionalProperties: false });

/**
 * The credential `postgresRole`. A role has one password, so two take turns: each run gives a new
 * password to the one that consumers do not use, and delivers `User`, `Password` and `Url`.
 */
export function postgresRoles(options: PostgresRolesOptions): CredentialKind {
  const servers = readServers("postgresRoles", options, readServer);
  return credentialKind({
    key: "postgresRole",
    settings: Settings,
    credential: (settings) => alternatingRoles(servers, settings),
  });
}

/**
 * It has no `retire`. A password ends when its role is reused, and until then the role is the one
 * that consumers have just left, whatever older marks name it.
 */
function alternatingRoles(
  servers: ReadonlyMap<string, Server>,
  { server: name, roles, roleInUse, database }: Infer<typeof Settings>,
): RotationCredential<{ role: string }, { password: string }> {
  const server = servers.get(checkChoice("server", name, [...servers.keys()]))!;
  const pair = server.pairs.find((one) => one.every((role) => roles.includes(role)));
  if (!pair) throw invalidOption("roles", `a pair that the server ${show(name)} lists`, roles);
  if (roleInUse !== undefined) checkChoice("roleInUse", roleInUse, pair);
  const sorted = pair.toSorted();

  const loginOf = async (user: string, password: string) => {
    const admin = await server.admin();
    return { ...admin, user, password, database: database ?? admin.database };
  };

  return {
    resource: `${name}/${sorted.map(encodeURIComponent).join("+")}`,
    defaultName: `PostgresRole_${name}_${sorted.join("_")}`,
    outputs: { User: "public", Password: "secret", Url: "secret" },
    companions: { Password: "User" },
    isMarkPublic: true,
    isExclusive: true,

    async plan({ held, live, signal }) {
      const login = await server.admin();
      await checkListedOnce(servers, server, login.place, pair);
      const role = spareRole(pair, await held(), live[0]?.role, roleInUse);
      await withConnection(login, server, signal, async (admin) => {
        await checkRoles(admin, pair, role);
        // The name in the admin's URL may be a pooler's alias, which the server does not know.
        await checkDatabase(admin, database === login.database ? undefined : database, role);
      });
      const summary = `Set a new password for the role ${show(role)} on ${show(name)}`;
      return { mark: { role }, material: { password: newPassword() }, summary };
    },

    async create({ mark: { role }, material: { password } }, { signal }) {
      await withConnection(await server.admin(), server, signal, async (admin) => {
        await checkRoles(admin, pair, role);
        await setPassword(admin, role, password, server.timeout);
      });
      return { User: role, Password: password, Url: urlOf(await loginOf(role, password)) };
    },

    async verify({ Password: password }, { role }, { signal }) {
      await withConnection(await loginOf(role, String(password)), server, signal, (connection) => {
        if (connection.wasPasswordAsked) return;
        throw new Error(
          `It let the role ${show(role)} in without its password, so that cannot be tested; ` +
            "in pg_hba.conf, give the role scram-sha-256 in place of trust",
        );
      });
    },
  };
}

/** Under a second name for the server, a second job could rotate one of the roles. */
async function checkListedOnce(
  servers: ReadonlyMap<string, Server>,
  server: Server,
  place: string,
  pair: Pair,
): Promise<void> {
  for (const other of servers.values()) {
    const shared = other.pairs.flat().find((role) => pair.includes(role));
    if (other === server || shared === undefined) continue;
    // A server whose URL cannot be read is not being rotated, and must not hold up this one.
    const login = await other.admin().catch(() => undefined);
    if (login?.place !== place) continue;
    const names = `${show(server.name)} and ${show(other.name)}`;
    throw new Error(`The servers ${names} are both ${place}, and both list ${show(shared)}`);
  }
}
