import { checkBoolean, checkKeys, invalidOption } from "../../base/mod.ts";
import { checkEndpoint, checkList } from "./client-options.ts";
import type { OAuthProvider } from "./types.ts";

const GUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const DOMAIN = /^[a-z\d-]+(\.[a-z\d-]+)+$/i;
/** Every personal Microsoft account is in this tenant, so naming it limits nobody. */
const PERSONAL_TENANT = "9188040d-6c67-4c5b-b112-36a304b66dad";

/** Options of {@linkcode entraId}. */
export interface EntraIdOptions {
  /** The tenant's id, or `"common"` or `"organizations"` for an app that serves several. */
  tenantId: string;
  /** The ids of the tenants that may log in. Required with `"common"` and `"organizations"`. */
  allowedTenants?: readonly string[];
  /** The login host of a national cloud. Default `"https://login.microsoftonline.com"`. */
  authority?: string;
}

/** Microsoft Entra ID. The profile is the ID token, which unlike userinfo has roles and groups. */
export function entraId(options: EntraIdOptions): OAuthProvider {
  checkKeys("entraId", options, ["tenantId", "allowedTenants", "authority"]);
  const host = baseUrl(options.authority ?? "https://login.microsoftonline.com", "authority");
  const tenants = tenantsOf(options).map((tenant) => tenant.toLowerCase());
  const tenant = options.tenantId.toLowerCase();
  // The shared endpoints' issuer is a template, which each token fills with its own tenant.
  const issuerOf = (id: string) => `${host}/${id}/v2.0`;
  return {
    issuer: issuerOf(tenants[0]),
    otherIssuers: tenants.slice(1).map(issuerOf),
    endpoints: {
      authorization: `${host}/${tenant}/oauth2/v2.0/authorize`,
      token: `${host}/${tenant}/oauth2/v2.0/token`,
      endSession: `${host}/${tenant}/oauth2/v2.0/logout`,
      jwks: `${host}/${tenant}/discovery/v2.0/keys`,
    },
    clientAuth: "post",
    admits: tenants.includes(PERSONAL_TENANT)
      ? undefined
      : ({ iss, tid }) => typeof tid === "string" && iss === issuerOf(tid),
  };
}

/** Options of {@linkcode google}. */
export interface GoogleOptions {
  /** The Workspace domains whose accounts may log in. Without them, `verify` must decide. */
  domains?: readonly string[];
  /** Asks for a refresh token, which makes Google ask for consent at each login. Default false. */
  offline?: boolean;
  /** The issuer, for a stand-in. Default `"https://accounts.google.com"`. */
  url?: string;
}

/** Google accounts. */
export function google(options: GoogleOptions = {}): OAuthProvider {
  checkKeys("google", options, ["domains", "offline", "url"]);
  const issuer = baseUrl(options.url ?? "https://accounts.google.com");
  const domains = options.domains === undefined
    ? undefined
    : checkSome("domains", options.domains, DOMAIN).map((domain) => domain.toLowerCase());
  const isOffline = checkBoolean("offline", options.offline ?? false);
  return {
    issuer,
    // Google's ID tokens may name their issuer without the scheme.
    otherIssuers: [new URL(issuer).host],
    clientAuth: "post",
    parameters: {
      ...(isOffline && { access_type: "offline", prompt: "consent" }),
      ...(domains && { hd: domains.length === 1 ? domains[0] : "*" }),
    },
    // The parameter is only a hint, and a private account can have an address at any domain.
    admits: domains && (({ hd }) => typeof hd === "string" && domains.includes(hd.toLowerCase())),
  };
}

/** Options of {@linkcode github}. */
export interface GitHubOptions {
  /** The address of a GitHub Enterprise Server. Default `"https://github.com"`. */
  url?: string;
}

/** GitHub, which is plain OAuth 2. The profile is its API's user, with the numeric id as `sub`. */
export function github(options: GitHubOptions = {}): OAuthProvider {
  checkKeys("github", options, ["url"]);
  const host = baseUrl(options.url ?? "https://github.com");
  const api = host === "https://github.com" ? "https://api.github.com" : `${host}/api/v3`;
  return {
    issuer: `${host}/login/oauth`,
    endpoints: {
      authorization: `${host}/login/oauth/authorize`,
      token: `${host}/login/oauth/access_token`,
      userinfo: `${api}/user`,
    },
    clientAuth: "post",
  };
}

function tenantsOf({ tenantId: tenant, allowedTenants }: EntraIdOptions): readonly string[] {
  if (tenant === "common" || tenant === "organizations") {
    return checkSome("allowedTenants", allowedTenants, GUID, "tenant ids");
  }
  // Tokens name a tenant by its id, so a domain name could not be checked against them.
  if (typeof tenant !== "string" || !GUID.test(tenant)) {
    throw invalidOption("tenantId", 'a tenant id, "common" or "organizations"', tenant);
  }
  if (allowedTenants !== undefined) {
    throw invalidOption("allowedTenants", "left out for a single tenant", allowedTenants);
  }
  return [tenant];
}

function checkSome(
  name: string,
  list: readonly string[] | undefined,
  pattern: RegExp,
  items = name,
): readonly string[] {
  const rule = `a list of one or more ${items}`;
  if (!list?.length) throw invalidOption(name, rule, list);
  checkList(name, list, pattern, rule);
  return list;
}

function baseUrl(value: string, name = "url"): string {
  const url = checkEndpoint(name, value);
  if (url.search) throw invalidOption(name, "a URL without a query", value);
  return url.href.replace(/\/$/, "");
}
