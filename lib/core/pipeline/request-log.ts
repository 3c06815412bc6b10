import type { RequestRecord } from "../../log/mod.ts";
import type { RequestContext } from "../request/context.ts";
import type { Endware, RequestOutcome } from "../request/types.ts";

/** Makes the endware that feeds a request log. */
export function toEndware(write: (record: RequestRecord) => void): Endware {
  return (c, outcome) => write(new FinishedRequest(c as unknown as RequestContext, outcome));
}

/** Getters, so that a request pays only for the fields that its log's format shows. */
class FinishedRequest implements RequestRecord {
  /** Deno does not tell a handler which version of HTTP the client spoke. */
  readonly protocol = "HTTP/1.1";
  readonly time: number;
  readonly duration: number;
  readonly status: number;
  readonly size: number;
  readonly method: string;
  readonly url: string;
  readonly address: string | undefined;
  readonly user: unknown;
  readonly requestHeaders: Headers;
  readonly #c: RequestContext;

  constructor(c: RequestContext, outcome: RequestOutcome) {
    const request = c.raw;
    this.#c = c;
    this.time = c.receivedAt;
    this.duration = outcome.duration;
    this.status = outcome.status;
    this.size = outcome.size;
    this.method = request.method;
    this.url = request.url;
    this.address = c.clientAddress;
    this.user = c.input.user;
    this.requestHeaders = request.headers;
  }

  get requestId(): string {
    return this.#c.requestId;
  }

  get responseHeaders(): Headers {
    return this.#c.res.headers;
  }
}
