import {
  calculateJwkThumbprint,
  decodeJwt as decode,
  errors,
  jwtVerify,
  type JWTVerifyOptions,
  SignJWT,
} from "jose";
import {
  type Awaitable,
  checkBoolean,
  checkInteger,
  checkKeys,
  SetupError,
  toList,
  toMilliseconds,
} from "../../base/mod.ts";
import type { Context } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { followKeys } from "./followed-keys.ts";
import { fixedKeys, type Keys } from "./keys.ts";
import type { JwtClaims, JwtOptions, JwtSignOptions } from "./options.ts";

const KEYS = [
  "secret",
  "key",
  "jwks",
  "algorithms",
  "issuer",
  "audience",
  "leeway",
  "requireExpiry",
  "maxCached",
  "jwksMaxAge",
  "jwksCooldown",
  "user",
];
const LONGEST_TOKEN = 16 * 1024;
/** So that a key which was withdrawn from its set stops working soon after the set is fetched. */
const LONGEST_MEMORY = 60_000;

/** A verifier of JSON Web Tokens, for `bearer` and `apiKey` or to call yourself. */
export interface Jwt<User = JwtClaims> {
  /** Returns the user of a token. For a bad one it throws a 401 that says what is wrong. */
  (token: string, c?: Context): Awaitable<User | undefined>;
  /** The issuers whose tokens it takes. Empty if it does not check. */
  readonly issuers: readonly string[];
  /** Signs claims, adding `iss`, `aud`, `iat` and `exp`. It needs a secret or a private key. */
  sign(claims: JwtClaims, options?: JwtSignOptions): Promise<string>;
}

/**
 * Makes a verifier of JSON Web Tokens.
 *
 * @example
 * ```ts
 * import { bearer, jwt } from "@portico/server/auth";
 *
 * const staff = bearer(jwt({ issuer: "https://login.example", audience: "desk" }));
 * ```
 */
export function jwt<User = JwtClaims>(options: JwtOptions<User>): Jwt<NoInfer<User>> {
  checkKeys("jwt", options, KEYS);
  // A variable that is not set must not turn its check off.
  for (const name of ["issuer", "audience"] as const) {
    if (name in options && options[name] !== false && !toList(options[name]).some(Boolean)) {
      throw new SetupError(
        "invalid_option",
        `Option "${name}" is empty; leave it out if that is meant`,
      );
    }
  }
  const remembered = new Map<string, { claims: JwtClaims; until: number }>();
  const followed = followKeys(options, () => remembered.clear());
  const fixed = followed ? undefined : fixedKeys(options);
  const issuers = [...toList(options.issuer)];
  const audiences = [...toList(options.audience || undefined)];
  const leeway = toMilliseconds("leeway", options.leeway ?? "5s");
  const capacity = checkInteger("maxCached", options.maxCached ?? 10_000, 0);
  const checks: JWTVerifyOptions = {
    issuer: issuers.length > 0 ? issuers : undefined,
    audience: audiences.length > 0 ? audiences : undefined,
    clockTolerance: leeway / 1000,
    requiredClaims: checkBoolean("requireExpiry", options.requireExpiry ?? true) ? ["exp"] : [],
  };
  const { user = (claims) => claims as User } = options;

  async function verifyAnew(token: string): Promise<JwtClaims> {
    remembered.delete(token);
    if (token.length > LONGEST_TOKEN) throw invalidToken(undefined);
    let keys = fixed ?? await followed!.get();
    let verdict = await verifySignature(token, keys, checks);
    const newer = isOfUnknownKey(verdict.failure) && await followed?.newerThan(keys, token);
    if (newer) {
      keys = newer;
      verdict = await verifySignature(token, keys, checks);
    }
    if (!verdict.claims) throw invalidToken(verdict.failure);
    // Requests share the claims, so none may change them.
    const claims = deepFreeze(verdict.claims);
    // Its key may have been revoked while it was being verified.
    if (capacity === 0 || (followed && followed.current !== keys)) return claims;
    if (remembered.size >= capacity) remembered.delete(remembered.keys().next().value!);
    const until = Math.min(Date.now() + LONGEST_MEMORY, (claims.exp ?? Infinity) * 1000 + leeway);
    remembered.set(token, { claims, until });
    return claims;
  }

  function verify(token: string, c?: Context): Awaitable<User | undefined> {
    const known = remembered.get(token);
    if (known && Date.now() < known.until) return user(known.claims, c);
    return verifyAnew(token).then((claims) => user(claims, c));
  }

  async function sign(claims: JwtClaims, signOptions: JwtSignOptions = {}): Promise<string> {
    checkKeys("sign", signOptions, ["expiresIn", "keyId"]);
    const keys = fixed ?? await followed!.get();
    if (!keys.signing) {
      throw new SetupError("invalid_state", "Signing needs a secret or a private key");
    }
    const iat = Math.floor(Date.now() / 1000);
    const life = toMilliseconds("expiresIn", signOptions.expiresIn ?? "1h");
    const exp = life === Infinity ? undefined : iat + Math.ceil(life / 1000);
    // Claims that are copied from an older token bring its times with them.
    const times = signOptions.expiresIn === undefined ? {} : { iat, exp };
    const payload = { iss: issuers[0], aud: audiences[0], iat, exp, ...claims, ...times };
    // Those who verify with a key set need to tell the keys that a secret has held apart.
    const needsId = followed && keys.signing.type === "private";
    const kid = signOptions.keyId ?? keys.keyId ??
      (needsId ? await calculateJwkThumbprint(keys.signing) : undefined);
    return await new SignJWT(payload as never)
      .setProtectedHeader({ alg: keys.algorithms[0], typ: "JWT", kid })
      .sign(keys.signing);
  }

  return Object.assign(verify, { sign, issuers: Object.freeze([...issuers]) });
}

/** The claims of a token, without checking anything. Never trust them. */
export function decodeJwt(token: string): JwtClaims {
  try {
    return decode(token);
  } catch (cause) {
    throw invalidToken(cause);
  }
}

async function verifySignature(
  token: string,
  { verifying, algorithms }: Keys,
  claimChecks: JWTVerifyOptions,
): Promise<{ claims?: JwtClaims; failure?: unknown }> {
  const checks = { ...claimChecks, algorithms: algorithms as string[] };
  let failure: unknown;
  const candidates = [...verifying];
  for (let key = candidates.shift(); key; key = candidates.shift()) {
    try {
      return { claims: (await jwtVerify(token, key, checks)).payload };
    } catch (error) {
      if (error instanceof HttpError) throw error;
      failure = error;
      // During a rollover, a token that names no key suits several.
      if (error instanceof errors.JWKSMultipleMatchingKeys) {
        for await (const match of error) candidates.unshift(() => match);
      } else if (!(error instanceof errors.JWSSignatureVerificationFailed)) break;
    }
  }
  return { failure };
}

function isOfUnknownKey(failure: unknown): boolean {
  return failure instanceof errors.JWSSignatureVerificationFailed ||
    failure instanceof errors.JWKSNoMatchingKey || failure instanceof errors.JOSEAlgNotAllowed;
}

/** The library's error is no `cause`, since it carries the claims, which would then be logged. */
function invalidToken(error: unknown): HttpError {
  let reason = "is not valid";
  if (error instanceof errors.JWTExpired) reason = "has expired";
  if (error instanceof errors.JWTClaimValidationFailed) {
    reason = error.claim === "nbf"
      ? "is not valid yet"
      : `has a wrong or missing ${error.claim} claim`;
  }
  return new HttpError(401, `The token ${reason}`, { code: "invalid_token" });
}

function deepFreeze<Value>(value: Value): Value {
  if (typeof value === "object" && value !== null) {
    Object.values(Object.freeze(value)).forEach(deepFreeze);
  }
  return value;
}
