import type { Client, Entry, Filter } from "ldapts";
import type { PasswordCredentials } from "../auth/mod.ts";
import { messageOf } from "../base/mod.ts";
import { tryBind } from "./connection.ts";
import { anyOf, equals } from "./entries.ts";
import { bindName, type BindTemplate, withoutDomain } from "./names.ts";
import type { Settings } from "./settings.ts";
import type { LdapServiceAccount } from "./types.ts";

const USER_ATTRIBUTES = ["displayName", "cn", "mail", "uid", "objectSid", "primaryGroupID"];

/**
 * Returns the entry of the user whose password this is, or undefined. It leaves the connection
 * bound as whoever is to search for the groups.
 */
export function logIn(
  client: Client,
  settings: Settings,
  credentials: PasswordCredentials,
): Promise<Entry | undefined> {
  const { login } = settings;
  return "account" in login
    ? searchThenBind(client, settings, login.account, credentials)
    : bindThenSearch(client, settings, login.template, credentials);
}

async function searchThenBind(
  client: Client,
  settings: Settings,
  account: LdapServiceAccount,
  { username, password }: PasswordCredentials,
): Promise<Entry | undefined> {
  await bindService(client, account);
  const tests = [equals(settings.usernameAttribute, username)];
  if (settings.isActiveDirectory) tests.push(equals("userPrincipalName", username));
  const entry = await findUser(client, settings, tests);
  if (!entry || !await tryBind(client, entry.dn, password)) return undefined;
  if (settings.groupLookup !== "none") await bindService(client, account);
  return entry;
}

async function bindThenSearch(
  client: Client,
  settings: Settings,
  template: BindTemplate,
  { username: typed, password }: PasswordCredentials,
): Promise<Entry | undefined> {
  const username = withoutDomain(template, typed);
  if (username === undefined) return undefined;
  const name = bindName(template, username);
  if (!await tryBind(client, name, password)) return undefined;
  if (template.kind === "dn") return await readOne(client, settings, name, "base");

  // Active Directory takes name@domain as a UPN first, and only then as an account's name.
  const byUpn = template.kind === "upn"
    ? await findUser(client, settings, [equals("userPrincipalName", name)])
    : undefined;
  const entry = byUpn ?? await findUser(client, settings, [equals("sAMAccountName", username)]);
  // One user's UPN can be another's account name, so prove that this entry is the one that bound.
  return entry && await tryBind(client, entry.dn, password) ? entry : undefined;
}

async function bindService(client: Client, { dn, password }: LdapServiceAccount): Promise<void> {
  try {
    await client.bind(dn, password);
  } catch (cause) {
    throw new Error(`Cannot bind as the service account ${dn}: ${messageOf(cause)}`, { cause });
  }
}

function findUser(client: Client, settings: Settings, tests: Filter[]): Promise<Entry | undefined> {
  return readOne(client, settings, settings.baseDn, "sub", anyOf(settings.userFilter, tests));
}

/** A name that fits several entries stands for none of them. */
async function readOne(
  client: Client,
  settings: Settings,
  base: string,
  scope: "base" | "sub",
  filter: Filter = settings.userFilter,
): Promise<Entry | undefined> {
  const { searchEntries } = await client.search(base, {
    scope,
    filter,
    attributes: [settings.usernameAttribute, ...USER_ATTRIBUTES, ...settings.attributes],
    explicitBufferAttributes: ["objectSid"],
    sizeLimit: 2,
  });
  return searchEntries.length === 1 ? searchEntries[0] : undefined;
}
