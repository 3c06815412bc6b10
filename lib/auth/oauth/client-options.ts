import {
  checkChoice,
  checkFunction,
  checkKeys,
  checkSecureUrl,
  checkText,
  type Duration,
  invalidOption,
  isRecord,
  SetupError,
  toMilliseconds,
} from "../../base/mod.ts";
import type { Verifier } from "../types.ts";
import type { OAuthClientOptions, OAuthEndpoints, OAuthGrant, OAuthProvider } from "./types.ts";

/** The keys of {@linkcode OAuthClientOptions}. */
export const CLIENT_KEYS: readonly string[] = [
  "issuer",
  "provider",
  "clientId",
  "clientSecret",
  "scopes",
  "verify",
  "timeout",
];

const PROVIDER_KEYS = [
  "issuer",
  "otherIssuers",
  "endpoints",
  "clientAuth",
  "parameters",
  "admits",
  "toProfile",
];
/** The flow sets these itself, or would break if they were set. */
const RESERVED_PARAMETERS = [
  "client_id",
  "client_secret",
  "code_challenge",
  "code_challenge_method",
  "nonce",
  "redirect_uri",
  "request",
  "request_uri",
  "response_mode",
  "response_type",
  "scope",
  "state",
];
const OPENID_SCOPES = ["openid", "profile", "email"];
const SCOPE = /^[!#-[\]-~]+$/;
const DAY = 86_400_000;

/** Checked {@linkcode OAuthClientOptions}, with their defaults. */
export interface ClientSettings<User> {
  readonly provider: OAuthProvider;
  readonly isOpenId: boolean;
  readonly clientId: string;
  readonly clientSecret: string | undefined;
  readonly scopes: readonly string[];
  readonly verify: Verifier<OAuthGrant, User>;
  readonly timeout: number;
}

/** Checks the options that every kind of grant takes. */
export function clientSettings<User>(options: OAuthClientOptions<User>): ClientSettings<User> {
  const provider = providerOf(options);
  const isOpenId = provider.endpoints === undefined || provider.endpoints.jwks !== undefined;
  if (provider.admits && !isOpenId) {
    throw invalidOption("admits", "left out where there is no ID token", provider.admits);
  }
  const { clientSecret, scopes = isOpenId ? OPENID_SCOPES : [] } = options;
  if (clientSecret !== undefined && (typeof clientSecret !== "string" || clientSecret === "")) {
    throw new SetupError("invalid_option", 'Option "clientSecret" must be a non-empty string');
  }
  checkList("scopes", scopes, SCOPE, "a list of scopes without spaces");
  if (isOpenId && !scopes.includes("openid")) {
    throw invalidOption("scopes", 'a list that includes "openid"', scopes);
  }
  return {
    provider,
    isOpenId,
    clientId: checkText("clientId", options.clientId),
    clientSecret,
    scopes: [...scopes],
    verify: verifierOf(options, provider),
    timeout: checkTimeout("timeout", options.timeout ?? "10s"),
  };
}

/** Converts a duration that must end, since something is held for as long as it lasts. */
export function checkTimeout(name: string, value: Duration): number {
  const milliseconds = Math.ceil(toMilliseconds(name, value));
  if (milliseconds === 0 || milliseconds > DAY) {
    throw invalidOption(name, 'between "1ms" and "1d"', value);
  }
  return milliseconds;
}

/** Throws unless the value is a list of strings that match the pattern. */
export function checkList(name: string, value: unknown, pattern: RegExp, rule: string): void {
  const matches = (item: unknown) => typeof item === "string" && pattern.test(item);
  if (!Array.isArray(value) || !value.every(matches)) throw invalidOption(name, rule, value);
}

/** Returns a secure URL that has no fragment and no credentials. */
export function checkEndpoint(name: string, value: string): URL {
  const parsed = URL.parse(checkText(name, value));
  if (parsed?.username || parsed?.password) {
    throw new SetupError("invalid_option", `Option "${name}" must be a URL without credentials`);
  }
  if (value.includes("#")) throw invalidOption(name, "a URL without a fragment", value);
  return checkSecureUrl(name, value);
}

function verifierOf<User>(
  options: OAuthClientOptions<User>,
  provider: OAuthProvider,
): Verifier<OAuthGrant, User> {
  if (options.verify !== undefined) {
    checkFunction("verify", options.verify);
    return options.verify;
  }
  if (provider.admits) return ({ profile }) => profile as User;
  // Nothing tells a company's own issuer from one where anybody can sign up.
  throw new SetupError(
    "invalid_option",
    `Option "verify" must say who may log in with ${provider.issuer}; ` +
      "({ profile }) => profile lets in everyone who has an account there",
  );
}

function providerOf({ issuer, provider: described }: OAuthClientOptions<unknown>): OAuthProvider {
  if ((issuer === undefined) === (described === undefined)) {
    throw new SetupError("invalid_option", 'Give one of the options "issuer" and "provider"');
  }
  const provider = described === undefined ? { issuer: issuer! } : described;
  checkKeys("provider", provider, PROVIDER_KEYS);
  const { otherIssuers = [], endpoints, clientAuth, parameters = {}, admits, toProfile } = provider;
  if (checkEndpoint("issuer", provider.issuer).search) {
    throw invalidOption("issuer", "a URL without a query", provider.issuer);
  }
  checkList("otherIssuers", otherIssuers, /./, "a list of issuers");
  if (endpoints !== undefined) checkEndpoints(endpoints);
  if (clientAuth !== undefined) checkChoice("clientAuth", clientAuth, ["basic", "post"]);
  if (admits !== undefined) checkFunction("admits", admits);
  if (toProfile !== undefined) checkFunction("toProfile", toProfile);
  if (!isRecord(parameters)) throw invalidOption("parameters", "an object", parameters);
  for (const [name, value] of Object.entries(parameters)) {
    if (RESERVED_PARAMETERS.includes(name)) {
      throw invalidOption("parameters", "without those that the flow sets itself", name);
    }
    checkText(`parameters.${name}`, value);
  }
  return provider;
}

function checkEndpoints(endpoints: OAuthEndpoints): void {
  const optional = ["jwks", "userinfo", "endSession"] as const;
  checkKeys("endpoints", endpoints, ["authorization", "token", ...optional]);
  checkEndpoint("endpoints.authorization", endpoints.authorization);
  checkEndpoint("endpoints.token", endpoints.token);
  for (const name of optional) {
    if (endpoints[name] !== undefined) checkEndpoint(`endpoints.${name}`, endpoints[name]);
  }
  if (endpoints.jwks === undefined && endpoints.userinfo === undefined) {
    throw invalidOption("endpoints", 'an object with "jwks" or "userinfo"', endpoints);
  }
}
