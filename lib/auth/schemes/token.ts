import {
  checkHeaderName,
  checkKeys,
  checkText,
  invalidOption,
  pickKeys,
  toList,
} from "../../base/mod.ts";
import type { AuthMethod, Context } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { scopes } from "../access.ts";
import type { Jwt } from "../jwt/jwt.ts";
import { authorization, customMethod, METHOD_KEYS, realmOf, type RealmOptions } from "../method.ts";
import type { Verifier } from "../types.ts";

const READERS = {
  header: (c: Context, name: string) => c.req.header(name),
  cookie: (c: Context, name: string) => c.cookies.get(name),
  query: (c: Context, name: string) => c.req.query(name),
};

/** Options of {@linkcode bearer}. */
export interface BearerOptions<User> extends RealmOptions<User> {
  /** The word that starts the `Authorization` header. Default `"Bearer"`. */
  scheme?: string;
  /** Scopes that the user's `scope`, `scp` or `scopes` must all hold, or else 403. */
  scopes?: string | readonly string[];
}

/** A token in the `Authorization` header, as RFC 6750 describes. */
export function bearer<User>(
  verify: Verifier<string, User>,
  options: BearerOptions<NoInfer<User>> = {},
): AuthMethod<User> {
  checkKeys("bearer", options, ["realm", "scheme", "scopes", ...METHOD_KEYS]);
  const scheme = checkHeaderName("scheme", options.scheme ?? "Bearer");
  const needed = toList(options.scopes);
  // A variable that is not set must not turn the check off.
  if ("scopes" in options && needed.length === 0) {
    throw invalidOption("scopes", "one or more scopes, or left out", options.scopes);
  }
  if (!needed.every((scope) => /^[!#-[\]-~]+$/.test(scope))) {
    throw invalidOption("scopes", "scopes without spaces or quotes", needed);
  }
  const hasScopes = needed.length > 0
    ? scopes(needed, { match: "all", caseSensitive: true })
    : undefined;
  const plain = `${scheme} ${realmOf(options)}`;
  const issuers = (verify as Partial<Jwt> | undefined)?.issuers;

  return customMethod<string, User>({
    name: "bearer",
    describe: {
      name: options.name ?? "bearer",
      scheme: { type: "http", scheme: scheme.toLowerCase(), ...issuers && { bearerFormat: "JWT" } },
      scopes: needed,
      issuers,
    },
    ...pickKeys(options, METHOD_KEYS),
    extract: (c) => authorization(c, scheme) || undefined,
    verify,
    postValidate: hasScopes && (async (user) => {
      if (await hasScopes(user)) return user;
      throw new HttpError(403, `The token needs the scope ${needed.join(" ")}`, {
        code: "insufficient_scope",
      });
    }),
    challenge(error) {
      if (error === undefined) return plain;
      if (error.code === "insufficient_scope") {
        return `${plain}, error="insufficient_scope", scope="${needed.join(" ")}"`;
      }
      return `${plain}, error="invalid_token", error_description="${
        error.message.replace(/[^ !#-[\]-~]/g, "")
      }"`;
    },
  });
}

/** Options of {@linkcode apiKey}. Name one place at most. */
export interface ApiKeyOptions<User> extends RealmOptions<User> {
  /** The header that holds the key. Default `"X-API-Key"`. */
  header?: string;
  /** The cookie that holds it instead. */
  cookie?: string;
  /** The query parameter that holds it instead. URLs end up in logs and histories. */
  query?: string;
}

/** A key in a header, a cookie or the query. */
export function apiKey<User>(
  verify: Verifier<string, User>,
  options: ApiKeyOptions<NoInfer<User>> = {},
): AuthMethod<User> {
  checkKeys("apiKey", options, ["realm", "header", "cookie", "query", ...METHOD_KEYS]);
  const place = placeOf(options);
  const read = READERS[place.in];
  const challenge = `ApiKey ${realmOf(options)}`;
  return customMethod({
    name: "apiKey",
    describe: { name: options.name ?? "apiKey", scheme: { type: "apiKey", ...place } },
    ...pickKeys(options, METHOD_KEYS),
    extract: (c) => read(c, place.name) || undefined,
    verify,
    challenge: () => challenge,
  });
}

function placeOf(options: ApiKeyOptions<never>): { in: keyof typeof READERS; name: string } {
  const { header, cookie, query } = options;
  if ([header, cookie, query].filter((place) => place !== undefined).length > 1) {
    throw invalidOption("header", "the only one of header, cookie and query", {
      header,
      cookie,
      query,
    });
  }
  if (cookie !== undefined) return { in: "cookie", name: checkText("cookie", cookie) };
  if (query !== undefined) return { in: "query", name: checkText("query", query) };
  return { in: "header", name: checkHeaderName("header", header ?? "X-API-Key") };
}
