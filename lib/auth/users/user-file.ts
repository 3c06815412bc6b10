import {
  type Awaitable,
  checkFunction,
  checkInteger,
  checkKeys,
  type Duration,
  foldName,
  FormatError,
  isMissing,
  messageOf,
  operatorError,
  readAllowList,
  resolvePath,
  toMilliseconds,
} from "../../base/mod.ts";
import type { App, Context } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { PasswordCredentials } from "../types.ts";
import { type Account, type Accounts, type FileUser, parseUserFile } from "./format.ts";
import { LiveFile } from "./live-file.ts";
import { checkHmacSecret, decoyFor, type Hash, matches, workOf } from "./passwords.ts";
import { RecentChecks } from "./recent-checks.ts";
import { WorkQueue } from "./work-queue.ts";

/** Options for {@linkcode userFile}. */
export interface UserFileOptions {
  /** The file, found from the app's root. Defaults to `users.json`. */
  path?: string | URL;
  /** The key of Pode's HMAC-SHA256 hashes. Without it, Pode's hashes are plain SHA-256. */
  hmacSecret?: string;
  /** Lets in only these users, and the members of `groups`. Case is ignored. */
  users?: readonly string[];
  /** Lets in only the members of these groups, and `users`. Case is ignored. */
  groups?: readonly string[];
  /** Has the last word on a user who would be let in. */
  check?: (user: FileUser, c?: Context) => Awaitable<boolean>;
  /** How long a right password is not hashed again; 0 hashes it each time. Defaults to `"1m"`. */
  cache?: Duration;
  /** How many scrypt checks run at once, at 128 MiB each. Defaults to 2. */
  concurrency?: number;
  /** How many more can wait, before logins get a 503. Defaults to 64. */
  maxWaiting?: number;
}

/** A password verifier over a user file. It throws a 503 while the file is missing. */
export interface UserFile {
  /** Returns a copy of the user, or undefined if the credentials are wrong or not allowed. */
  (credentials: PasswordCredentials, c?: Context): Promise<FileUser | undefined>;
  /** Looks up a user with no password. `users`, `groups` and `check` still apply. */
  find(username: string, c?: Context): Promise<FileUser | undefined>;
}

/** What belongs to one version of the file, and is dropped with it. */
interface Snapshot {
  readonly accounts: Accounts;
  readonly decoy: Hash;
  readonly recent: RecentChecks;
}

const OPTIONS: readonly (keyof UserFileOptions)[] = [
  "path",
  "hmacSecret",
  "users",
  "groups",
  "check",
  "cache",
  "concurrency",
  "maxWaiting",
];

/**
 * Checks passwords against a JSON file, such as Pode's `users.json`, and follows edits to it.
 * Throws at once if the file is missing or wrong.
 *
 * @example
 * ```ts
 * const auth = basic(userFile(app, { groups: ["admins"] }));
 * ```
 */
export function userFile(app: App, options: UserFileOptions = {}): UserFile {
  checkKeys("userFile", options, OPTIONS);
  const { hmacSecret, check = () => true } = options;
  checkHmacSecret(hmacSecret);
  checkFunction("check", check);
  const isAllowed = allowList(options);
  const queue = new WorkQueue(
    checkInteger("concurrency", options.concurrency ?? 2, 1),
    checkInteger("maxWaiting", options.maxWaiting ?? 64, 0),
  );
  const currentSnapshot = follow(
    app,
    resolvePath("path", options.path ?? "users.json", app.root),
    toMilliseconds("cache", options.cache ?? "1m"),
  );

  function lookUp({ accounts }: Snapshot, username: string): Account | undefined {
    const account = accounts.get(foldName(username));
    return account && isAllowed(account.user) ? account : undefined;
  }

  /** Every refusal costs as much as the decoy, so that its time does not tell who has an account. */
  function isRight(password: string, hash: Hash, decoy: Hash): Promise<boolean> {
    const compare = async () => {
      if (await matches(password, hash, hmacSecret)) return true;
      if (workOf(hash) < workOf(decoy)) await matches(password, decoy);
      return false;
    };
    return decoy.kind === "scrypt" ? queue.run(compare) : compare();
  }

  async function admit(account: Account | undefined, c?: Context): Promise<FileUser | undefined> {
    if (!account) return undefined;
    const user = structuredClone(account.user);
    return await check(user, c) ? user : undefined;
  }

  async function verify({ username, password }: PasswordCredentials, c?: Context) {
    const snapshot = currentSnapshot();
    const { decoy, recent } = snapshot;
    const account = lookUp(snapshot, username);
    const compare = () => isRight(password, account?.hash ?? decoy, decoy);
    return await recent.check(foldName(username), password, compare)
      ? admit(account, c)
      : undefined;
  }

  async function find(username: string, c?: Context) {
    return await admit(lookUp(currentSnapshot(), username), c);
  }

  return Object.assign(verify, { find });
}

/** Reads the file now, and returns a function that gives its latest good version. */
function follow(app: App, path: string, cacheFor: number): () => Snapshot {
  const file = new LiveFile<Snapshot>(path, {
    parse(bytes) {
      const accounts = parseUserFile(path, bytes);
      const hashes = [...accounts.values()].flatMap(({ hash }) => hash ?? []);
      return { accounts, decoy: decoyFor(hashes), recent: new RecentChecks(cacheFor) };
    },
    onBrokenEdit(error) {
      app.log.error(`${messageOf(error)}. Its last good version stays in use`);
    },
  });
  try {
    file.read();
  } catch (error) {
    throw startError(path, error);
  }
  return () => {
    try {
      return file.read();
    } catch (cause) {
      throw new HttpError(503, "Logins cannot be checked at the moment", { cause });
    }
  };
}

function startError(path: string, error: unknown): Error {
  if (error instanceof FormatError) return operatorError("invalid_config", error.message);
  const reason = isMissing(error)
    ? 'There is no such file; "portico users add" makes one'
    : messageOf(error);
  return operatorError(
    error instanceof Deno.errors.NotCapable ? "missing_permission" : "invalid_config",
    `Cannot read the user file ${path}: ${reason}`,
  );
}

function allowList(options: UserFileOptions): (user: FileUser) => boolean {
  const allowed = readAllowList(options);
  if (!allowed) return () => true;
  const users = new Set(allowed.users.map(foldName));
  const groups = new Set(allowed.groups.map(foldName));
  return (user) =>
    users.has(foldName(user.username)) || user.groups.some((group) => groups.has(foldName(group)));
}
