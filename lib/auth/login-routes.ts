import { checkKeys, checkText, invalidOption, isRecord, pickKeys } from "../base/mod.ts";
import {
  type App,
  type AuthMethod,
  type Context,
  type Middleware,
  underBase,
} from "../core/mod.ts";
import { defaultLoginPage, type LoginPage } from "./login-page.ts";
import { checkMethod, refusalOf } from "./method.ts";
import { checkSameOrigin, isBrowser, localPath, withReturnAddress } from "./return-address.ts";
import { type SessionAuth, type SessionAuthOptions, sessionMethod } from "./session-auth.ts";
import type { AnySessions } from "./sessions/types.ts";
import type { Failure } from "./types.ts";

/** The key of the flash messages that say why a login failed. */
export const AUTH_ERROR = "auth-error";

const AUTH_KEYS = ["name", "realm", "revalidate"];
const KEYS = [
  "sessions",
  "method",
  "path",
  "logoutPath",
  "successUrl",
  "loggedOutUrl",
  "failureMessage",
  "csrf",
  "page",
  "links",
  "origins",
];

/** What a login form needs of CSRF protection. `csrf` from the guards gives it. */
export interface FormProtection {
  /** The name of the hidden field. */
  readonly field: string;
  /** Makes a token. */
  token(c: Context): Promise<string>;
  /** Refuses a request that has no good token. */
  readonly middleware: Middleware;
}

/** Options of {@linkcode loginRoutes}. */
export interface LoginRoutesOptions<User>
  extends Omit<SessionAuthOptions<NoInfer<User>>, "loginUrl"> {
  /** The sessions that hold the logins. */
  sessions: AnySessions;
  /** What checks the credentials that are posted, such as `form(users)`. */
  method: AuthMethod<User>;
  /** The login page, and where it posts. Default `"/login"`. */
  path?: string;
  /** Where a POST logs out. Default `"/logout"`. */
  logoutPath?: string;
  /** Where a login leads if it has no return address. Default `"/"`. */
  successUrl?: string;
  /** Where a logout leads. By default, to the login page. */
  loggedOutUrl?: string;
  /** Shown for wrong credentials. Default `"The username or password is wrong"`. */
  failureMessage?: string;
  /** Puts a token in the form, and demands it. */
  csrf?: FormProtection;
  /** Other ways to log in, for the page to offer: the path of each, by its label. */
  links?: Readonly<Record<string, string>>;
  /** Other origins whose pages may log in and out, such as a front end that CORS allows. */
  origins?: readonly string[];
  /** Your own login page. It returns what a handler would. */
  page?: (page: LoginPage, c: Context) => unknown;
}

/**
 * Adds the routes that log in and out, and returns the method that demands such a login.
 *
 * @example
 * ```ts
 * import { createApp } from "@portico/server";
 * import { createSessions, form, loginRoutes, userFile } from "@portico/server/auth";
 *
 * const app = createApp();
 * const login = loginRoutes(app, { sessions: createSessions(app), method: form(userFile(app)) });
 * app.get("/", { auth: login }, ({ user }) => `Hello, ${user.username}`);
 * ```
 */
export function loginRoutes<User>(app: App, options: LoginRoutesOptions<User>): SessionAuth<User> {
  checkKeys("loginRoutes", options, [...KEYS, ...AUTH_KEYS]);
  const { sessions, csrf, origins = [], path = "/login", logoutPath = "/logout" } = options;
  if (typeof sessions?.open !== "function") {
    throw invalidOption("sessions", "made by createSessions", sessions);
  }
  const method = checkMethod("method", options.method);
  if (!Array.isArray(origins) || origins.some((origin) => URL.parse(origin)?.origin !== origin)) {
    throw invalidOption("origins", 'a list such as ["https://desk.example"]', origins);
  }
  const successUrl = checkText("successUrl", options.successUrl ?? "/");
  const loggedOutUrl = checkText("loggedOutUrl", options.loggedOutUrl ?? path);
  const failureMessage = checkText(
    "failureMessage",
    options.failureMessage ?? "The username or password is wrong",
  );
  const { page = (data) => defaultLoginPage(app.name, data) } = options;
  const links = Object.entries(options.links ?? {});
  for (const [label, url] of links) checkText(`links.${label}`, url);
  const usesCookies = sessions.transport === "cookie";
  const auth = sessionMethod<User>(sessions, {
    ...pickKeys(options, AUTH_KEYS),
    loginUrl: usesCookies ? path : undefined,
  }, [path, logoutPath]);
  const sameOrigin = (allowsHidden: boolean): Middleware => (c, next) => {
    // Another site cannot make a browser send a header, so only cookies need this.
    if (usesCookies) checkSameOrigin(c, { origins, allowsHidden });
    return next();
  };

  /** A script that speaks JSON has no use for the page that a redirect leads to. */
  function leadTo(c: Context, url: string): Response | undefined {
    const types = `${c.req.header("accept")} ${c.req.header("content-type")}`;
    return usesCookies && (isBrowser(c) || !types.includes("json"))
      ? c.redirect(url, 303)
      : undefined;
  }

  async function refuse(
    c: Context,
    failure: Failure,
    returnTo: string | undefined,
  ): Promise<Response> {
    // Basic and Digest need their challenge to reach the browser, which then asks for a password.
    const isPrompted = failure.challenges.some((challenge) => /^(Basic|Digest) /.test(challenge));
    if (!usesCookies || !isBrowser(c) || isPrompted) throw refusalOf(failure);
    const { status = 401, message = "" } = failure.error ?? {};
    const { flash } = await sessions.open(c);
    flash.take(AUTH_ERROR);
    flash.add(AUTH_ERROR, status === 401 ? failureMessage : message);
    return c.redirect(withReturnAddress(path, returnTo), 303);
  }

  app.get(path, { summary: "Show the login page", openapi: false }, async (_, c) => {
    const returnTo = localPath(c.req.query("returnTo"));
    if ("user" in await auth.attempt(c)) return c.redirect(returnTo ?? successUrl);
    c.header("cache-control", "no-store");
    // Under no-referrer, the form would be posted with its origin hidden.
    c.header("referrer-policy", "same-origin");
    const linkTo = (url: string) => underBase(c, withReturnAddress(url, returnTo));
    return await page({
      action: linkTo(path),
      errors: (await sessions.open(c)).flash.take(AUTH_ERROR),
      csrf: csrf && { field: csrf.field, token: await csrf.token(c) },
      links: links.map(([label, url]) => ({ label, url: linkTo(url) })),
    }, c);
  });

  const middleware = csrf ? [sameOrigin(true), csrf.middleware] : [sameOrigin(false)];
  const postOptions = {
    summary: "Log in",
    openapi: false,
    middleware,
    limits: { body: "64KiB" },
  } as const;
  app.post(path, postOptions, async (_, c) => {
    const body = await c.readBody();
    const returnTo = localPath(
      c.req.query("returnTo") ?? (isRecord(body) ? body.returnTo : undefined),
    );
    const attempt = await method.attempt(c);
    if (!("user" in attempt)) return await refuse(c, attempt, returnTo);
    await auth.signIn(c, attempt.user, attempt.method);
    c.input.user = attempt.user;
    return leadTo(c, returnTo ?? successUrl);
  });

  app.post(
    logoutPath,
    { summary: "Log out", openapi: false, middleware: [sameOrigin(true)] },
    async (_, c) => {
      const login = await auth.signOut(c);
      if (login) await method.loggedOut(login.user, c, login.method);
      return leadTo(c, loggedOutUrl);
    },
  );

  return auth;
}
