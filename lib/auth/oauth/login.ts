import { type App, type Context, underBase } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { realmOf, refusalOf, toMethod } from "../method.ts";
import { checkSameOrigin, localPath } from "../return-address.ts";
import { sessionMethod } from "../session-auth.ts";
import { OAuthClient } from "./client.ts";
import { clientSettings } from "./client-options.ts";
import { codeFlow } from "./code-flow.ts";
import { loginSettings } from "./login-options.ts";
import { TokenKeeper } from "./token-keeper.ts";
import { reasonOf } from "./transport.ts";
import type {
  OAuthGrant,
  OAuthLogin,
  OAuthLoginOptions,
  OAuthProfile,
  OAuthTokens,
} from "./types.ts";
import { userOf } from "./verdicts.ts";

const NOT_ALLOWED = "This account is not allowed to log in";

/**
 * Adds the routes that log in and out with a provider, and returns the method that demands such a
 * login. The provider is not contacted until someone logs in.
 *
 * @example
 * ```ts
 * import { createApp } from "@portico/server";
 * import { createSessions } from "@portico/server/auth";
 * import { oauthLogin } from "@portico/server/oauth";
 *
 * const app = createApp();
 * const login = oauthLogin(app, {
 *   sessions: createSessions(app),
 *   issuer: "https://login.example",
 *   clientId: "desk",
 *   verify: ({ profile }) => ({ id: profile.sub }),
 * });
 * app.get("/", { auth: login }, ({ user }) => `Hello, ${user.id}`);
 * ```
 */
export function oauthLogin<User = OAuthProfile>(
  app: App,
  options: OAuthLoginOptions<User>,
): OAuthLogin<User> {
  const settings = loginSettings(options, app.basePath);
  const registration = clientSettings(options);
  const { name, loginUrl, loggedOutUrl } = settings;
  const { sessions, realm, revalidate, onLogin, onLogout } = options;
  const client = new OAuthClient(registration);
  const ownPaths = [settings.path, settings.callbackPath, settings.logoutPath];
  const auth = sessionMethod<User>(sessions, { name, realm, loginUrl, revalidate }, ownPaths);
  const method = toMethod<User>(
    { name, onLogin, onLogout, security: auth.security },
    auth.attempt,
    [auth],
  );
  const keeper = new TokenKeeper(app, sessions, client, name);
  const flow = codeFlow({ settings, sessions, client, log: app.log, accept });

  async function accept(grant: OAuthGrant, c: Context): Promise<void> {
    const user = await userOf(registration, grant, c);
    // A user whom the next request would turn away would be sent round to log in for ever.
    if (!user || (revalidate && !await revalidate(structuredClone(user), c))) {
      throw new HttpError(403, NOT_ALLOWED);
    }
    await onLogin?.(user, c);
    await auth.signIn(c, user);
    await keeper.keep(c, grant.tokens);
    c.input.user = user;
  }

  async function tokens(c: Context): Promise<OAuthTokens> {
    const attempt = await auth.attempt(c);
    if (!("user" in attempt)) throw refusalOf(attempt);
    const fresh = await keeper.fresh(c);
    if (fresh) return fresh;
    await auth.signOut(c);
    throw refusalOf({
      error: new HttpError(401, "The login has ended"),
      challenges: [`Session ${realmOf(options)}`],
    });
  }

  async function endSessionUrl(c: Context, idToken?: string): Promise<string | undefined> {
    try {
      const backTo = new URL(underBase(c, loggedOutUrl), settings.redirectUrl ?? c.origin).href;
      return await client.endSessionUrl(idToken, backTo);
    } catch (error) {
      // The session has ended here, and a provider that is down must not hide that.
      app.log.warn("Cannot log out of the provider", { method: name, reason: reasonOf(error) });
      return undefined;
    }
  }

  app.get(
    settings.path,
    { summary: `Start a login with ${name}`, openapi: false },
    async (_, c) => {
      c.header("cache-control", "no-store");
      if (!("user" in await auth.attempt(c))) return await flow.start(c);
      return c.redirect(localPath(c.req.query("returnTo")) ?? settings.successUrl);
    },
  );

  app.get(
    settings.callbackPath,
    { summary: `Finish a login with ${name}`, openapi: false },
    (_, c) => {
      c.header("cache-control", "no-store");
      return flow.finish(c);
    },
  );

  app.post(settings.logoutPath, { summary: `Log out of ${name}`, openapi: false }, async (_, c) => {
    checkSameOrigin(c, { allowsHidden: true });
    const idToken = await keeper.idToken(c);
    const login = await auth.signOut(c);
    if (login) await method.loggedOut(login.user, c, name);
    const atProvider = login && settings.endSession ? await endSessionUrl(c, idToken) : undefined;
    return c.redirect(atProvider ?? loggedOutUrl, 303);
  });

  return { ...method, tokens };
}
