import type { HonoRequest } from "hono/request";
import { type Awaitable, checkFunction, SetupError } from "../../base/mod.ts";
import {
  type BodyPolicy,
  type Cookies,
  createCookies,
  type ErrorFormat,
  ExchangeSigner,
  type HttpError,
  type RequestBody,
  type Signer,
  type SigningOptions,
} from "../../http/mod.ts";
import type { BasePath } from "../routing/base-path.ts";
import type { DeclaredRoute } from "../routing/declared-route.ts";
import type { Endpoint } from "../serving/endpoint.ts";
import type { Claim, Mounts } from "../site/mounts.ts";
import type { SendFileOptions } from "../site/options.ts";
import type { RequestInput } from "./input.ts";
import type { WatchSession } from "./internals.ts";
import { LimitedRequest } from "./limited-request.ts";
import { redirectLocation } from "./redirect.ts";
import { ResponseContext } from "./response-context.ts";
import { send } from "./send.ts";
import type { ClientCertificate, Context, Endware, RedirectTarget, SendOptions } from "./types.ts";

/** An id from a client or proxy is taken only if it is harmless in logs and headers. */
const SAFE_ID = /^[\w.:=+/-]{1,128}$/;

/** The start of a URL, which need not be one that `new URL` takes. */
const ORIGIN = /^[^/]*\/\/[^/?#]*/;

/** Where a request's `env` has the signal by which its caller can cancel it. */
export const CANCELLED: unique symbol = Symbol("cancelled");

/** How a request's body is read and its errors are written. */
export interface RequestPolicy extends BodyPolicy {
  readonly errorFormat?: ErrorFormat;
}

/** What requests need of their app. */
export interface RequestServices {
  readonly base: BasePath;
  readonly requestIdHeader: string;
  readonly signer: Signer | undefined;
  readonly isDevelopment: boolean;
  /** Aborts when the app has stopped waiting for requests. */
  readonly abandoned: AbortSignal;
  readonly mounts: Mounts;
  endpoints(): readonly Endpoint[];
}

/** Where a request arrived, and where it is going. */
export interface Arrival {
  readonly request: Request;
  readonly method: string;
  /** Whether it was made on behalf of a request that is still waiting for its own answer. */
  readonly isNested: boolean;
  /** What the server passed beside the request: `Deno.ServeHandlerInfo` on a socket. */
  readonly env: unknown;
  readonly endpoint: Endpoint | undefined;
  readonly path: string;
  readonly route: DeclaredRoute | undefined;
  readonly params: Record<string, string>;
  readonly policy: RequestPolicy;
  /** For a static mount's route, what it has found. */
  readonly claim: Claim | undefined;
}

/** The `c` of handlers and middleware. Whatever a request does not use is never made. */
export class RequestContext extends ResponseContext {
  readonly receivedAt: number = Date.now();
  readonly arrival: Arrival;
  readonly services: RequestServices;
  readonly input: RequestInput;
  authMethod?: string;
  /** The id, if anything has asked for it. */
  usedId?: string;
  /** Whether the response has left the pipeline, so that nothing can change it. */
  isClosed = false;
  /** What is to run just before the response leaves. */
  finishers?: (() => unknown)[];
  /** Endware for this request only. */
  endware?: Endware[];
  /** For connections that are to end with the sessions that this request has opened. */
  sessionWatches?: WatchSession[];
  #req?: LimitedRequest;
  #address?: string | null;
  #origin?: string;
  #certificate?: ClientCertificate | null;
  #cookies?: Cookies;
  #controller?: AbortController;
  #timeout?: HttpError;

  constructor(input: RequestInput, services: RequestServices) {
    super(input.arrival.request, input.arrival.env);
    this.arrival = input.arrival;
    this.services = services;
    this.input = input;
  }

  /** This context as users' code sees it. */
  get public(): Context {
    return this as unknown as Context;
  }

  /** The request, which middleware may have replaced. */
  get raw(): Request {
    return this.#req?.raw ?? this.arrival.request;
  }

  get policy(): RequestPolicy {
    return this.arrival.policy;
  }

  get route(): DeclaredRoute | undefined {
    return this.arrival.route;
  }

  get endpoint(): Endpoint | undefined {
    return this.arrival.endpoint;
  }

  override get req(): HonoRequest {
    const { request, path, route, params } = this.arrival;
    return this.#req ??= new LimitedRequest(
      request,
      { path, params, routePath: route?.path ?? "" },
      () => this.#reader(),
    );
  }

  get requestId(): string {
    if (this.usedId !== undefined) return this.usedId;
    // Hono's requestId middleware keeps its id in this variable.
    const sent: unknown = this.get("requestId") ??
      whileOpen(() => this.raw.headers.get(this.services.requestIdHeader));
    return this.usedId = typeof sent === "string" && SAFE_ID.test(sent)
      ? sent
      : crypto.randomUUID();
  }

  get clientAddress(): string | undefined {
    if (this.#address === undefined) {
      this.#address = remoteAddressOf(this.arrival.env) ?? null;
    }
    return this.#address ?? undefined;
  }

  set clientAddress(address: string | undefined) {
    this.#address = address ?? null;
  }

  get origin(): string {
    return this.#origin ??= ORIGIN.exec(this.raw.url)![0];
  }

  set origin(origin: string) {
    this.#origin = origin;
  }

  get basePath(): string {
    return this.services.base.path;
  }

  get clientCertificate(): ClientCertificate | undefined {
    if (this.#certificate !== undefined) return this.#certificate ?? undefined;
    return (this.arrival.env as { clientCertificate?: ClientCertificate } | undefined)
      ?.clientCertificate;
  }

  set clientCertificate(certificate: ClientCertificate | undefined) {
    this.#certificate = certificate ?? null;
  }

  get signal(): AbortSignal {
    if (this.#controller) return this.#controller.signal;
    const controller = this.#controller = new AbortController();
    this.#follow(this.services.abandoned, controller);
    const cancelled = (this.arrival.env as { [CANCELLED]?: AbortSignal } | undefined)?.[CANCELLED];
    if (cancelled && !this.isClosed) this.#follow(cancelled, controller);
    return controller.signal;
  }

  #follow(signal: AbortSignal, controller: AbortController): void {
    const abort = () => controller.abort(signal.reason);
    if (signal.aborted) {
      abort();
    } else if (!this.isClosed) {
      // `AbortSignal.any` would keep every request that has a listener alive as long as the app.
      signal.addEventListener("abort", abort);
      this.after(() => signal.removeEventListener("abort", abort));
    }
  }

  /** Records that the request has run out of time, and aborts {@linkcode signal}. */
  timeOut(error: HttpError): void {
    this.#timeout = error;
    (this.#controller ??= new AbortController())
      .abort(new DOMException(error.message, "TimeoutError"));
  }

  /** Throws if the request has run out of time, so that no further stage starts. */
  checkInTime(): void {
    if (this.#timeout) throw this.signal.reason;
  }

  /** Whether an error comes too late to be the response. */
  isTooLate(thrown: unknown): boolean {
    return this.isClosed || (this.#timeout !== undefined && thrown !== this.#timeout);
  }

  get cookies(): Cookies {
    return this.#cookies ??= createCookies(this, this.#signer());
  }

  async readBody(): Promise<unknown> {
    const reader = this.#reader();
    return (await reader.begin(() => reader.parse())).value;
  }

  send(value: unknown, options?: SendOptions): Awaitable<Response> {
    return send(this, value, options);
  }

  sendFile(file: string | URL, options: SendFileOptions = {}): Awaitable<Response> {
    return this.services.mounts.sendFile(this, file, options);
  }

  redirectTo(target: RedirectTarget): Response {
    const location = redirectLocation(
      this.origin + this.services.base.clientTarget(this.raw.url),
      target,
      this.services.endpoints(),
      this.basePath,
    );
    return this.redirect(location, target.status);
  }

  setHeaders(headers: Readonly<Record<string, string | readonly string[]>>): void {
    for (const [name, values] of Object.entries(headers)) {
      this.header(name, undefined);
      for (const value of [values].flat()) this.header(name, value, { append: true });
    }
  }

  async setSignedHeader(name: string, value: string, options?: SigningOptions): Promise<void> {
    const escaped = encodeURIComponent(value.toWellFormed());
    this.header(name, await this.#signer().sign(`header ${name.toLowerCase()}`, escaped, options));
  }

  async getSignedHeader(name: string, options?: SigningOptions): Promise<string | undefined> {
    const sent = this.req.header(name);
    const escaped = await this.#signer().verify(`header ${name.toLowerCase()}`, sent, options);
    return escaped && decodeURIComponent(escaped);
  }

  beforeSend(finish: () => unknown): void {
    checkFunction("finish", finish);
    if (this.isClosed) throw new SetupError("invalid_state", "The response has already been sent");
    (this.finishers ??= []).push(finish);
  }

  after(endware: Endware): void {
    checkFunction("endware", endware);
    (this.endware ??= []).push(endware);
  }

  /** Copies what Deno discards once the response has gone, so that endware can still read it. */
  keepDetails(): void {
    this.#address ??= this.clientAddress ?? null;
    whileOpen(() => this.arrival.request.headers.getSetCookie());
  }

  /** A response that is still streaming has left the pipeline, but its request is open. */
  #reader(): RequestBody {
    if (this.isClosed && !this.input.hasReader && whileOpen(() => this.raw.body) === undefined) {
      throw new SetupError("invalid_state", "Read the body before the response has been sent");
    }
    return this.input.reader(this.raw);
  }

  #signer(): ExchangeSigner {
    return new ExchangeSigner(this, this.services.signer);
  }
}

function remoteAddressOf(env: unknown): string | undefined {
  const info = env as Partial<Deno.ServeHandlerInfo<Deno.NetAddr>> | undefined;
  const address = whileOpen(() => info?.remoteAddr?.hostname);
  // A socket that takes both families shows an IPv4 client as ::ffff:127.0.0.1.
  return address?.[0] === ":" ? address.replace(/^::ffff:(?=\d+\.)/, "") : address;
}

/** Deno throws when a request's details are first read after its response has gone. */
function whileOpen<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
