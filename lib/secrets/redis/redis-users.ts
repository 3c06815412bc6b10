import { checkChoice, invalidOption, show } from "../../base/mod.ts";
import { type Infer, t } from "../../schema/mod.ts";
import { type CredentialKind, credentialKind, type RotationCredential } from "../rotation/kinds.ts";
import { newPassword } from "../rotation/text.ts";
import { readServers } from "../servers/options.ts";
import { addHash, checkDatabase, checkUser, findSaveCommand, hashOf, removeHash } from "./acl.ts";
import { onEachNode, type Send } from "./connection.ts";
import { readServer, type Server, urlOf } from "./server.ts";
import type { RedisUsersOptions } from "./types.ts";

const Settings = t.Object({
  server: t.String(),
  user: t.String(),
  keep: t.Optional(t.Integer({ minimum: 1, maximum: 100 })),
  database: t.Optional(t.Integer({ minimum: 0, maximum: 2 ** 31 - 1 })),
}, { additionalProperties: false });

/**
 * The credential `redisUser`. Each run adds a password to an ACL user, delivers `User`, `Password`
 * and `Url`, and removes the job's own passwords beyond `keep`.
 */
export function redisUsers(options: RedisUsersOptions): CredentialKind {
  const servers = readServers("redisUsers", options, readServer);
  return credentialKind({
    key: "redisUser",
    settings: Settings,
    credential: (settings) => userPasswords(servers, settings),
  });
}

function userPasswords(
  servers: ReadonlyMap<string, Server>,
  { server: name, user, keep, database }: Infer<typeof Settings>,
): RotationCredential<{ hash: string }, { password: string }> {
  const server = servers.get(checkChoice("server", name, [...servers.keys()]))!;
  if (!server.users.includes(user)) {
    throw invalidOption("user", `one that the server ${show(name)} lists`, user);
  }

  const loginsOf = async (password: string) =>
    (await server.admins()).map((admin) => (
      { ...admin, user, password, database: String(database ?? admin.database) }
    ));

  const saveCommandOf = async (send: Send) =>
    server.persist ? await findSaveCommand(send, server.persist === "rewrite") : undefined;

  /** It saves even if `change` found nothing to do, as an earlier attempt may have been cut off. */
  const changeNodes = async (signal: AbortSignal, change: (send: Send) => Promise<void>) =>
    await onEachNode(await server.admins(), server, signal, async (send) => {
      const save = await saveCommandOf(send);
      await change(send);
      if (save) await send(...save);
    });

  return {
    resource: `${name}/${user}`,
    defaultName: `RedisUser_${name}_${user}`,
    outputs: { User: "public", Password: "secret", Url: "secret" },
    keep,

    async plan({ signal }) {
      await onEachNode(await server.admins(), server, signal, async (send) => {
        await checkUser(send, user);
        await saveCommandOf(send);
      });
      const password = newPassword();
      const summary = `Add a password to the user ${show(user)} on ${show(name)}`;
      return { mark: { hash: hashOf(password) }, material: { password }, summary };
    },

    async create({ mark: { hash }, material: { password } }, { signal }) {
      await changeNodes(signal, async (send) => {
        await checkUser(send, user);
        await addHash(send, user, hash);
      });
      const [first] = await loginsOf(password);
      return { User: user, Password: password, Url: urlOf(first) };
    },

    async verify({ Password: password }, _mark, { signal }) {
      const logins = await loginsOf(String(password));
      await onEachNode(logins, server, signal, (send) => checkDatabase(send, logins[0].database));
    },

    async retire({ hash }, { live, signal }) {
      if (live.some((mark) => mark.hash === hash)) return;
      await changeNodes(signal, (send) => removeHash(send, user, hash));
    },
  };
}
