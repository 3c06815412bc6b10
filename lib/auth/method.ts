import {
  andThen,
  type Awaitable,
  checkFunction,
  checkKeys,
  checkText,
  invalidOption,
  toList,
} from "../base/mod.ts";
import {
  type AuthMethod,
  type Context,
  type CredentialDescription,
  rawRequestOf,
} from "../core/mod.ts";
import { HttpError } from "../http/mod.ts";
import type { Description } from "./descriptions.ts";
import { isPageVisit, withReturnAddress } from "./return-address.ts";
import { isThrottled } from "./throttle.ts";
import type { Attempt, Failure, Method, MethodOptions, Verifier } from "./types.ts";

/** The keys of {@linkcode MethodOptions}. */
export const METHOD_KEYS: readonly string[] = ["name", "onLogin", "onLogout"];

/** Options of a method that challenges the client. */
export interface RealmOptions<User> extends MethodOptions<User> {
  /** What the challenge says is being protected. Default `"User"`. */
  realm?: string;
}

/** A scheme, which finds credentials in a request, paired with a verifier. */
export interface CustomMethodOptions<Credentials, User> extends MethodOptions<User> {
  /** Returns the credentials, or nothing if the request has none. It can throw an `HttpError`. */
  extract(c: Context): Awaitable<Credentials | undefined | null>;
  /** Turns credentials into a user. */
  verify: Verifier<Credentials, User>;
  /** Has the last word on a verified user: returns it, changed or not, or nothing to refuse. */
  postValidate?(user: User, credentials: Credentials, c: Context): Awaitable<User | undefined>;
  /** How API descriptions show the credentials. */
  describe?: CredentialDescription;
  /** For API descriptions: its refusals besides 401. A `throttled` verifier adds 429 by itself. */
  statuses?: readonly number[];
  /** For API descriptions: the text fields that `extract` reads from the body, by name. */
  bodyFields?: AuthMethod["bodyFields"];
  /** Gives `WWW-Authenticate`. `error` is undefined if there were no credentials. */
  challenge?(error: HttpError | undefined, c: Context): string | readonly string[];
}

/** Makes a method from a scheme of your own. The built-in ones are made this way too. */
export function customMethod<Credentials, User>(
  options: CustomMethodOptions<Credentials, User>,
): AuthMethod<User> {
  checkKeys("customMethod", options, [
    "extract",
    "verify",
    "postValidate",
    "challenge",
    "describe",
    "statuses",
    "bodyFields",
    ...METHOD_KEYS,
  ]);
  const { extract, verify, postValidate, name = "custom" } = options;
  const { challenge = () => `Custom ${realmOf({})}` } = options;
  checkFunction("extract", extract);
  checkFunction("verify", verify);

  function fail(c: Context, thrown?: unknown): Failure {
    const error = thrown === undefined ? undefined : asRefusal(thrown);
    return { error, challenges: [challenge(error, c) ?? []].flat() };
  }

  function check(
    c: Context,
    credentials: Credentials | undefined | null,
  ): Awaitable<Attempt<User>> {
    if (credentials === undefined || credentials === null) return fail(c);
    const verified = andThen(
      verify(credentials, c),
      (user) => user && postValidate ? postValidate(user, credentials, c) : user,
    );
    return andThen(
      verified,
      (user) =>
        user
          ? { user, method: name, isLogin: true }
          : fail(c, new HttpError(401, "The credentials are not valid")),
    );
  }

  const security = options.describe ? [[options.describe]] : [];
  const statuses = [...toList(options.statuses), ...isThrottled(verify) ? [429] : []];
  return toMethod({ ...options, name, security, statuses }, (c) => {
    try {
      const attempt = andThen(extract(c), (credentials) => check(c, credentials));
      return attempt instanceof Promise
        ? attempt.catch((error) => fail(c, error ?? new Error()))
        : attempt;
    } catch (error) {
      return fail(c, error ?? new Error());
    }
  });
}

/** Gives a way of making attempts its hooks, and its answers as a route's `auth`. */
export function toMethod<User>(
  options: MethodOptions<User> & Description & { name: string },
  attemptAlone: (c: Context) => Awaitable<Attempt<User>>,
  members: readonly Pick<Method<never>, "loggedOut" | "loginPaths">[] = [],
): Method<User> {
  const { onLogin, onLogout } = options;
  const name = checkText("name", options.name);
  for (const [key, hook] of Object.entries({ onLogin, onLogout })) {
    if (hook) checkFunction(key, hook);
  }

  const attempt = !onLogin ? attemptAlone : async (c: Context) => {
    const result = await attemptAlone(c);
    if ("user" in result && result.isLogin) await onLogin(result.user, c);
    return result;
  };
  return {
    name,
    security: options.security ?? [],
    statuses: options.statuses,
    bodyFields: options.bodyFields,
    loginPaths: members.flatMap(({ loginPaths }) => loginPaths),
    attempt,
    authenticate: (c) => andThen(attempt(c), (result) => conclude(c, result)),
    async loggedOut(user, c, method) {
      let isInvolved = method === name;
      for (const member of members) {
        if (await member.loggedOut(user as never, c, method)) isInvolved = true;
      }
      if (isInvolved) await onLogout?.(user, c);
      return isInvolved;
    },
  };
}

/** Anything but a refusal is a fault, which must not pass for "try the next method". */
function asRefusal(error: unknown): HttpError {
  if (error instanceof HttpError && error.status < 500) return error;
  throw error;
}

/** Checks an option that is an auth method, and makes one that was written by hand combinable. */
export function checkMethod<User>(option: string, auth: AuthMethod<User>): Method<User> {
  if (typeof auth?.authenticate !== "function" || auth.allowsAnonymous) {
    throw invalidOption(option, "an auth method that demands a user", auth);
  }
  if ("attempt" in auth) return auth as Method<User>;
  const { security, statuses, bodyFields } = auth;
  return toMethod<User>({ name: "custom", security, statuses, bodyFields }, async (c) => {
    try {
      const user = await auth.authenticate(c);
      if (user instanceof Response) return { challenges: [], response: user };
      return user ? { user, method: "custom", isLogin: true } : { challenges: [] };
    } catch (error) {
      return { error: asRefusal(error), challenges: [] };
    }
  });
}

/** The user of an attempt, or else its redirect or error. */
export function conclude<User>(c: Context, attempt: Attempt<User>): User | Response {
  if ("user" in attempt) {
    c.authMethod = attempt.method;
    return attempt.user;
  }
  if (attempt.response && attempt.error === undefined) return attempt.response;
  if (attempt.loginUrl !== undefined && attempt.error === undefined && isPageVisit(c)) {
    return c.redirect(withReturnAddress(attempt.loginUrl, c));
  }
  throw refusalOf(attempt);
}

/** The error that tells a client why it failed, and how it may try again. */
export function refusalOf(
  { error = new HttpError(401, "Credentials are required"), challenges }: Failure,
): HttpError {
  // A verifier may throw one constant error at everyone, so it is copied rather than changed.
  const headers = new Headers(error.headers);
  if (!headers.has("www-authenticate") && (error.status === 401 || error.status === 403)) {
    for (const challenge of challenges) headers.append("www-authenticate", challenge);
  }
  const { code, title, extensions, format, cause } = error;
  return new HttpError(error.status, error.message, {
    code,
    title,
    extensions,
    format,
    cause,
    headers,
  });
}

/** Checks the option `realm`, and returns it as it stands in a challenge. */
export function realmOf({ realm = "User" }: { realm?: string }): string {
  if (!/^[ !#-[\]-~]+$/.test(realm)) {
    throw invalidOption("realm", "ASCII text without quotes", realm);
  }
  return `realm="${realm}"`;
}

/** What follows a scheme's name in `Authorization`, or undefined if it names another scheme. */
export function authorization(c: Context, scheme: string): string | undefined {
  const header = rawRequestOf(c).headers.get("authorization");
  if (header === null) return undefined;
  const named = header.slice(0, scheme.length);
  if (named !== scheme && named.toLowerCase() !== scheme.toLowerCase()) return undefined;
  const rest = header.slice(scheme.length);
  return rest === "" || rest[0] === " " || rest[0] === "\t" ? rest.trim() : undefined;
}
