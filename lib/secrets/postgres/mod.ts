/**
 * Rotates PostgreSQL passwords, with two login roles that take turns.
 * @module
 */
export { postgresRoles } from "./postgres-roles.ts";
export type { PostgresRolesOptions, PostgresServerOptions } from "./types.ts";
