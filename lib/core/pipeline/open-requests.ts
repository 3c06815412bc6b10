import type { Awaitable } from "../../base/mod.ts";
import type { Arrival } from "../request/context.ts";
import type { PendingWork } from "./pending-work.ts";

/** A request that has no answer yet. */
export interface OpenRequest {
  readonly arrival: Arrival;
  /** Its place in the list. */
  index: number;
  answered: PromiseWithResolvers<void> | undefined;
}

/**
 * The requests that are waiting for their answers, for a gate or a socket that wants to close. The
 * pipeline reports to it directly, since following each response would cost a promise.
 */
export class OpenRequests {
  readonly #requests: OpenRequest[] = [];
  readonly #pending: PendingWork;

  constructor(pending: PendingWork) {
    this.#pending = pending;
  }

  /** Notes a request that could not be answered at once. It also counts as pending work. */
  begin(arrival: Arrival): OpenRequest {
    this.#pending.begin();
    const request = { arrival, index: this.#requests.length, answered: undefined };
    this.#requests.push(request);
    return request;
  }

  /** Ends a request once its response is there, and passes that on. */
  endWith(request: OpenRequest, response: Awaitable<Response>): Awaitable<Response> {
    if (response instanceof Promise) return this.#endLater(request, response);
    this.#end(request);
    return response;
  }

  /** Whether some open request meets a condition. */
  some(isMeant: (arrival: Arrival) => boolean): boolean {
    return this.#requests.some(({ arrival }) => isMeant(arrival));
  }

  /** Resolves once those that are open now, and meet a condition, have their answers. */
  async answered(isMeant: (arrival: Arrival) => boolean): Promise<void> {
    const awaited = this.#requests.filter(({ arrival }) => isMeant(arrival));
    await Promise.all(awaited.map((one) => (one.answered ??= Promise.withResolvers()).promise));
  }

  #endLater(request: OpenRequest, response: Promise<Response>): Promise<Response> {
    const end = () => this.#end(request);
    response.then(end, end);
    return response;
  }

  /** The last request fills the place of one that has ended, which is cheaper than hashing each. */
  #end(request: OpenRequest): void {
    const last = this.#requests.pop()!;
    if (last !== request) {
      last.index = request.index;
      this.#requests[last.index] = last;
    }
    request.answered?.resolve();
    this.#pending.end();
  }
}
