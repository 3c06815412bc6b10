import {
  checkHeaderName,
  checkKeys,
  checkText,
  decodeFragment,
  invalidOption,
  isKnownCharset,
  isRecord,
  pickKeys,
} from "../../base/mod.ts";
import type { AuthMethod } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { authorization, customMethod, METHOD_KEYS, realmOf, type RealmOptions } from "../method.ts";
import { type ThrottleOptions, withThrottle } from "../throttle.ts";
import type { PasswordCredentials, Verifier } from "../types.ts";

/** Longer names and passwords are refused before any hashing. */
const LONGEST_FIELD = 1024;

/** Options of {@linkcode basic}. */
export interface BasicOptions<User> extends RealmOptions<User> {
  /** The word that starts the `Authorization` header. Default `"Basic"`. */
  scheme?: string;
  /** The charset of credentials that are not valid UTF-8. Default `"iso-8859-1"`. */
  fallbackCharset?: string;
  /** Limits failed logins, unless false. */
  throttle?: ThrottleOptions | false;
}

/** HTTP Basic authentication. */
export function basic<User>(
  verify: Verifier<PasswordCredentials, User>,
  options: BasicOptions<NoInfer<User>> = {},
): AuthMethod<User> {
  checkKeys("basic", options, ["realm", "scheme", "fallbackCharset", "throttle", ...METHOD_KEYS]);
  const scheme = checkHeaderName("scheme", options.scheme ?? "Basic");
  const { fallbackCharset = "iso-8859-1" } = options;
  if (!isKnownCharset(fallbackCharset)) {
    throw invalidOption("fallbackCharset", "a charset", fallbackCharset);
  }
  const challenge = `${scheme} ${realmOf(options)}, charset="UTF-8"`;

  return customMethod({
    name: "basic",
    describe: {
      name: options.name ?? "basic",
      scheme: { type: "http", scheme: scheme.toLowerCase() },
    },
    ...pickKeys(options, METHOD_KEYS),
    extract(c) {
      const encoded = authorization(c, scheme);
      if (encoded === undefined) return undefined;
      const [, username, password] = /^([^:]*):(.*)$/s.exec(decode(encoded, fallbackCharset)) ?? [];
      return toPassword(username, password);
    },
    verify: withThrottle(verify, options.throttle),
    challenge: () => challenge,
  });
}

/** Empty if it is not text in base64. */
function decode(encoded: string, fallbackCharset: string): string {
  try {
    return decodeFragment(Uint8Array.fromBase64(encoded), { fallbackCharset });
  } catch {
    return "";
  }
}

/** Options of {@linkcode form}. */
export interface FormOptions<User> extends RealmOptions<User> {
  /** Default `"username"`. */
  usernameField?: string;
  /** Default `"password"`. */
  passwordField?: string;
  /** Limits failed logins, unless false. */
  throttle?: ThrottleOptions | false;
}

/** Takes a name and password from the body, which may be a form, JSON or any other format. */
export function form<User>(
  verify: Verifier<PasswordCredentials, User>,
  options: FormOptions<NoInfer<User>> = {},
): AuthMethod<User> {
  checkKeys("form", options, [
    "realm",
    "usernameField",
    "passwordField",
    "throttle",
    ...METHOD_KEYS,
  ]);
  const names = [
    checkText("usernameField", options.usernameField ?? "username"),
    checkText("passwordField", options.passwordField ?? "password"),
  ];
  const challenge = `Form ${realmOf(options)}`;

  return customMethod({
    name: "form",
    // For a body that cannot be read.
    statuses: [400],
    bodyFields: { [names[0]]: { required: true }, [names[1]]: { required: true, secret: true } },
    ...pickKeys(options, METHOD_KEYS),
    async extract(c) {
      const body = await c.readBody();
      const fields = Object.entries(isRecord(body) ? body : {});
      const [username, password] = names.map((name) =>
        fields.find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1]
      );
      return username === undefined && password === undefined
        ? undefined
        : toPassword(username, password);
    },
    verify: withThrottle(verify, options.throttle),
    challenge: () => challenge,
  });
}

/** Verifiers get nothing but text: an object here could turn into a database query's operator. */
function toPassword(username: unknown, password: unknown): PasswordCredentials {
  const isText = (value: unknown): value is string =>
    typeof value === "string" && value.length <= LONGEST_FIELD;
  if (isText(username) && isText(password) && username !== "") return { username, password };
  throw new HttpError(401, "The credentials must be a name and a password");
}
