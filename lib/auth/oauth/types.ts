import type { Duration } from "../../base/mod.ts";
import type { AuthMethod, Context } from "../../core/mod.ts";
import type { SessionAuthOptions } from "../session-auth.ts";
import type { AnySessions } from "../sessions/types.ts";
import type { MethodOptions, Verifier } from "../types.ts";

/** What a provider says about a person. Only `sub` is checked, and only it is sure to be unique. */
export interface OAuthProfile {
  /** The person's id at the provider. */
  readonly sub: string;
  /** Whatever else was sent, such as `name`, `email` and `email_verified`. */
  readonly [claim: string]: unknown;
}

/** The tokens of a login. */
export interface OAuthTokens {
  /** The bearer token for APIs. */
  readonly accessToken: string;
  /** When the access token ends, if the provider said. */
  readonly expiresAt?: Date;
  /** What gets the next access token, if the provider gave one. */
  readonly refreshToken?: string;
  /** The ID token, as it was verified at the login. */
  readonly idToken?: string;
}

/** What a provider granted, for `verify` to judge. */
export interface OAuthGrant {
  /** The reply of the userinfo endpoint, or else the claims of the ID token. */
  readonly profile: OAuthProfile;
  /** The verified claims of the ID token. Plain OAuth 2 has none. */
  readonly claims?: OAuthProfile;
  /** The tokens. Keep them out of the user, which handlers and logs see. */
  readonly tokens: OAuthTokens;
  /** The JSON of the token endpoint, as it was sent. */
  readonly reply: Readonly<Record<string, unknown>>;
}

/** The URLs of a provider. It needs `jwks`, `userinfo` or both, to say who has logged in. */
export interface OAuthEndpoints {
  /** Where the browser is sent. */
  readonly authorization: string;
  /** Where codes and refresh tokens are exchanged. */
  readonly token: string;
  /** The keys that sign ID tokens. Without it the provider is plain OAuth 2. */
  readonly jwks?: string;
  /** Where an access token gets a profile. */
  readonly userinfo?: string;
  /** Where the browser can be sent to log out of the provider. */
  readonly endSession?: string;
}

/** Describes a provider. The presets make these, and so can you. */
export interface OAuthProvider {
  /** Its issuer identifier. */
  readonly issuer: string;
  /** Other values of `iss` to accept. */
  readonly otherIssuers?: readonly string[];
  /** Its URLs. By default they are discovered from the issuer. */
  readonly endpoints?: OAuthEndpoints;
  /** Where the client secret goes. Default `"basic"`, unless discovery rules that out. */
  readonly clientAuth?: "basic" | "post";
  /** Added to the authorization URL, such as `prompt` or `audience`. */
  readonly parameters?: Readonly<Record<string, string>>;
  /** Limits who may log in, by the verified claims of the ID token. It makes `verify` optional. */
  readonly admits?: (claims: OAuthProfile) => boolean;
  /** Makes a profile from the userinfo of plain OAuth 2. By default `sub` is its `sub` or `id`. */
  readonly toProfile?: (userinfo: Record<string, unknown>) => OAuthProfile;
}

/** How the app is known to a provider, and whom it lets in. */
export interface OAuthClientOptions<User> {
  /** The issuer of an OpenID Connect provider. Give this or `provider`. */
  issuer?: string;
  /** A preset, or a description of your own. */
  provider?: OAuthProvider;
  /** The app's id at the provider. */
  clientId: string;
  /** The app's secret. A public client has none. */
  clientSecret?: string;
  /** What to ask for. Default `openid`, `profile` and `email`; for plain OAuth 2, nothing. */
  scopes?: readonly string[];
  /**
   * Returns the user, or nothing to refuse. It is required unless the provider limits who may log
   * in, and then the user is by default the profile.
   */
  verify?: Verifier<OAuthGrant, User>;
  /** How long each call to the provider may take. Default `"10s"`. */
  timeout?: Duration;
}

/** Options of `oauthLogin`. */
export interface OAuthLoginOptions<User>
  extends
    OAuthClientOptions<User>,
    Pick<MethodOptions<NoInfer<User>>, "onLogin" | "onLogout">,
    Pick<SessionAuthOptions<NoInfer<User>>, "realm" | "revalidate"> {
  /** The sessions that hold the logins. They must travel in a cookie. */
  sessions: AnySessions;
  /** Names the method and its default paths, so each provider needs its own. Default `"oauth2"`. */
  name?: string;
  /** Where a GET starts a login. Default `/<name>/login`. */
  path?: string;
  /** The callback, whose path is served. Default `/<name>/callback` on the request's origin. */
  redirectUrl?: string;
  /** Where a POST logs out. Default `/<name>/logout`. */
  logoutPath?: string;
  /** Where a browser that has no login is sent, such as a choice of providers. Default `path`. */
  loginUrl?: string;
  /** Where a login leads if it has no return address. Default `"/"`. */
  successUrl?: string;
  /** Where a refused login leads, with the flash `auth-error`. By default it gets an error page. */
  failureUrl?: string;
  /** Where a logout leads. Default `failureUrl`, or else `"/"`. */
  loggedOutUrl?: string;
  /** Whether a logout goes by way of the provider's end-session endpoint. Default false. */
  endSession?: boolean;
  /** How long a person may take at the provider. Default `"10m"`. */
  loginTimeout?: Duration;
  /** How many logins one session may have under way. The oldest gives way. Default 5. */
  maxPending?: number;
}

/** A method that demands a login with a provider. */
export interface OAuthLogin<User> extends AuthMethod<User> {
  /**
   * The request's tokens, refreshed first if the access token is about to end.
   *
   * @throws {HttpError} 401 if there is no login, or if it cannot be refreshed, which ends it.
   * 503 if the provider cannot be reached.
   */
  tokens(c: Context): Promise<OAuthTokens>;
}
