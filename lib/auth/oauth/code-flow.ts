import * as oauth from "oauth4webapi";
import { checkSecureUrl } from "../../base/mod.ts";
import type { Context } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { Logger } from "../../log/mod.ts";
import { AUTH_ERROR } from "../login-routes.ts";
import { localPath, withReturnAddress } from "../return-address.ts";
import type { AnySessions } from "../sessions/types.ts";
import type { OAuthClient } from "./client.ts";
import type { LoginSettings } from "./login-options.ts";
import { addPending, type FlowValues, type PendingLogin, takePending } from "./pending.ts";
import { ProviderDown, ProviderRefusal, reasonOf } from "./transport.ts";
import type { OAuthGrant } from "./types.ts";
import { unavailable } from "./verdicts.ts";

/** A start this soon after a refusal that nobody has seen is taken for a redirect loop. */
const LOOP_WINDOW = 10_000;

/** What the flow works with. */
export interface FlowParts {
  readonly settings: LoginSettings;
  readonly sessions: AnySessions;
  readonly client: OAuthClient;
  readonly log: Logger;
  /** Logs the session in, or throws the `HttpError` that refuses the grant. */
  accept(grant: OAuthGrant, c: Context): Promise<void>;
}

/** The two ends of the browser's trip to the provider. */
export interface CodeFlow {
  start(c: Context): Promise<Response>;
  finish(c: Context): Promise<Response>;
}

/** Makes the handlers of the authorization code flow. */
export function codeFlow({ settings, sessions, client, log, accept }: FlowParts): CodeFlow {
  const area = sessions.area<FlowValues>(`oauth flow ${settings.name}`);

  async function start(c: Context): Promise<Response> {
    await breakLoop(c);
    const login: PendingLogin = {
      state: oauth.generateRandomState(),
      nonce: oauth.generateRandomNonce(),
      codeVerifier: oauth.generateRandomCodeVerifier(),
      redirectUrl: settings.redirectUrl ?? callbackOn(c.origin, c.basePath + settings.callbackPath),
      returnTo: localPath(c.req.query("returnTo")),
      expiresAt: Date.now() + settings.loginTimeout,
    };
    const url = await client.authorizationUrl(login).catch((error) => {
      throw unavailable(log, error);
    });
    addPending(await area(c), [login], settings.maxPending);
    return c.redirect(url);
  }

  async function finish(c: Context): Promise<Response> {
    const [session, values] = [await sessions.open(c), await area(c)];
    if (session.isNew) {
      // A browser that keeps no cookie would get no flash either, and could go round for ever.
      throw new HttpError(400, "The login has expired, or the browser did not send its cookie");
    }
    const query = new URL(c.req.url).searchParams;
    const login = takePending(values, query.get("state") ?? "");
    try {
      if (!login) throw new HttpError(400, "The login has expired or was already used");
      await session.save();
      const grant = await redeem(query, login);
      const others = values.get("pending") ?? [];
      await accept(grant, c);
      // Logging in over an earlier login empties the session, but other tabs are still away.
      if (!values.get("pending")) addPending(values, others, settings.maxPending);
      if (values.get("refusedAt") !== undefined) await forgetRefusal(c);
      return c.redirect(login.returnTo ?? settings.successUrl, 303);
    } catch (error) {
      if (!(error instanceof HttpError) || error.status >= 500) throw error;
      return await refuse(c, error, login?.returnTo);
    }
  }

  async function redeem(query: URLSearchParams, login: PendingLogin): Promise<OAuthGrant> {
    try {
      return await client.redeemCode(query, login);
    } catch (error) {
      if (error instanceof ProviderDown) throw unavailable(log, error);
      log.warn("A login failed", { method: settings.name, reason: reasonOf(error) });
      // The provider's own description is not shown, since a link could put any words in it.
      throw error instanceof ProviderRefusal
        ? new HttpError(403, "The provider refused the login")
        : new HttpError(403, "The provider's answer could not be verified");
    }
  }

  async function refuse(c: Context, error: HttpError, returnTo?: string): Promise<Response> {
    if (settings.failureUrl === undefined) throw error;
    await forgetRefusal(c);
    (await sessions.open(c)).flash.add(AUTH_ERROR, error.message);
    (await area(c)).set("refusedAt", Date.now());
    return c.redirect(withReturnAddress(settings.failureUrl, returnTo), 303);
  }

  /** Shows the refusal here if `failureUrl` has sent the browser straight back without doing so. */
  async function breakLoop(c: Context): Promise<void> {
    const refusedAt = (await area(c)).get("refusedAt");
    if (refusedAt === undefined) return;
    const unseen = await forgetRefusal(c);
    if (unseen !== undefined && Date.now() - refusedAt < LOOP_WINDOW) {
      throw new HttpError(403, unseen);
    }
  }

  /** Returns the message of the last refusal if it was still waiting to be shown. */
  async function forgetRefusal(c: Context): Promise<string | undefined> {
    (await area(c)).delete("refusedAt");
    return (await sessions.open(c)).flash.take(AUTH_ERROR).at(-1);
  }

  return { start, finish };
}

function callbackOn(origin: string, path: string): string {
  try {
    return checkSecureUrl("redirectUrl", origin + path).href;
  } catch {
    throw new HttpError(400, "Logging in needs HTTPS");
  }
}
