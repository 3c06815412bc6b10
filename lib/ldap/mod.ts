/**
 * Checks passwords against Active Directory or another LDAP directory.
 * @module
 */
export { ldap, type LdapVerifier } from "./ldap.ts";
export type { LdapOptions, LdapServiceAccount, LdapUser } from "./types.ts";
