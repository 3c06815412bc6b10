import { createLocalJWKSet, type JSONWebKeySet, type JWTVerifyGetKey } from "jose";
import { createPrivateKey, createPublicKey, createSecretKey, KeyObject } from "node:crypto";
import { checkChoice, checkSecrets, invalidOption, SetupError, toList } from "../../base/mod.ts";
import type { JwtKey, JwtOptions } from "./options.ts";
import { remoteKeySet } from "./remote-keys.ts";

/** The algorithms of shared secrets. */
export const HMAC = ["HS256", "HS384", "HS512"];
const RSA = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"];
const EDWARDS = ["EdDSA", "Ed25519"];
const CURVES: Readonly<Record<string, string>> = {
  "P-256": "ES256",
  "P-384": "ES384",
  "P-521": "ES512",
};
/** The algorithms of key pairs. */
export const ASYMMETRIC = [...RSA, ...Object.values(CURVES), ...EDWARDS];

/** The keys of a `jwt`, and the algorithms that they may be used with. */
export interface Keys {
  readonly algorithms: readonly string[];
  /** A token is good if any of these verifies it. */
  readonly verifying: readonly JWTVerifyGetKey[];
  readonly signing?: KeyObject;
  readonly keyId?: string;
}

/** Checks the options that say which keys to trust, and names the one that does. */
export function keySourceOf(options: JwtOptions<unknown>): "secret" | "key" | "jwks" {
  const sources = (["secret", "key", "jwks"] as const).filter((name) => name in options);
  if (sources.length > 1 || (sources.length === 0 && typeof options.issuer !== "string")) {
    throw new SetupError(
      "invalid_option",
      'jwt needs one of the options "secret", "key" and "jwks", or one "issuer" to discover',
    );
  }
  const [source = "jwks"] = sources;
  // An issuer signs tokens for many apps with the same keys.
  if (source === "jwks" && options.audience === undefined) {
    throw invalidOption(
      "audience",
      "given with a key set, or false to take tokens meant for anyone",
      undefined,
    );
  }
  return source;
}

/** The keys of options that hold no `Secret`. */
export function fixedKeys(options: JwtOptions<unknown>): Keys {
  const source = keySourceOf(options);
  if (source === "secret") {
    const keys = checkSecrets("secret", options.secret as string).map(importSecret);
    return sharedKeys(keys, pin(options, HMAC));
  }
  if (source === "key") {
    const keys = pairKeys(options.key as JwtKey);
    return { ...keys, algorithms: pin(options, keys.algorithms) };
  }
  const { jwks } = options;
  const algorithms = pin(options, ASYMMETRIC);
  const isLocal = typeof jwks === "object" && !(jwks instanceof URL);
  const verifying = isLocal ? [createLocalJWKSet(jwks as JSONWebKeySet)] : remoteKeySet(options);
  return { algorithms, verifying };
}

/** The option `algorithms`, which must be among the suitable ones and defaults to them. */
export function pin(options: JwtOptions<unknown>, suitable: readonly string[]): string[] {
  const algorithms = toList(options.algorithms ?? suitable).map((name) =>
    checkChoice("algorithms", name, suitable)
  );
  if (algorithms.length === 0) {
    throw invalidOption("algorithms", "one or more algorithms", algorithms);
  }
  return algorithms;
}

/** Imports one shared secret. */
export function importSecret(secret: string): KeyObject {
  // A public key is no secret: anyone could sign with it.
  if (secret.includes("-----BEGIN")) {
    throw new SetupError("invalid_option", 'Option "secret" holds a PEM key; pass that as "key"');
  }
  return createSecretKey(new TextEncoder().encode(secret));
}

/** Shared secrets, of which the first signs. */
export function sharedKeys(keys: readonly KeyObject[], algorithms: readonly string[]): Keys {
  return { algorithms, verifying: keys.map((key) => () => key), signing: keys[0] };
}

/** A public or private key, with every algorithm that suits it. */
export function pairKeys(given: JwtKey): Keys {
  const key = importKey(given);
  const publicKey = key.type === "private" ? createPublicKey(key) : key;
  const { kty, crv = "" } = publicKey.export({ format: "jwk" });
  return {
    algorithms: kty === "RSA" ? RSA : kty === "EC" ? [CURVES[crv]] : EDWARDS,
    verifying: [() => publicKey],
    signing: key.type === "private" ? key : undefined,
    keyId: (given as { kid?: string }).kid,
  };
}

function importKey(key: JwtKey): KeyObject {
  try {
    if (key instanceof CryptoKey && key.type !== "secret") return KeyObject.from(key as never);
    if (typeof key === "string") {
      // Variables often hold PEM with its line breaks spelt out.
      const pem = key.replaceAll("\\n", "\n").trim();
      return pem.includes("PRIVATE KEY") ? createPrivateKey(pem) : createPublicKey(pem);
    }
    const jwk = { key: key as never, format: "jwk" } as const;
    return "d" in key ? createPrivateKey(jwk) : createPublicKey(jwk);
  } catch {
    throw new SetupError(
      "invalid_option",
      'Option "key" must be a public or private key, as unencrypted PEM, a JWK or a CryptoKey',
    );
  }
}
