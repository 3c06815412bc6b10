import type { Awaitable, Duration, Removable } from "../../base/mod.ts";
import type { BodyFormat, ErrorFormat, LimitOptions, ResponseFormat } from "../../http/mod.ts";
import type { Schema } from "../../schema/mod.ts";
import type { Context, Endware, Middleware } from "../request/types.ts";
import type { OpenApiOperation } from "./description.ts";

/** What to do when a route is declared twice. */
export type DuplicatePolicy = "error" | "overwrite" | "skip";

/** Finds out who is calling. Its result is the handler's `user`. */
export interface AuthMethod<User = unknown> {
  /**
   * Returns the user, or a `Response` to send in place of the handler's. To refuse, throw an
   * `HttpError`; returning nothing is a 401.
   */
  authenticate(c: Context): Awaitable<User | Response | null | undefined>;
  /** Lets a request through with no user when `authenticate` returns nothing. */
  readonly allowsAnonymous?: boolean;
  /** For API descriptions: the ways to get in, each a list of credentials that go together. */
  readonly security?: readonly (readonly CredentialDescription[])[];
  /** For API descriptions: the statuses besides 401 that it may refuse a request with. */
  readonly statuses?: readonly number[];
  /** For API descriptions: the text fields that it reads from the body, by name. */
  readonly bodyFields?: Readonly<
    Record<string, { readonly required?: boolean; readonly secret?: boolean }>
  >;
}

/** One kind of credential that an auth method takes. */
export interface CredentialDescription {
  /** What a document calls it, such as `bearer`. Different schemes may suggest the same name. */
  readonly name: string;
  /** An OpenAPI 3.1 Security Scheme Object. */
  readonly scheme: Readonly<Record<string, unknown>> & { readonly type: string };
  /** The scopes that it must have. */
  readonly scopes?: readonly string[];
  /** The issuers of its tokens, where a client can get one. */
  readonly issuers?: readonly string[];
}

/** Decides whether an authenticated user may go on. Anything but `true` is a 403. */
export type AccessRule<User = never> = (user: User, c: Context) => Awaitable<boolean>;

/** How bodies are read and errors written. A route's or group's choice beats the app's. */
export interface FormatOptions {
  /** Reads bodies as this media type, whatever their `Content-Type` says. */
  contentType?: string;
  /** Inflates bodies with this coding, whatever their `Content-Encoding` says. */
  contentEncoding?: "gzip" | "deflate" | "br" | "identity";
  /** The charset of text that names none and is not valid UTF-8. By default that is a 400. */
  fallbackCharset?: string;
  /** The format of error responses. By default the `Accept` header chooses. */
  errorFormat?: ErrorFormat;
}

/** Options that a group hands down. A route or inner group overrides them, unless they add up. */
export interface GroupOptions extends FormatOptions {
  /** Runs after auth and access, before the body is read. Adds to the group's. */
  middleware?: readonly Middleware[];
  /** Runs once the response has been sent, even after an error. Adds to the group's. */
  after?: readonly Endware[];
  /** Who may call. `false` opens a route inside a protected group. */
  auth?: AuthMethod | false;
  /** Rules that must all pass. They add to the group's, and need `auth`. */
  access?: AccessRule | readonly AccessRule[];
  /** The names of the endpoints that serve it. By default all do. */
  endpoints?: string | readonly string[];
  /** What to do if the route is already declared. Default `"error"`. */
  ifExists?: DuplicatePolicy;
  /** Answers 503 and aborts `c.signal` if there is no response in this time. Default: none. */
  timeout?: Duration;
  /** Limits on the body. Those not given are inherited. */
  limits?: LimitOptions;
  /** The formats or media types that a body may have; others get 415. By default all may. */
  consumes?: BodyFormat | MediaTypeName | readonly (BodyFormat | MediaTypeName)[];
  /** The formats that a returned value is sent in, chosen by `Accept`. Default `"json"`. */
  produces?: ResponseFormat | readonly ResponseFormat[];
  /** Labels for documentation and for selecting routes. They add to the group's. */
  tags?: readonly string[];
  /** Your own data about the route, for middleware to read at `c.route.options.meta`. */
  meta?: Readonly<Record<string, unknown>>;
  /** More for OpenAPI documents, which adds to the group's. `false` keeps it out of them. */
  openapi?: OpenApiOperation | false;
}

/** A media type, such as `application/toml`. */
export type MediaTypeName = `${string}/${string}`;

/** Everything that a route can declare. */
export interface RouteOptions extends GroupOptions {
  /** The schema of the path's parameters, which are coerced from text. */
  params?: Schema;
  /** The schema of the query string, which is coerced from text. */
  query?: Schema;
  /** The schema of the headers that it names, in any letter case. */
  headers?: Schema;
  /** The schema of the body. Without one the body is not read. Not for GET or HEAD alone. */
  body?: Schema;
  /** The schema for each status, or `null` for no body. A returned value gets the lowest 2xx. */
  responses?: Readonly<Record<number, Schema | null>>;
  /** A unique name for the operation. */
  operationId?: string;
  /** One line on what the route does. */
  summary?: string;
  /** A longer account, in Markdown. */
  description?: string;
  /** Marks the route as one to stop using. */
  deprecated?: boolean;
}

/** A declared route. */
export interface Route extends Removable {
  /** Its methods in upper case, or `["*"]` for any. */
  readonly methods: readonly string[];
  /** Its whole path, with the prefixes of its groups. */
  readonly path: string;
  /** Its options, with those of its groups merged in. */
  readonly options: Readonly<RouteOptions>;
}
