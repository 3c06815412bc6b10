import type { Awaitable, Duration, Secret } from "../../base/mod.ts";
import type { Context } from "../../core/mod.ts";

/** What a token says. */
export interface JwtClaims {
  /** Who it is about. */
  readonly sub?: string;
  /** Who issued it. */
  readonly iss?: string;
  /** Whom it is for. */
  readonly aud?: string | readonly string[];
  /** When it expires, in seconds since 1970. */
  readonly exp?: number;
  /** Any other claim. */
  readonly [claim: string]: unknown;
}

/** A key: PEM text (a public or private key, or a certificate), a JWK, or a `CryptoKey`. */
export type JwtKey = string | JsonWebKey | CryptoKey;

/** Options of `jwt`. Give one of `secret`, `key` and `jwks`, or only an `issuer` to discover. */
export interface JwtOptions<User = JwtClaims> {
  /** For HS256, HS384 and HS512. In a list, the first signs and all verify. */
  secret?: string | readonly string[] | Secret<string | readonly string[]>;
  /** For RS, PS, ES and EdDSA. A private key both signs and verifies. */
  key?: JwtKey | Secret<JwtKey | readonly JwtKey[]>;
  /** The URL of a key set, the set itself, or a secret that holds the set. */
  jwks?:
    | string
    | URL
    | { readonly keys: readonly JsonWebKey[] }
    | Secret<string | { readonly keys: readonly JsonWebKey[] }>;
  /** The algorithms that are accepted; the first signs. By default, those that suit the key. */
  algorithms?: readonly string[];
  /** The `iss` that tokens must have. The first is put in tokens that are signed. */
  issuer?: string | readonly string[];
  /** The `aud` that tokens must have. It is required with a key set, unless it is false. */
  audience?: string | readonly string[] | false;
  /** How far clocks may differ, for `exp` and `nbf`. Default `"5s"`. */
  leeway?: Duration;
  /** Refuses tokens that never expire. Default true. */
  requireExpiry?: boolean;
  /** How many verified tokens are remembered, for up to a minute each. Default 10,000. */
  maxCached?: number;
  /** How long a fetched key set is used. Default `"10m"`. */
  jwksMaxAge?: Duration;
  /** The longest pause between fetches for unknown keys, which doubles from 1 s. Default `"30s"`. */
  jwksCooldown?: Duration;
  /** Turns the claims into the user, or refuses with nothing. It runs for every request. */
  user?: (claims: JwtClaims, c?: Context) => Awaitable<User | undefined>;
}

/** Options of signing a token. */
export interface JwtSignOptions {
  /** Default `"1h"`. */
  expiresIn?: Duration;
  /** The `kid` header. By default the JWK's own, or the thumbprint of a key from a `Secret`. */
  keyId?: string;
}
