import type * as hono from "hono";
import type { Awaitable } from "../../base/mod.ts";
import type {
  CacheControlOptions,
  Cookies,
  ErrorFormat,
  HttpError,
  Problem,
  ResponseFormat,
  SigningOptions,
} from "../../http/mod.ts";
import type { Route } from "../routing/options.ts";
import type { Endpoint } from "../serving/endpoint.ts";
import type { SendFileOptions } from "../site/options.ts";

/** The types of the parts of a request. */
export interface InputTypes {
  /** What the path captured. The first unnamed wildcard is `"*"`. */
  params: unknown;
  /** The query string. A repeated name has a list. */
  query: unknown;
  /** The request's headers: those declared, or else all, in lower case. */
  headers: unknown;
  /** The parsed body, if the route declares one. */
  body: unknown;
  /** Whoever the route's `auth` found. */
  user: unknown;
}

/** A handler's first argument. Declared parts are validated; the others are parsed on first use. */
export type Input<Types extends InputTypes = InputTypes> = {
  [Part in keyof Types]: Types[Part];
};

/** A certificate that a client presented. */
export interface ClientCertificate {
  /** The subject's attributes, such as `{ CN: "web1" }`. A repeated one has a list. */
  readonly subject: Readonly<Record<string, string | readonly string[]>>;
  /** The issuer's attributes. */
  readonly issuer: Readonly<Record<string, string | readonly string[]>>;
  /** Its SHA-256 hash, in upper-case hex with colons. */
  readonly fingerprint: string;
  /** When it starts to be valid. */
  readonly validFrom: Date;
  /** When it expires. */
  readonly validTo: Date;
  /** The whole certificate. */
  readonly pem: string;
  /** Why it is not trusted. Undefined if it leads to one of the endpoint's authorities. */
  readonly error: string | undefined;
}

/** Options of `c.send`. */
export interface SendOptions {
  /** The format, or several for `Accept` to choose from. By default, the route's `produces`. */
  format?: ResponseFormat | readonly ResponseFormat[];
  /** By default what `c.status()` set, or else the route's lowest declared 2xx, or else 200. */
  status?: number;
  /** More headers for the response. */
  headers?: HeadersInit;
  /** Lets clients keep the response. */
  cache?: boolean | CacheControlOptions;
}

/** Where `c.redirectTo` leads. What is not given stays as in the request. */
export interface RedirectTarget {
  /** The name of an endpoint, which gives the protocol, host and port. */
  endpoint?: string;
  /** The scheme. */
  protocol?: "http" | "https";
  /** The host name. */
  host?: string;
  /** The port. */
  port?: number;
  /** The path within the app, and the query if there is to be one. */
  path?: string;
  /** Default 302. */
  status?: 301 | 302 | 303 | 307 | 308;
}

// Deno's documentation counts the types of other packages as private, so they get names here.
/** @internal */
type Env = hono.Env;
/** @internal */
type Next = hono.Next;
/** @internal */
type HonoContext<Of extends Env> = hono.Context<Of>;

/**
 * What Hono assumes about a context whose variables are not declared: that it may have any.
 * @internal
 */
type UndeclaredEnv = hono.Context["env"];

/** Hono's context, with what Portico adds. As in Hono, `Of` declares its variables. */
export interface Context<Of extends Env = UndeclaredEnv> extends HonoContext<Of> {
  /** The id of the request. Once used, by anything, it is sent back in `X-Request-Id`. */
  readonly requestId: string;
  /** When the request arrived, in milliseconds since 1970. */
  readonly receivedAt: number;
  /** The route that matched, if any did. */
  readonly route: Route | undefined;
  /** The endpoint that the request came in on, if it came over a socket. */
  readonly endpoint: Endpoint | undefined;
  /** The client's IP address. Middleware in the `address` stage may replace it. */
  clientAddress: string | undefined;
  /**
   * The scheme and host that the client asked for, such as `https://desk.example`. Redirects and
   * cookies go by it. Middleware in the `address` stage may replace it.
   */
  origin: string;
  /** The app's base path, for links: `"/desk"`, or empty. `c.req.path` leaves it out. */
  readonly basePath: string;
  /**
   * The certificate that the client presented, on an endpoint that asks for one. Middleware in the
   * `address` stage may replace it.
   */
  clientCertificate: ClientCertificate | undefined;
  /** The name of the auth method that found the user. A method sets it. */
  authMethod: string | undefined;
  /** What the handler gets as its first argument, as far as the stages so far have filled it. */
  readonly input: Input;
  /** Aborts at the route's `timeout`, when a `caller` cancels, or when the app stops waiting. */
  readonly signal: AbortSignal;
  /** Reads and sets plain and signed cookies. */
  readonly cookies: Cookies;
  /** Reads and parses the body within its limits, without validating it. Safe to call again. */
  readBody(): Promise<unknown>;
  /** Answers with a value in one of the response formats. */
  send(value: unknown, options?: SendOptions): Awaitable<Response>;
  /** Answers with a file, with ranges and revalidation, or throws a 404. */
  sendFile(file: string | URL, options?: SendFileOptions): Awaitable<Response>;
  /** Redirects to the request's own URL with some parts changed, or to a named endpoint. */
  redirectTo(target: RedirectTarget): Response;
  /** Sets several response headers. A list is sent as a repeated header. */
  setHeaders(headers: Readonly<Record<string, string | readonly string[]>>): void;
  /** Sets a response header that the client can send back but not change. */
  setSignedHeader(name: string, value: string, options?: SigningOptions): Promise<void>;
  /** The value of a signed request header, or undefined if it is missing or was changed. */
  getSignedHeader(name: string, options?: SigningOptions): Promise<string | undefined>;
  /** Runs a function after all middleware, while headers can still change. The last added is first. */
  beforeSend(finish: () => unknown): void;
  /** Runs a function once this request's response has been sent, even after an error. */
  after(endware: Endware): void;
}

/** Hono's `(c, next)` middleware. `Of` declares what it sets: `{ Variables: { … } }`. */
export type Middleware<Of extends Env = UndeclaredEnv> = (
  // Naming Hono's type too lets middleware that declares its variables in Hono's way fit.
  c: Context<Of> & HonoContext<Of>,
  next: Next,
) => Awaitable<Response | void>;

/** How a request ended. */
export interface RequestOutcome {
  /** The status of the response. */
  readonly status: number;
  /** The bytes of body that were handed to the connection. */
  readonly size: number;
  /** Milliseconds from the request's arrival to the end of the response. */
  readonly duration: number;
}

/** Runs once a response has been sent. It cannot change the response, and does not delay it. */
export type Endware = (c: Context, outcome: RequestOutcome) => unknown;

/** May answer an error in its own way. Returning nothing leaves it to the next, or to Portico. */
export type ErrorHandler = (
  error: HttpError,
  c: Context,
  planned: PlannedError,
) => Awaitable<Response | undefined | void>;

/** What Portico would answer an error with. */
export interface PlannedError {
  /** The problem document. */
  readonly problem: Problem;
  /** The format that the client or the route has chosen. */
  readonly format: ErrorFormat;
}
