import {
  checkKeys,
  decodeText,
  foldName,
  invalidOption,
  PorticoError,
  resolvePath,
  show,
} from "../../base/mod.ts";
import { type Accounts, type FileUser, itemsOf, keyOf, parseUserFile } from "./format.ts";
import { hashPassword } from "./passwords.ts";
import { replaceFile } from "./replace-file.ts";

/** A user to add to a file. */
export interface NewUser {
  /** The name to log in with. It cannot hold a colon, which Basic authentication cannot send. */
  username: string;
  /** The password. Only its scrypt hash is written. */
  password: string;
  /** The full name. */
  name?: string;
  /** The email address. */
  email?: string;
  /** The names of the user's groups. */
  groups?: readonly string[];
}

/** Changes a user file. Each change is atomic, and waits for those of other programs. */
export interface UserFileEditor {
  /** The users, in the file's order. */
  list(): Promise<FileUser[]>;
  /** Adds a user, and makes the file if need be. Throws `duplicate_name` if the name is taken. */
  add(user: NewUser): Promise<void>;
  /** Gives a user a new password. Throws `invalid_value` if there is no such user. */
  setPassword(username: string, password: string): Promise<void>;
  /** Removes a user. Throws `invalid_value` if there is no such user. */
  delete(username: string): Promise<void>;
}

type Entry = Record<string, unknown>;

/** The parts of `JSON` that give access to source text, which TypeScript does not declare yet. */
interface SourceJson {
  parse(
    text: string,
    reviver: (key: string, value: unknown, context: { source?: string }) => unknown,
  ): unknown;
  rawJSON(source: string): unknown;
}

/**
 * Opens a user file for the changes that `portico users` makes. They keep other entries, unknown
 * fields, and the file's owner and mode. A relative path is found from the working directory.
 */
export function editUserFile(path: string | URL): UserFileEditor {
  const file = resolvePath("path", path, ".");

  function edit(change: (entries: Entry[], accounts: Accounts) => unknown): Promise<void> {
    return replaceFile(file, async (bytes) => {
      const accounts: Accounts = bytes ? parseUserFile(file, bytes) : new Map();
      const entries = bytes ? verbatimEntries(bytes) : [];
      await change(entries, accounts);
      const text = `${JSON.stringify(entries, null, 2)}\n`;
      // Nothing is written that a server would refuse.
      parseUserFile(file, new TextEncoder().encode(text));
      return text;
    });
  }

  function indexOf(accounts: Accounts, username: string): number {
    const account = accounts.get(foldName(username));
    if (account) return account.index;
    throw new PorticoError("invalid_value", `There is no user ${show(username)} in ${file}`);
  }

  return {
    async list() {
      const accounts = parseUserFile(file, await Deno.readFile(file));
      return Array.from(accounts.values(), ({ user }) => user);
    },

    async add(user) {
      checkNewUser(user);
      const { username, password, name, email, groups = [] } = user;
      await edit(async (entries, accounts) => {
        if (accounts.has(foldName(username))) {
          const message = `There is already a user ${show(username)} in ${file}`;
          throw new PorticoError("duplicate_name", message);
        }
        entries.push({
          Username: username,
          Name: name,
          Email: email,
          Password: await hashPassword(password),
          Groups: groups,
        });
      });
    },

    setPassword(username, password) {
      return edit(async (entries, accounts) => {
        const entry = entries[indexOf(accounts, username)];
        entry[keyOf(entry, "Password") ?? "Password"] = await hashPassword(password);
      });
    },

    delete(username) {
      return edit((entries, accounts) => entries.splice(indexOf(accounts, username), 1));
    },
  };
}

function checkNewUser(user: NewUser): void {
  checkKeys("a new user", user, ["username", "password", "name", "email", "groups"]);
  const { username } = user;
  if (typeof username !== "string" || /^$|^\s|\s$|[:\p{Cc}]/u.test(username)) {
    const rule = "a name with no colon, control character or space around it";
    throw invalidOption("username", rule, username);
  }
}

/** Keeps values as they are written: a 64-bit id would be rounded, and `\/Date(0)\/` respelt. */
function verbatimEntries(bytes: Uint8Array): Entry[] {
  const json = JSON as unknown as SourceJson;
  const document = json.parse(decodeText(bytes), (_key, value, { source }) => {
    return source === undefined || value === null ? value : json.rawJSON(source);
  });
  return itemsOf(document) as Entry[];
}
