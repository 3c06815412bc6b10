import { anyOf, apiKey, bearer, jwt, knownKeys } from "../../auth/mod.ts";
import {
  checkKeys,
  checkSecureUrl,
  invalidOption,
  isRecord,
  type Secret,
  SetupError,
  toList,
  whileDeclaring,
} from "../../base/mod.ts";
import type { AuthMethod } from "../../core/mod.ts";

/** May register and unregister jobs. */
export const AUTHOR = "RotationJobAuthor";
/** May run jobs. */
export const EXECUTOR = "RotationJobExecutor";

const GUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The API keys of each role. Two keys let one be replaced while the other works. */
export interface RotationApiKeys {
  /** The keys of `RotationJobAuthor`. */
  author?: string | Secret | readonly (string | Secret)[];
  /** The keys of `RotationJobExecutor`. */
  executor?: string | Secret | readonly (string | Secret)[];
}

/** The Entra app registration whose roles the callers' tokens hold. */
export interface RotationEntraOptions {
  /** The tenant's GUID. Tokens of other tenants are refused. */
  tenantId: string;
  /** The registration's client id, which tokens must have as their audience. */
  clientId: string;
  /** For a national cloud. Default `https://login.microsoftonline.com`. */
  authority?: string;
}

/** Who may call the routes. At least one is required. */
export interface RotationCallers {
  /** Keys in the `X-API-Key` header. */
  apiKeys?: RotationApiKeys;
  /** Bearer tokens from Entra ID. */
  entra?: RotationEntraOptions;
  /** Any other method, whose users have the two roles in `roles`. */
  auth?: AuthMethod<unknown>;
}

/** The one method that accepts all the callers. */
export function methodFor({ apiKeys, entra, auth }: RotationCallers): AuthMethod<unknown> {
  const methods: AuthMethod<unknown>[] = [
    ...apiKeys === undefined ? [] : [keyMethod(apiKeys)],
    ...entra === undefined ? [] : [entraMethod(entra)],
    ...toList(auth),
  ];
  if (methods.length === 0) {
    throw new SetupError(
      "invalid_option",
      'The rotation routes need "apiKeys", "entra" or "auth"; they are never open to everyone',
    );
  }
  return methods.length === 1 ? methods[0] : anyOf(methods);
}

/** Who a user is, for the history. */
export function nameOf(user: unknown): string | undefined {
  if (!isRecord(user)) return undefined;
  const names = [user.username, user.preferred_username, user.upn, user.azp, user.appid, user.sub];
  return names.find((name): name is string => typeof name === "string" && name !== "");
}

function keyMethod(keys: RotationApiKeys): AuthMethod<unknown> {
  checkKeys("apiKeys", keys, ["author", "executor"]);
  const roles = { author: AUTHOR, executor: EXECUTOR };
  const verifiers = (Object.keys(keys) as (keyof RotationApiKeys)[]).map((option) => {
    const entries = toList(keys[option]).map((key, at) => ({
      key,
      user: { name: `${option} key ${at + 1}`, role: roles[option] },
    }));
    return whileDeclaring(`apiKeys.${option}`, () => knownKeys(entries));
  });
  if (verifiers.length === 0) throw invalidOption("apiKeys", "keys for author or executor", keys);
  return apiKey(async (key) => {
    // One key may have both roles.
    const found = await Promise.all(verifiers.map((verify) => verify(key)));
    const holders = found.flatMap((holder) => holder || []);
    if (holders.length === 0) return undefined;
    return { username: holders[0].name, roles: holders.map(({ role }) => role) };
  });
}

function entraMethod(options: RotationEntraOptions): AuthMethod<unknown> {
  checkKeys("entra", options, ["tenantId", "clientId", "authority"]);
  const [tenantId, clientId] = (["tenantId", "clientId"] as const).map((name) => {
    if (!GUID.test(options[name])) throw invalidOption(`entra.${name}`, "a GUID", options[name]);
    return options[name].toLowerCase();
  });
  const { authority = "https://login.microsoftonline.com" } = options;
  const tenant = `${checkSecureUrl("entra.authority", authority).origin}/${tenantId}`;
  return bearer(jwt({
    jwks: `${tenant}/discovery/v2.0/keys`,
    // A registration gets version 1 tokens unless its manifest asks for version 2.
    issuer: [`${tenant}/v2.0`, `https://sts.windows.net/${tenantId}/`],
    audience: [clientId, `api://${clientId}`],
    algorithms: ["RS256"],
  }));
}
