import type { Awaitable, Duration } from "../base/mod.ts";
import type { Context } from "../core/mod.ts";

/** A user from a directory. */
export interface LdapUser {
  /** The account's name as the directory spells it, whatever was typed. */
  username: string;
  /** Its `displayName`, or else its `cn`, or else the username. */
  name: string;
  /** Its `mail`, if it has one. */
  email?: string;
  /** The names of the user's groups, sorted. */
  groups: string[];
  /** The distinguished name of the user's entry. */
  dn: string;
  /** The text values of each attribute that the `attributes` option names. */
  attributes: Record<string, string[]>;
}

/** An account that may search the directory. */
export interface LdapServiceAccount {
  /** Its distinguished name. Active Directory also takes a UPN or `DOMAIN\name`. */
  dn: string;
  /** Its password. */
  password: string;
}

/** Options for {@linkcode ldap}. Give either `bindAs` or `serviceAccount`. */
export interface LdapOptions {
  /** The server, as `ldaps://host` or `ldap://host`, with an optional port. */
  url: string;
  /** Where users are searched for, such as `DC=example,DC=test`. */
  baseDn: string;
  /** Which schema the directory has. Defaults to `"active-directory"`. */
  directory?: "active-directory" | "openldap";
  /**
   * Binds as the user, under a name like `{username}@example.test`, `EXAMPLE\{username}` or
   * `uid={username},ou=people,dc=example,dc=test`.
   */
  bindAs?: string;
  /** Finds the user and the groups as this account, and binds as the user for the password only. */
  serviceAccount?: LdapServiceAccount;
  /** The attribute that holds the username. Defaults to `sAMAccountName`, or `uid` for OpenLDAP. */
  usernameAttribute?: string;
  /** A filter that a user's entry must match. By default, that it is a person's. */
  userFilter?: string;
  /** More attributes to read into `user.attributes`. */
  attributes?: readonly string[];
  /** Which of a user's groups are looked up. Defaults to `"nested"`. */
  groupLookup?: "nested" | "direct" | "none";
  /** Where groups are searched for. Defaults to `baseDn`. */
  groupBaseDn?: string;
  /** A filter that a group's entry must match. By default, that it is a group's. */
  groupFilter?: string;
  /** The most groups that a user can have; with more, the login gets a 503. Defaults to 2000. */
  maxGroups?: number;
  /** Lets in only these users, and the members of `groups`. Case is ignored. */
  users?: readonly string[];
  /** Lets in only the members of these groups, given by name or DN, and `users`. Case is ignored. */
  groups?: readonly string[];
  /** Has the last word on a user who would be let in. */
  check?: (user: LdapUser, c?: Context) => Awaitable<boolean>;
  /** Upgrades an `ldap://` connection to TLS before anything else is sent. */
  startTls?: boolean;
  /** The certificates to trust, as PEM text, in place of Deno's. */
  ca?: string;
  /** The name that the server's certificate must have. Defaults to the host in `url`. */
  serverName?: string;
  /** Allows `ldap://` without StartTLS beyond loopback, which sends passwords unencrypted. */
  allowPlaintext?: boolean;
  /** The time for a whole login, from connecting to the last search. Defaults to `"10s"`. */
  timeout?: Duration;
}
