import { type Filter, FilterParser } from "ldapts";
import {
  checkChoice,
  checkInteger,
  checkKeys,
  checkText,
  invalidOption,
  isRecord,
  SetupError,
} from "../base/mod.ts";
import { type BindTemplate, isDn, parseBindTemplate } from "./names.ts";
import type { LdapOptions, LdapServiceAccount } from "./types.ts";

/** How to find users and groups in a directory. */
export interface Settings {
  readonly isActiveDirectory: boolean;
  readonly login: { template: BindTemplate } | { account: LdapServiceAccount };
  readonly baseDn: string;
  readonly usernameAttribute: string;
  readonly userFilter: Filter;
  readonly attributes: readonly string[];
  readonly groupLookup: "nested" | "direct" | "none";
  readonly groupBaseDn: string;
  readonly groupFilter: Filter;
  readonly maxGroups: number;
}

const DEFAULTS = {
  "active-directory": {
    usernameAttribute: "sAMAccountName",
    // A computer is a kind of user there.
    userFilter: "(&(objectClass=user)(!(objectClass=computer)))",
    groupFilter: "(objectClass=group)",
  },
  openldap: {
    usernameAttribute: "uid",
    userFilter: "(|(objectClass=person)(objectClass=posixAccount))",
    groupFilter:
      "(|(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)(objectClass=posixGroup))",
  },
};

/** Checks the options about the directory's content, and fills in their defaults. */
export function resolveSettings(options: LdapOptions): Settings {
  const { directory = "active-directory", groupLookup = "nested", attributes = [] } = options;
  const defaults = DEFAULTS[checkChoice("directory", directory, ["active-directory", "openldap"])];
  if (!Array.isArray(attributes)) throw invalidOption("attributes", "a list", attributes);
  if (groupLookup === "none" && options.groups !== undefined) {
    throw invalidOption("groupLookup", 'nested or direct when "groups" is set', groupLookup);
  }
  return {
    isActiveDirectory: directory === "active-directory",
    login: resolveLogin(options),
    baseDn: checkDn("baseDn", options.baseDn),
    usernameAttribute: checkAttribute(
      "usernameAttribute",
      options.usernameAttribute ?? defaults.usernameAttribute,
    ),
    userFilter: parseFilter("userFilter", options.userFilter ?? defaults.userFilter),
    attributes: attributes.map((name) => checkAttribute("attributes", name)),
    groupLookup: checkChoice("groupLookup", groupLookup, ["nested", "direct", "none"]),
    groupBaseDn: checkDn("groupBaseDn", options.groupBaseDn ?? options.baseDn),
    groupFilter: parseFilter("groupFilter", options.groupFilter ?? defaults.groupFilter),
    maxGroups: checkInteger("maxGroups", options.maxGroups ?? 2000, 1),
  };
}

function resolveLogin({ bindAs, serviceAccount }: LdapOptions): Settings["login"] {
  if ((bindAs === undefined) === (serviceAccount === undefined)) {
    throw new SetupError("invalid_option", 'Give ldap either "bindAs" or "serviceAccount"');
  }
  if (bindAs !== undefined) return { template: parseBindTemplate(bindAs) };

  // With no password the bind would be anonymous. The value is secret, so it is not shown.
  const password = isRecord(serviceAccount) ? serviceAccount.password : undefined;
  if (!serviceAccount || typeof password !== "string" || password === "") {
    throw new SetupError(
      "invalid_option",
      'Option "serviceAccount" must be an object with a "dn" and a non-empty "password"',
    );
  }
  checkKeys("serviceAccount", serviceAccount, ["dn", "password"]);
  return { account: { dn: checkText("serviceAccount.dn", serviceAccount.dn), password } };
}

function checkDn(option: string, dn: string): string {
  if (isDn(checkText(option, dn))) return dn;
  throw invalidOption(option, "a distinguished name such as DC=example,DC=test", dn);
}

function checkAttribute(option: string, name: string): string {
  if (/^[a-z][a-z\d-]*$/i.test(checkText(option, name))) return name;
  throw invalidOption(option, "the name of an attribute", name);
}

function parseFilter(option: string, text: string): Filter {
  if (/\{(username|0)\}/.test(checkText(option, text))) {
    throw invalidOption(option, "a filter with no placeholder; the name is matched for you", text);
  }
  try {
    return FilterParser.parseString(text);
  } catch {
    throw invalidOption(option, "an LDAP filter such as (objectClass=person)", text);
  }
}
