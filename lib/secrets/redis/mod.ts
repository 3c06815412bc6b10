/**
 * Rotates the passwords of Redis ACL users.
 * @module
 */
export { redisUsers } from "./redis-users.ts";
export type { RedisServerOptions, RedisUsersOptions } from "./types.ts";
