import { type Awaitable, isThenable } from "../../base/mod.ts";
import { byteLength, measure } from "../../http/mod.ts";
import type { RequestContext } from "../request/context.ts";
import type { Endware, RequestOutcome } from "../request/types.ts";
import { answerBarely, type Failures } from "./failure.ts";
import type { Hook } from "./hooks.ts";
import type { PendingWork } from "./pending-work.ts";

type Planned = readonly Pick<Hook<Endware>, "run" | "filter">[];

/** The last things that happen to every response: its id, HEAD, and endware. */
export class Completion {
  readonly #failures: Failures;
  readonly #pending: PendingWork;
  readonly #echoesEveryId: boolean;

  constructor(failures: Failures, pending: PendingWork, echoesEveryId: boolean) {
    this.#failures = failures;
    this.#pending = pending;
    this.#echoesEveryId = echoesEveryId;
  }

  /** Returns the response to send, and runs the endware once it has gone. Never throws. */
  complete(c: RequestContext, response: Response, planned: Planned): Awaitable<Response> {
    if (c.finishers) return this.#finish(c, c.finishers, planned);
    c.isClosed = true;
    if ((this.#echoesEveryId || c.usedId !== undefined) && response.status !== 101) {
      response = this.#withId(c);
    }
    const isHead = c.arrival.method === "HEAD";
    if (planned.length === 0 && c.endware === undefined && !isHead) return response;

    const endware = endwareFor(c, planned);
    if (endware.length === 0 && !isHead) return response;
    if (planned.length === 0) c.keepDetails();
    this.#pending.begin();
    if (isHead || c.written?.response !== response || c.written.text === undefined) {
      return this.#sendMeasured(c, response, endware);
    }
    this.#runEndware(c, endware, outcomeOf(c, response, byteLength(c.written.text)));
    return response;
  }

  #withId(c: RequestContext): Response {
    try {
      c.headers.set(c.services.requestIdHeader, c.requestId);
    } catch (error) {
      // The response cannot be copied, and so not sent either, as when its body has been read.
      this.#failures.report(c, error, "response stream");
      answerBarely(c).headers.set(c.services.requestIdHeader, c.requestId);
    }
    return c.res;
  }

  #sendMeasured(
    c: RequestContext,
    response: Response,
    endware: readonly Endware[],
  ): Promise<Response> {
    const isHead = c.arrival.method === "HEAD";
    const finish = (size: number, error?: unknown) => {
      if (error !== undefined) this.#failures.report(c, error, "response stream");
      this.#runEndware(c, endware, outcomeOf(c, response, size));
    };
    const sent = isHead
      ? withoutBody(response).finally(() => finish(0))
      : measure(response, finish);
    return sent.catch((error) => {
      // The body had already been read, so it cannot be sent.
      if (!isHead) finish(0);
      this.#failures.report(c, error, "response stream");
      return new Response(null, { status: 500 });
    });
  }

  /** Runs what `c.beforeSend` was given, last to first, and waits only where one has to. */
  #finish(c: RequestContext, finishers: (() => unknown)[], planned: Planned): Awaitable<Response> {
    while (finishers.length > 0) {
      let result: unknown;
      try {
        result = finishers.pop()!();
      } catch (error) {
        result = Promise.reject(error);
      }
      if (isThenable(result)) return this.#finishLater(c, result, planned);
    }
    c.finishers = undefined;
    return this.complete(c, c.settled!, planned);
  }

  async #finishLater(
    c: RequestContext,
    finishing: PromiseLike<unknown>,
    planned: Planned,
  ): Promise<Response> {
    this.#pending.begin();
    try {
      await finishing;
    } catch (error) {
      await this.#failures.answer(c, error);
    }
    return this.#pending.endWith(this.complete(c, c.settled!, planned));
  }

  async #runEndware(
    c: RequestContext,
    endware: readonly Endware[],
    outcome: RequestOutcome,
  ): Promise<void> {
    for (const run of endware) {
      try {
        const result = run(c.public, outcome);
        if (result !== undefined) await result;
      } catch (error) {
        this.#failures.report(c, error, "endware");
      }
    }
    this.#pending.end();
  }
}

function outcomeOf(c: RequestContext, { status }: Response, size: number): RequestOutcome {
  return { status, size, duration: Date.now() - c.receivedAt };
}

function endwareFor(c: RequestContext, planned: Planned): Endware[] {
  const endware = c.endware?.slice() ?? [];
  for (const { run, filter } of planned) {
    if (filter?.matches(c.arrival.path) ?? true) endware.push(run);
  }
  return endware;
}

/** The answer to HEAD: the same headers, with the length that the body would have had. */
async function withoutBody(response: Response): Promise<Response> {
  if (response.body === null) return response;
  let length: number | undefined;
  const measured = await measure(response, (size) => length = size);
  // For no body at all, Deno would claim a length of 0.
  const empty = new Response(length === undefined ? ReadableStream.from([]) : null, measured);
  if (length !== undefined) empty.headers.set("content-length", String(length));
  measured.body?.cancel().catch(() => {});
  return empty;
}
