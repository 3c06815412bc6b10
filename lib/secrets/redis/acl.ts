import { createHash } from "node:crypto";
import { show } from "../../base/mod.ts";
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
  const user = await readUser(send, name);
  if (user?.passwords.includes(hash)) await send("ACL", "SETUSER", name, `!${hash}`);
}

/** Returns the command that writes this node's users to disk, or throws if there is none. */
export async function findSaveCommand(send: Send): Promise<readonly [string, string]> {
  const [, aclFile] = await send("CONFIG", "GET", "aclfile") as string[];
  if (aclFile) return ["ACL", "SAVE"];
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
