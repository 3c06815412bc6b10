import { createLocalJWKSet, errors, type JWTVerifyGetKey } from "jose";
import { isSecret, SetupError } from "../../base/mod.ts";
import { Followed, itemsIn, secretsIn } from "../followed.ts";
import {
  ASYMMETRIC,
  HMAC,
  importSecret,
  type Keys,
  keySourceOf,
  pairKeys,
  pin,
  sharedKeys,
} from "./keys.ts";
import type { JwtKey, JwtOptions } from "./options.ts";

/** The keys of options that hold a `Secret`, or undefined if they hold none. */
export function followKeys(
  options: JwtOptions<unknown>,
  onChange: () => void,
): Followed<Keys> | undefined {
  const source = keySourceOf(options);
  const secret = options[source];
  if (!isSecret(secret)) return undefined;
  const algorithms = pin(options, source === "secret" ? HMAC : ASYMMETRIC);
  switch (source) {
    case "secret":
      return Followed.of(secret, {
        onChange,
        parse: (value) => secretsIn("secret", value).map(importSecret),
        combine: (keys) => sharedKeys(keys, algorithms),
      });
    case "key":
      return Followed.of(secret, {
        onChange,
        parse: (value) => pairsIn(value, algorithms),
        combine: combinePairs,
      });
    case "jwks":
      return Followed.of(secret, {
        onChange,
        // A key that has left a set has been withdrawn.
        isExact: true,
        parse: (value) => [keySetIn(value)],
        combine: (verifying) => ({ algorithms, verifying }),
      });
  }
}

function pairsIn(value: unknown, allowed: readonly string[]): Keys[] {
  const items = itemsIn("key", value);
  if (items.length === 0) throw new SetupError("invalid_option", 'Option "key" is an empty list');
  return items.map((item) => {
    const keys = pairKeys(fromJson(item) as JwtKey);
    const algorithms = allowed.filter((name) => keys.algorithms.includes(name));
    if (algorithms.length > 0) return { ...keys, algorithms };
    throw new SetupError("invalid_option", `Option "key" suits none of ${allowed.join(", ")}`);
  });
}

/** The first signs. A new key may be of another type than those before it. */
function combinePairs(pairs: readonly Keys[]): Keys {
  return {
    ...pairs[0],
    algorithms: [...new Set(pairs.flatMap(({ algorithms }) => algorithms))],
    verifying: pairs.map(({ algorithms, verifying: [getKey] }) => (header, token) => {
      if (!algorithms.includes(header.alg)) throw new errors.JWSSignatureVerificationFailed();
      return getKey(header, token);
    }),
  };
}

function keySetIn(value: unknown): JWTVerifyGetKey {
  try {
    return createLocalJWKSet(fromJson(value) as never);
  } catch {
    throw new SetupError("invalid_option", 'Option "jwks" must be a key set, or its JSON');
  }
}

/** Files and variables hold an object as text. Any other text is left as it is. */
function fromJson(value: unknown): unknown {
  try {
    return typeof value === "string" ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}
