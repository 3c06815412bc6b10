import type { Secret } from "../../base/mod.ts";
import type { ServerConnectionOptions } from "../servers/options.ts";

/** A Redis server, and what jobs may rotate on it. */
export interface RedisServerOptions extends ServerConnectionOptions {
  /**
   * The admin's login: `redis://[user:password@]host[:port][/database]`, or `rediss://…` for TLS.
   * Redis does not replicate users, so list one for each node. The first is the one delivered.
   */
  url: string | Secret | readonly (string | Secret)[];
  /** The users that jobs may name. */
  users: readonly string[];
  /**
   * Saves each change to the node's ACL file, to outlast a restart. With `"rewrite"`, a node that
   * has none gets `CONFIG REWRITE`, after which it cannot start if it also has users in an included
   * file or on its command line. Default true.
   */
  persist?: boolean | "rewrite";
}

/** The options of `redisUsers`. */
export interface RedisUsersOptions {
  /** The servers, under the names that jobs use. */
  servers: Readonly<Record<string, RedisServerOptions>>;
}
