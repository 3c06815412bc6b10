import { checkKeys, invalidOption, toList } from "../../base/mod.ts";
import { badUrl, formatUrl, type Login, loginSource, parseUrl } from "../servers/login.ts";
import {
  CONNECTION_KEYS,
  type ConnectionSettings,
  hasTlsFiles,
  readConnection,
} from "../servers/options.ts";
import type { RedisServerOptions } from "./types.ts";

/** Checked {@linkcode RedisServerOptions}. */
export interface Server extends ConnectionSettings {
  readonly users: readonly string[];
  readonly persist: boolean | "rewrite";
  /** The admin's login to each node. */
  admins(): Promise<Login[]>;
}

/** Checks the options of one server. */
export function readServer(name: string, options: RedisServerOptions): Server {
  const path = `servers.${name}`;
  checkKeys(path, options, ["url", "users", "persist", ...CONNECTION_KEYS]);
  const connection = readConnection(path, options);
  const users = readUsers(`${path}.users`, options.users);
  const nodes = toList(options.url).map((url) =>
    loginSource(`${path}.url`, url, (text) => {
      const login = readUrl(`${path}.url`, text, connection);
      const admin = login.user || "default";
      if (users.includes(admin)) {
        throw invalidOption(`${path}.users`, "without the admin's own user", admin);
      }
      return login;
    })
  );
  if (nodes.length === 0) throw badUrl(`${path}.url`, "have the URL of at least one node");
  const persist = options.persist ?? true;
  if (typeof persist !== "boolean" && persist !== "rewrite") {
    throw invalidOption(`${path}.persist`, 'true, false or "rewrite"', persist);
  }
  return {
    ...connection,
    users,
    persist,
    admins: () => Promise.all(nodes.map((read) => read())),
  };
}

/** The URL that a client connects with. */
export function urlOf(login: Login): string {
  return formatUrl(login.usesTls ? "rediss:" : "redis:", login);
}

function readUsers(option: string, users: readonly string[]): string[] {
  const isName = (user: unknown) => typeof user === "string" && /^[^\s\p{C}]+$/u.test(user);
  if (!Array.isArray(users) || users.length === 0 || !users.every(isName)) {
    throw invalidOption(option, "a list of names without spaces", users);
  }
  return [...users];
}

function readUrl(option: string, text: string, connection: ConnectionSettings): Login {
  const { url, ...login } = parseUrl(option, text, ["redis:", "rediss:"], 6379);
  if (url.search) throw badUrl(option, "have no query");
  if (!/^\d*$/.test(login.database)) throw badUrl(option, "have a database's number as its path");
  const usesTls = url.protocol === "rediss:";
  if (!usesTls && hasTlsFiles(connection)) throw badUrl(option, "be rediss:// to use certificates");
  return { ...login, usesTls };
}
