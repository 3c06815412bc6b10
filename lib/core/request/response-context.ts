import { Context as HonoContext } from "hono";
import { editable, encodeLocation, HttpError, mergeHeaders } from "../../http/mod.ts";
import { KnownHeaders } from "./known-headers.ts";

/** Headers that describe a body, and so must not pass from one body to an error's. */
const REPRESENTATION = /^(content-(?!security)|etag|last-modified|expires|cache-control|location)/;
/** The type that `new Response(text)` gets by itself, which a type set by `c.header()` beats. */
const IMPLIED_TYPE = "text/plain;charset=UTF-8";

/**
 * Hono's context with its response kept here. Hono drops the headers that middleware has set when a
 * handler returns its own `Response`, and cannot tell whether any were set at all.
 */
export class ResponseContext extends HonoContext {
  /** What `c.status()` last set. */
  chosenStatus?: number;
  /** The last response that Portico itself made, with its body if that is known. */
  written?: { response: Response; text?: string };
  /** Set while the response's headers cannot have changed unseen. */
  knownHeaders?: KnownHeaders;
  /** The response, or before there is one, an empty one that collects headers. */
  #response?: Response;
  #isEditable = false;
  #wasExposed = false;

  constructor(request: Request, env: unknown) {
    super(request);
    this.env = env;
  }

  override get status(): HonoContext["status"] {
    return (status) => {
      this.chosenStatus = status;
      super.status(status);
    };
  }

  override get header(): HonoContext["header"] {
    return (name: string, value?: string, options?: { append?: boolean }) => {
      const { headers } = this;
      if (value === undefined) headers.delete(name);
      else if (options?.append) headers.append(name, value);
      else headers.set(name, value);
    };
  }

  override get redirect(): HonoContext["redirect"] {
    return redirect as HonoContext["redirect"];
  }

  override get notFound(): HonoContext["notFound"] {
    return notFound;
  }

  /** The headers of the response so far, which can always be changed. */
  get headers(): Headers {
    return this.#current().headers;
  }

  #current(): Response {
    this.knownHeaders = undefined;
    if (!this.#isEditable) {
      this.#response = this.#response ? this.#editable(this.#response) : new Response();
      this.#isEditable = true;
    }
    return this.#response!;
  }

  override get res(): Response {
    this.#wasExposed = true;
    return this.#current();
  }

  override set res(next: Response | undefined) {
    const earlier = this.#response;
    this.knownHeaders = undefined;
    if (earlier && next && next !== earlier) {
      next = this.#editable(next);
      if (this.chosenType && next.headers.get("content-type") === IMPLIED_TYPE) {
        next.headers.delete("content-type");
      }
      // As in Hono, headers on `c.res` beat the new response's, and those of `c.header()` do not.
      mergeHeaders(earlier.headers, next.headers, this.finalized || this.#wasExposed);
      this.#isEditable = true;
    } else if (next !== earlier) {
      this.#isEditable = false;
    }
    this.#response = next;
    this.finalized = true;
  }

  #editable(response: Response): Response {
    return response === this.written?.response ? response : editable(response);
  }

  /** Takes a response unless there is one already, and returns the one that stands. */
  settle(response: Response): Response {
    if (!this.finalized) this.res = response;
    return this.#response ?? response;
  }

  /** Settles on a JSON response that Portico has just made, for a context that is untouched. */
  settleJson(response: Response, text?: string): Response {
    this.written = { response, text };
    this.res = response;
    this.knownHeaders = new KnownHeaders(response);
    return response;
  }

  /** The response that middleware or a handler has assigned, if any. */
  get settled(): Response | undefined {
    return this.finalized ? this.#response : undefined;
  }

  /** Whether nothing has set a status or a header yet. */
  get isUntouched(): boolean {
    return this.#response === undefined && this.chosenStatus === undefined;
  }

  /** The `Content-Type` that `c.header()` set before there was a response. */
  get chosenType(): string | undefined {
    return this.finalized ? undefined : this.#response?.headers.get("content-type") ?? undefined;
  }

  /** Drops the response so far, to make way for an error. Cookies and the like stay. */
  reopen(): void {
    const earlier = this.#response;
    this.finalized = false;
    this.knownHeaders = undefined;
    if (!earlier) return;
    earlier.body?.cancel().catch(() => {});
    const headers = [...earlier.headers].filter(([name]) => !REPRESENTATION.test(name));
    this.#response = new Response(null, { headers });
    this.#isEditable = true;
  }
}

function redirect(location: string | URL, status = 302): Response {
  return new Response(null, { status, headers: { location: encodeLocation(location) } });
}

function notFound(): never {
  throw new HttpError(404);
}
