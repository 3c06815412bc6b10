import {
  type Awaitable,
  checkBoolean,
  checkHeaderName,
  checkKeys,
  type Duration,
  invalidOption,
  type Removable,
  toMilliseconds,
} from "../base/mod.ts";
import type { App, Context, Middleware } from "../core/mod.ts";
import { addVary } from "../http/mod.ts";
import { checkMethods, checkSome } from "./checks.ts";
import { DeclaredHeaders } from "./declared-headers.ts";
import { finishedHeaders } from "./response.ts";

/** Options of {@linkcode cors}. */
export interface CorsOptions {
  /** Who may call: origins such as `https://desk.example`, a function of one, or `"*"` for all. */
  origins: string | readonly string[] | ((origin: string, c: Context) => Awaitable<boolean>);
  /** The methods that a preflight allows. By default, those of the routes at its path. */
  methods?: readonly string[];
  /**
   * More request headers to allow, or `"requested"` for any. `Content-Type`, `Authorization`,
   * `X-CSRF-Token` and those that a route declares, for an API key too, are always allowed.
   */
  headers?: readonly string[] | "requested";
  /** Response headers that scripts may read, beyond those that browsers always show. */
  exposeHeaders?: readonly string[];
  /** Whether requests may carry cookies and the browser's other credentials. Default `false`. */
  credentials?: boolean;
  /** How long a browser may keep the answer to a preflight. Default `"2h"`. */
  maxAge?: Duration;
  /** Limits it to paths that match this pattern. */
  path?: string;
}

type OriginTest = (origin: string, c: Context) => Awaitable<boolean>;

const KEYS = ["origins", "methods", "headers", "exposeHeaders", "credentials", "maxAge", "path"];
/** Middleware such as `protect` and `csrf` asks for headers that no route declares. */
const ALWAYS_ALLOWED = ["content-type", "authorization", "x-csrf-token"];
const TOKEN = /^[\w!#$%&'+.^`|~-]+$/;
/** Schemes other than HTTP's are for apps and extensions, such as `capacitor://localhost`. */
const APP_ORIGIN = /^(?!https?:|file:)[a-z][a-z\d+.-]*:\/\/[\w.:-]+$/;

/**
 * Lets pages from other origins call the app. Preflights are answered before auth, and every other
 * response is marked, errors and refusals too.
 *
 * @example
 * ```ts
 * cors(app, { origins: ["https://desk.example"], credentials: true });
 * ```
 */
export function cors(app: App, options: CorsOptions): Removable {
  checkKeys("cors", options, KEYS);
  const { path, credentials = false } = options;
  checkBoolean("credentials", credentials);
  const isPublic = options.origins === "*";
  if (isPublic && credentials) {
    throw invalidOption("origins", 'a list or a function when "credentials" is on', "*");
  }
  const isAllowed = isPublic ? () => true : originTest(options.origins);
  const exposed = checkNames("exposeHeaders", options.exposeHeaders ?? []).join(", ");
  const preflightHeaders = preflightAnswer(app, options);
  /** Each request's verdict, so that the test runs once for both stages. */
  const verdicts = new WeakMap<Context, boolean>();

  async function allows(origin: string, c: Context): Promise<boolean> {
    if (!verdicts.has(c)) {
      // If the test throws, this stands for the error's response.
      verdicts.set(c, false);
      verdicts.set(c, await isAllowed(origin, c) === true);
    }
    return verdicts.get(c)!;
  }

  const decide: Middleware = async (c, next) => {
    const origin = c.req.header("origin");
    if (origin === undefined) return next();
    const isGranted = await allows(origin, c);
    const method = c.req.method === "OPTIONS" && c.req.header("access-control-request-method");
    if (!method) return next();
    const headers = isGranted ? preflightHeaders(c, method) : new Headers();
    headers.set("vary", "Access-Control-Request-Method, Access-Control-Request-Headers");
    return new Response(null, { status: 204, headers });
  };

  const mark: Middleware = async (c, next) => {
    const origin = c.req.header("origin");
    await next();
    const headers = finishedHeaders(c);
    if (!headers) return;
    if (isPublic) {
      headers.set("access-control-allow-origin", "*");
    } else {
      // Also without an Origin, or a cache would hand that response to a page which needs the mark.
      addVary(headers, "Origin");
      if (origin === undefined || !await allows(origin, c)) return;
      headers.set("access-control-allow-origin", origin);
    }
    if (credentials) headers.set("access-control-allow-credentials", "true");
    if (exposed) headers.append("access-control-expose-headers", exposed);
  };

  const hooks = [
    // The limits stage comes before the cors stage, and its refusals must be readable too.
    app.use(mark, { stage: "headers", path }),
    app.use(decide, { stage: "cors", path }),
  ];
  return { remove: () => hooks.forEach((hook) => hook.remove()) };
}

function originTest(option: CorsOptions["origins"]): OriginTest {
  if (typeof option === "function") {
    // Any page can give itself the origin "null", and a function may well parse what it is given.
    return (origin, c) => isOrigin(origin) && option(origin, c);
  }
  const origins = new Set(checkSome("origins", option));
  for (const origin of origins) {
    if (!isOrigin(origin)) {
      const rule = 'spelt as browsers send it, such as "https://desk.example", with no path';
      throw invalidOption("origins", rule, origin);
    }
  }
  return (origin) => origins.has(origin);
}

function isOrigin(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && !/[*,]/.test(text) && (url.origin === text || APP_ORIGIN.test(text));
}

/** Makes the function that says what a preflight from an allowed origin is granted. */
function preflightAnswer(app: App, options: CorsOptions): (c: Context, method: string) => Headers {
  const { headers = [], maxAge = "2h" } = options;
  const fixedMethods = options.methods === undefined
    ? undefined
    : checkMethods("methods", options.methods);
  const listed = headers === "requested" ? undefined : checkNames("headers", headers);
  const seconds = Math.floor(toMilliseconds("maxAge", maxAge) / 1000);
  if (!Number.isSafeInteger(seconds)) throw invalidOption("maxAge", "a finite duration", maxAge);
  const declared = new DeclaredHeaders(app);

  return (c, method) => {
    const methods = fixedMethods ??
      app.methodsAt(c.req.path, c.endpoint?.name).map((name) => name === "*" ? method : name);
    const names = listed
      ? [...ALWAYS_ALLOWED, ...listed, ...declared.at(c, method)]
      : c.req.header("access-control-request-headers")?.split(",") ?? [];
    return new Headers(
      [
        ["access-control-allow-methods", tokenList(methods)],
        ["access-control-allow-headers", tokenList(names)],
        ["access-control-max-age", String(seconds)],
      ].filter(([, value]) => value !== ""),
    );
  };
}

/** Joins names for a header, without repeats or anything malformed that a client asked for. */
function tokenList(names: readonly string[]): string {
  const tokens = names.map((name) => name.trim()).filter((name) => TOKEN.test(name));
  return [...new Set(tokens)].join(", ");
}

function checkNames(option: string, names: readonly string[]): string[] {
  // Browsers take * literally on a request with credentials, and never let it cover Authorization.
  if (!Array.isArray(names) || names.includes("*")) {
    const alternative = option === "headers" ? ', or "requested" to allow any' : "";
    throw invalidOption(option, `a list of header names without "*"${alternative}`, names);
  }
  return names.map((name) => checkHeaderName(option, name).toLowerCase());
}
