import { decodeJwt } from "jose";
import * as oauth from "oauth4webapi";
import type { ClientSettings } from "./client-options.ts";
import { metadataSource } from "./metadata.ts";
import {
  createTransport,
  ProviderDown,
  ProviderRefusal,
  readObject,
  type Transport,
} from "./transport.ts";
import type { OAuthGrant, OAuthProfile, OAuthTokens } from "./types.ts";

type Server = oauth.AuthorizationServer;
type Reply = Record<string, unknown>;

/** The codes with which a provider says "not now" rather than "no". */
const PASSING_ERRORS = ["server_error", "temporarily_unavailable"];
/** In seconds. It keeps an absurd `expires_in` within the range of a `Date`. */
const LONGEST_LIFETIME = 2 ** 31;

/** What ties a callback to the request that started its login. */
export interface Challenge {
  readonly state: string;
  readonly nonce: string;
  readonly codeVerifier: string;
  readonly redirectUrl: string;
}

/** Speaks the protocol with one provider. It knows nothing of routes or sessions. */
export class OAuthClient {
  readonly #settings: ClientSettings<unknown>;
  readonly #client: oauth.Client;
  readonly #transport: Transport;
  readonly #server: () => Promise<Server>;

  constructor(settings: ClientSettings<unknown>) {
    this.#settings = settings;
    this.#client = { client_id: settings.clientId };
    this.#transport = createTransport(settings.timeout);
    this.#server = metadataSource(settings.provider, this.#transport);
  }

  /** Where a browser goes to log in. */
  async authorizationUrl({ state, nonce, codeVerifier, redirectUrl }: Challenge): Promise<string> {
    return withQuery((await this.#server()).authorization_endpoint!, {
      ...this.#settings.provider.parameters,
      ...this.#scope(),
      response_type: "code",
      client_id: this.#settings.clientId,
      redirect_uri: redirectUrl,
      state,
      nonce,
      code_challenge: await oauth.calculatePKCECodeChallenge(codeVerifier),
      code_challenge_method: "S256",
    });
  }

  /** Where a browser goes to log out, if the provider has such a place. */
  async endSessionUrl(idToken: string | undefined, backTo: string): Promise<string | undefined> {
    const endpoint = (await this.#server()).end_session_endpoint;
    return endpoint && withQuery(endpoint, {
      client_id: this.#settings.clientId,
      post_logout_redirect_uri: backTo,
      ...(idToken && { id_token_hint: idToken }),
    });
  }

  /** Checks a callback's query, and exchanges its code. */
  async redeemCode(query: URLSearchParams, challenge: Challenge): Promise<OAuthGrant> {
    const server = await this.#server();
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      this.#client,
      this.#authentication(server),
      this.#checkCallback(server, query, challenge.state),
      challenge.redirectUrl,
      challenge.codeVerifier,
      this.#transport,
    );
    return await this.#toGrant(server, await readReply(response), challenge.nonce);
  }

  /** Exchanges a username and password. */
  async redeemPassword(username: string, password: string): Promise<OAuthGrant> {
    const server = await this.#server();
    const reply = await this.#request(server, "password", { username, password, ...this.#scope() });
    return await this.#toGrant(server, reply, undefined);
  }

  /** Exchanges a refresh token. Providers that do not rotate it leave it out of their reply. */
  async refresh(refreshToken: string): Promise<OAuthTokens> {
    const server = await this.#server();
    const reply = await this.#request(server, "refresh_token", { refresh_token: refreshToken });
    // A new ID token is ignored. Nothing needs it, and a failure to fetch its key would lose the
    // only refresh token that still works.
    const response = Response.json({ ...reply, id_token: undefined });
    const tokens = toTokens(
      await oauth.processRefreshTokenResponse(server, this.#client, response),
    );
    return { ...tokens, refreshToken: tokens.refreshToken ?? refreshToken };
  }

  #checkCallback(server: Server, query: URLSearchParams, state: string): URLSearchParams {
    try {
      const named = this.#named(server, query.get("iss"));
      return oauth.validateAuthResponse(named, this.#client, query, state);
    } catch (error) {
      throw error instanceof oauth.AuthorizationResponseError ? failureOf(error.error) : error;
    }
  }

  async #request(server: Server, grant: string, fields: Record<string, string>): Promise<Reply> {
    const response = await oauth.genericTokenEndpointRequest(
      server,
      this.#client,
      this.#authentication(server),
      grant,
      fields,
      this.#transport,
    );
    return await readReply(response);
  }

  async #toGrant(server: Server, reply: Reply, nonce: string | undefined): Promise<OAuthGrant> {
    if (!this.#settings.isOpenId) {
      // Without keys an ID token cannot be verified, so it is not used.
      const response = Response.json({ ...reply, id_token: undefined });
      const result = await oauth.processGenericTokenEndpointResponse(
        server,
        this.#client,
        response,
      );
      const profile = await this.#plainProfile(server, result.access_token);
      return { profile, tokens: toTokens(result), reply };
    }

    if (typeof reply.id_token !== "string") throw new Error("The reply has no ID token");
    const response = Response.json(reply);
    const result = await oauth.processAuthorizationCodeResponse(
      this.#named(server, decodeJwt(reply.id_token).iss),
      this.#client,
      response,
      { expectedNonce: nonce, requireIdToken: true },
    );
    await oauth.validateApplicationLevelSignature(server, response, this.#transport);
    const claims = oauth.getValidatedIdTokenClaims(result)!;
    const profile = server.userinfo_endpoint === undefined
      ? claims
      : await oauth.processUserInfoResponse(
        server,
        this.#client,
        claims.sub,
        await oauth.userInfoRequest(server, this.#client, result.access_token, this.#transport),
      );
    return { profile: checkProfile(profile), claims, tokens: toTokens(result), reply };
  }

  async #plainProfile(server: Server, accessToken: string): Promise<OAuthProfile> {
    const response = await oauth.userInfoRequest(
      server,
      this.#client,
      accessToken,
      this.#transport,
    );
    if (!response.ok) throw new Error(`The userinfo reply has status ${response.status}`);
    const { toProfile = profileById } = this.#settings.provider;
    return checkProfile(toProfile(await readObject(response)));
  }

  /** The metadata to check a message against, given the issuer that the message names. */
  #named(server: Server, issuer: string | null | undefined): Server {
    const isAccepted = issuer && this.#settings.provider.otherIssuers?.includes(issuer);
    return isAccepted ? { ...server, issuer } : server;
  }

  #authentication(server: Server): oauth.ClientAuth {
    const { clientSecret, provider } = this.#settings;
    if (clientSecret === undefined) return oauth.None();
    const offered = server.token_endpoint_auth_methods_supported;
    const lacksBasic = Array.isArray(offered) && !offered.includes("client_secret_basic");
    const place = provider.clientAuth ?? (lacksBasic ? "post" : "basic");
    return (place === "post" ? oauth.ClientSecretPost : oauth.ClientSecretBasic)(clientSecret);
  }

  #scope(): Record<string, string> {
    const { scopes } = this.#settings;
    return scopes.length > 0 ? { scope: scopes.join(" ") } : {};
  }
}

/** Reads a token endpoint's reply. The body decides, since GitHub sends errors with status 200. */
async function readReply(response: Response): Promise<Reply> {
  const reply = await readObject(response);
  if (reply.error) throw failureOf(reply.error);
  if (response.status !== 200) {
    throw new ProviderDown(`The token endpoint answered with status ${response.status}`);
  }
  // It goes into headers, whose error for a bad value would quote it.
  if (typeof reply.access_token !== "string" || !/^[ -~]+$/.test(reply.access_token)) {
    throw new Error("The reply has no usable access token");
  }
  return reply;
}

function failureOf(code: unknown): Error {
  const refusal = new ProviderRefusal(code);
  return PASSING_ERRORS.includes(refusal.code) ? new ProviderDown(refusal.message) : refusal;
}

function toTokens(result: oauth.TokenEndpointResponse): OAuthTokens {
  const { expires_in: lifetime } = result;
  return {
    accessToken: result.access_token,
    refreshToken: result.refresh_token,
    idToken: result.id_token,
    expiresAt: lifetime === undefined
      ? undefined
      : new Date(Date.now() + Math.min(lifetime, LONGEST_LIFETIME) * 1000),
  };
}

function profileById(userinfo: Reply): Reply {
  const id = userinfo.sub ?? userinfo.id;
  return { ...userinfo, sub: Number.isSafeInteger(id) ? String(id) : id };
}

function checkProfile(profile: Reply): OAuthProfile {
  if (typeof profile.sub !== "string" || profile.sub === "") {
    throw new Error("The profile has no subject");
  }
  return profile as OAuthProfile;
}

function withQuery(endpoint: string, fields: Record<string, string>): string {
  const url = new URL(endpoint);
  for (const [name, value] of Object.entries(fields)) url.searchParams.set(name, value);
  return url.href;
}
