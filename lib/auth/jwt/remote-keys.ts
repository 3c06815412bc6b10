import { createRemoteJWKSet, customFetch, errors, type JWTVerifyGetKey } from "jose";
import { checkSecureUrl, toMilliseconds } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { JwtOptions } from "./options.ts";

const FETCH_TIMEOUT = 5000;
/** The longest that a failed fetch is remembered, so that a short outage stays short. */
const LONGEST_PAUSE = 5000;

/** The key set at the URL in the option `jwks`, or else the one that the issuer publishes. */
export function remoteKeySet(options: JwtOptions<unknown>): JWTVerifyGetKey {
  const settings = {
    cacheMaxAge: toMilliseconds("jwksMaxAge", options.jwksMaxAge ?? "10m"),
    cooldownDuration: toMilliseconds("jwksCooldown", options.jwksCooldown ?? "30s"),
    timeoutDuration: FETCH_TIMEOUT,
  };
  const url = "jwks" in options ? checkSecureUrl("jwks", options.jwks as string | URL) : undefined;
  if (!url) checkSecureUrl("issuer", options.issuer as string);
  const fetchKeys = pausingAfterFailure(Math.min(settings.cooldownDuration, LONGEST_PAUSE));
  let remote: Promise<JWTVerifyGetKey> | undefined;

  return async (header, token) => {
    try {
      remote ??= Promise.resolve(url ?? discover(options.issuer as string, fetchKeys)).then((
        found,
      ) => createRemoteJWKSet(found, { ...settings, [customFetch]: fetchKeys }));
      const getKey = await remote.catch((error) => {
        remote = undefined;
        throw error;
      });
      return await getKey(header, token);
    } catch (cause) {
      if (
        cause instanceof errors.JWKSNoMatchingKey ||
        cause instanceof errors.JWKSMultipleMatchingKeys
      ) throw cause;
      // The token may be fine, so the client should try again rather than log in again.
      throw new HttpError(503, "The keys of the token's issuer could not be fetched", { cause });
    }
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
