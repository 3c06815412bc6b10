import { createRemoteJWKSet, customFetch, errors, type JWTVerifyGetKey } from "jose";
import { checkSecureUrl, toMilliseconds } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { JwtOptions } from "./options.ts";

const FETCH_TIMEOUT = 5000;
/** The longest that a failed fetch is remembered, so that a short outage stays short. */
const LONGEST_PAUSE = 5000;
/** The pause after the first of a series of fetches for unknown keys. */
const FIRST_COOLDOWN = 1000;

type KeySet = ReturnType<typeof createRemoteJWKSet>;

/**
 * The ways to find a token's key in the set at the URL in the option `jwks`, or else in the one that
 * the issuer publishes. They are to be tried in order.
 */
export function remoteKeySet(options: JwtOptions<unknown>): JWTVerifyGetKey[] {
  const cacheMaxAge = toMilliseconds("jwksMaxAge", options.jwksMaxAge ?? "10m");
  const cooldown = toMilliseconds("jwksCooldown", options.jwksCooldown ?? "30s");
  const url = "jwks" in options ? checkSecureUrl("jwks", options.jwks as string | URL) : undefined;
  if (!url) checkSecureUrl("issuer", options.issuer as string);
  const fetchKeys = pausingAfterFailure(Math.min(cooldown, LONGEST_PAUSE));
  const refetch = backingOff(cooldown);
  let remote: Promise<KeySet> | undefined;

  async function open(): Promise<KeySet> {
    return createRemoteJWKSet(url ?? await discover(options.issuer as string, fetchKeys), {
      cacheMaxAge,
      // The library's own cooldown starts at every fetch, and so refuses a key that is added next.
      cooldownDuration: Infinity,
      timeoutDuration: FETCH_TIMEOUT,
      [customFetch]: fetchKeys,
    });
  }

  async function withSet<Key>(find: (set: KeySet) => Promise<Key>): Promise<Key> {
    try {
      remote ??= open().catch((error) => {
        remote = undefined;
        throw error;
      });
      return await find(await remote);
    } catch (cause) {
      if (
        cause instanceof errors.JWKSNoMatchingKey ||
        cause instanceof errors.JWKSMultipleMatchingKeys
      ) throw cause;
      // The token may be fine, so the client should try again rather than log in again.
      throw new HttpError(503, "The keys of the token's issuer could not be fetched", { cause });
    }
  }

  const byHeader: JWTVerifyGetKey = (header, token) =>
    withSet(async (set) => {
      const wasCached = set.fresh;
      try {
        return await set(header, token);
      } catch (error) {
        if (!wasCached || !(error instanceof errors.JWKSNoMatchingKey)) throw error;
        await refetch(set);
        return await set(header, token);
      }
    });

  // That the key of a token with no `kid` is new shows only when no known key has verified it.
  const afterBadSignature: JWTVerifyGetKey = (header, token) => {
    if (header.kid !== undefined) throw new errors.JWSSignatureVerificationFailed();
    return withSet(async (set) => {
      await refetch(set);
      return await set(header, token);
    });
  };

  return [byHeader, afterBadSignature];
}

/**
 * Fetches a set again, unless that was done lately. The pause doubles up to `longest` while unknown
 * keys keep coming, so that junk costs the issuer little and one early token holds nobody up.
 */
function backingOff(longest: number): (set: KeySet) => Promise<void> {
  let pause = 0;
  let pausedUntil = 0;
  let pending: Promise<void> | undefined;

  async function reload(set: KeySet): Promise<void> {
    await set.reload();
    // An empty set is about to get its first key, and refuses everyone until that is seen.
    const isSeries = pause > 0 && Date.now() < pausedUntil + longest && set.jwks()!.keys.length > 0;
    pause = Math.min(isSeries ? pause * 2 : FIRST_COOLDOWN, longest);
    pausedUntil = Date.now() + pause;
  }

  return async (set) => {
    if (Date.now() < pausedUntil) return;
    await (pending ??= reload(set).finally(() => pending = undefined));
  };
}

type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** Without the pause, every junk token would make a call to an issuer that is down. */
function pausingAfterFailure(pause: number): Fetch {
  let failure: { error: unknown; until: number } | undefined;
  return async (url, init) => {
    if (failure && Date.now() < failure.until) throw failure.error;
    try {
      const response = await fetch(url, init);
      if (response.ok) return response;
      await response.body?.cancel();
      throw new Error(`${url} answered ${response.status}`);
    } catch (error) {
      failure = { error, until: Date.now() + pause };
      throw error;
    }
  };
}

async function discover(issuer: string, fetch: Fetch): Promise<URL> {
  const url = `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
  const response = await fetch(url, {
    redirect: "error",
    signal: AbortSignal.timeout(FETCH_TIMEOUT),
  });
  const metadata = await response.json();
  if (metadata.issuer !== issuer) throw new Error(`${url} is for the issuer ${metadata.issuer}`);
  return checkSecureUrl("jwks_uri", metadata.jwks_uri);
}
