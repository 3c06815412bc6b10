import * as oauth from "oauth4webapi";
import { checkSecureUrl } from "../../base/mod.ts";
import { ProviderDown, reasonOf, type Transport } from "./transport.ts";
import type { OAuthProvider } from "./types.ts";

const FRESH_FOR = 3_600_000;
const RETRY_STALE_AFTER = 60_000;
const REQUIRED = ["authorization_endpoint", "token_endpoint", "jwks_uri"] as const;
const OPTIONAL = ["userinfo_endpoint", "end_session_endpoint"] as const;

/** Gives a provider's metadata. Discovery waits for the first call, and callers share one try. */
export function metadataSource(
  { issuer, endpoints }: OAuthProvider,
  transport: Transport,
): () => Promise<oauth.AuthorizationServer> {
  if (endpoints) {
    const described = Promise.resolve({
      issuer,
      authorization_endpoint: endpoints.authorization,
      token_endpoint: endpoints.token,
      jwks_uri: endpoints.jwks,
      userinfo_endpoint: endpoints.userinfo,
      end_session_endpoint: endpoints.endSession,
    });
    return () => described;
  }

  let known: oauth.AuthorizationServer | undefined;
  let staleAt = 0;
  let loading: Promise<oauth.AuthorizationServer> | undefined;

  async function load(): Promise<oauth.AuthorizationServer> {
    try {
      known = await discover(new URL(issuer), transport);
      staleAt = Date.now() + FRESH_FOR;
    } catch (error) {
      if (!known) throw new ProviderDown(`Discovery failed: ${reasonOf(error)}`);
      // Endpoints rarely move, so old metadata is better than none.
      staleAt = Date.now() + RETRY_STALE_AFTER;
    }
    return known;
  }

  return () => {
    if (known && Date.now() < staleAt) return Promise.resolve(known);
    return loading ??= load().finally(() => loading = undefined);
  };
}

async function discover(issuer: URL, transport: Transport): Promise<oauth.AuthorizationServer> {
  const response = await oauth.discoveryRequest(issuer, transport);
  const server = await oauth.processDiscoveryResponse(issuer, response);
  for (const name of [...REQUIRED, ...OPTIONAL.filter((name) => server[name] !== undefined)]) {
    const value = server[name];
    if (typeof value !== "string") throw new Error(`The metadata has no ${name}`);
    // A remote provider must not be able to point the app at plain services on its own machine.
    if (checkSecureUrl(name, value).protocol === "http:" && issuer.protocol === "https:") {
      throw new Error(`The ${name} of an https issuer is not https`);
    }
  }
  return server;
}
