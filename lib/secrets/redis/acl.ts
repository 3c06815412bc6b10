import { createHash } from "node:crypto";
import { messageOf, show } from "../../base/mod.ts";
import type { Send } from "./connection.ts";

interface AclUser {
  readonly flags: readonly string[];
  /** As hashes. */
  readonly passwords: readonly string[];
}

/** How Redis stores a password, and accepts it in an ACL rule. */
export function hashOf(password: string): string {
  return createHash("sha256").update(password).digest("hex");
}

/** Throws unless a password can be added to the user, and would work. */
export async function checkUser(send: Send, name: string): Promise<void> {
  const user = await readUser(send, name);
  // ACL SETUSER would create it, with no rights.
  if (!user) throw new Error(`The user ${show(name)} does not exist`);
  if (user.flags.includes("off")) throw new Error(`The user ${show(name)} is off`);
  if (user.flags.includes("nopass")) {
    throw new Error(
      `The user ${show(name)} is nopass, and a first password would lock out those who connect ` +
        "without it; give it and them one first",
    );
  }
}

/** Adds a password beside those that the user has. */
export async function addHash(send: Send, name: string, hash: string): Promise<void> {
  await send("ACL", "SETUSER", name, `#${hash}`);
}

/** Removes one password, if the user still has it. */
export async function removeHash(send: Send, name: string, hash: string): Promise<void> {
  const hasIt = async () => (await readUser(send, name))?.passwords.includes(hash);
  try {
    if (await hasIt()) await send("ACL", "SETUSER", name, `!${hash}`);
  } catch (error) {
    // Two URLs may lead to one node, and then one of them comes second.
    if (await hasIt().catch(() => true)) throw error;
  }
}

/** Throws unless a client could use the database that its URL names. */
export async function checkDatabase(send: Send, database: string): Promise<void> {
  // Clients start in database 0, and need no right to stay there.
  if (Number(database) === 0) return;
  await send("SELECT", String(Number(database))).catch((error) => {
    throw new Error(
      `The user cannot select the database ${database} (${messageOf(error)}); ` +
        'give it +select, or set "database" to one that it can use',
    );
  });
}

/** Returns the command that writes this node's users to disk, or throws if none may be used. */
export async function findSaveCommand(
  send: Send,
  mayRewrite: boolean,
): Promise<readonly [string, string]> {
  const [, aclFile] = await send("CONFIG", "GET", "aclfile").catch((error) => {
    throw new Error(
      `It does not say where its users are saved (${messageOf(error)}); ` +
        'give the admin +config|get, or set "persist" to false',
    );
  }) as string[];
  if (aclFile) return ["ACL", "SAVE"];
  // Redis does not say whether its config includes other files, which a rewrite would duplicate.
  if (!mayRewrite) {
    throw new Error(
      "It has no ACL file, so a restart would lose the password; give it one, or set " +
        '"persist" to false, or to "rewrite" if all of its settings are in one config file',
    );
  }
  if (/^config_file:\S/m.test(await send("INFO", "server") as string)) return ["CONFIG", "REWRITE"];
  throw new Error(
    "It has neither an ACL file nor a config file, so a restart would lose the password; " +
      'give it one, or set "persist" to false',
  );
}

async function readUser(send: Send, name: string): Promise<AclUser | undefined> {
  const reply = await send("ACL", "GETUSER", name) as unknown[] | null;
  if (!reply) return undefined;
  const field = (key: string) => reply[reply.indexOf(key) + 1] as string[];
  return { flags: field("flags"), passwords: field("passwords") };
}
