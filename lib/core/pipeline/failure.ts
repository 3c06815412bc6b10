import type { StatusCode } from "hono/utils/http-status";
import { decodeText, type ErrorCode, messageOf, PorticoError } from "../../base/mod.ts";
import {
  addVary,
  ERROR_FORMATS,
  findErrorPage,
  HttpError,
  mergeHeaders,
  negotiate,
  PAGE_HEADERS,
  PROBLEM_TYPES,
  toProblem,
  writeProblem,
} from "../../http/mod.ts";
import type { Logs } from "../../log/mod.ts";
import type { RequestContext } from "../request/context.ts";
import type { PlannedError } from "../request/types.ts";
import type { Hooks } from "./hooks.ts";

/** Store failures that the client caused, or can wait out. */
const STATUSES: Partial<Record<ErrorCode, number>> = {
  invalid_key: 400,
  invalid_cursor: 400,
  store_unavailable: 503,
  store_closed: 503,
  store_conflict: 503,
  lock_timeout: 503,
  lock_lost: 503,
  queue_full: 503,
  vault_failed: 503,
  wait_interrupted: 503,
};

/** What Hono's `HTTPException` has. It is matched by shape, as it may come from another copy. */
interface HonoException extends Error {
  status: number;
  res?: Response;
  getResponse(): Response;
}

/** Turns whatever a request's code throws into a logged error and a response. */
export class Failures {
  readonly #hooks: Hooks;
  readonly #logs: Logs;
  readonly #pageFolder: string | undefined;

  constructor(hooks: Hooks, logs: Logs, pageFolder: string | undefined) {
    this.#pageFolder = pageFolder;
    this.#hooks = hooks;
    this.#logs = logs;
  }

  /** Logs the error and makes it the request's response. Never rejects. */
  async answer(c: RequestContext, thrown: unknown): Promise<Response> {
    try {
      return await this.#explain(c, thrown);
    } catch (second) {
      this.report(c, second, "error handler");
      return c.isTooLate(thrown) ? new Response(null, { status: 500 }) : answerBarely(c);
    }
  }

  async #explain(c: RequestContext, thrown: unknown): Promise<Response> {
    const error = toHttpError(thrown, c.services.isDevelopment);
    // Work that outlived its timeout has nobody left to answer, and its abort is no news.
    if (c.isTooLate(thrown)) {
      if (thrown !== c.signal.reason) this.report(c, thrown, "request");
      return c.res;
    }
    this.report(c, thrown, "request", error);
    c.error = thrown instanceof Error ? thrown : error;
    c.reopen();
    c.status(error.status as StatusCode);
    let response: Response;
    try {
      const planned = plan(c, error, thrown);
      response = ownResponseOf(thrown) ?? await this.#custom(c, error, planned) ??
        await respond(c, planned, await this.#filed(planned));
    } catch (second) {
      this.report(c, second, "error handler");
      response = await respond(c, plan(c, new HttpError(error.status), second));
    }
    // A handler that had timed out may have finished in the meantime.
    if (c.finalized) c.reopen();
    c.res = response;
    mergeHeaders(error.headers, c.res.headers, false);
    return c.res;
  }

  /** Logs an error of a request. `answer` is what the client is told, if it is told. */
  report(c: RequestContext, thrown: unknown, category: string, answer?: HttpError): void {
    const isTimeout = answer?.status === 408 || answer?.code === "handler_timeout";
    this.#logs.reportError(thrown, {
      kind: isTimeout ? "timeout" : answer && answer.status < 500 ? "client" : "server",
      category,
      requestId: c.requestId,
      fields: { method: c.arrival.method, path: c.arrival.path, status: answer?.status },
    });
  }

  async #custom(
    c: RequestContext,
    error: HttpError,
    planned: PlannedError,
  ): Promise<Response | undefined> {
    for (const { run } of this.#hooks.errorHandlers) {
      const response = await run(error, c.public, planned);
      if (response) return response;
    }
    return undefined;
  }

  /** The page in the errors folder, if there is one for the status and format. */
  async #filed({ problem, format }: PlannedError): Promise<string | undefined> {
    const path = this.#pageFolder && findErrorPage(this.#pageFolder, problem.status, format);
    return path && decodeText(await Deno.readFile(path));
  }
}

/** Replaces the response with an empty 500, when nothing better can be sent. */
export function answerBarely(c: RequestContext): Response {
  c.reopen();
  c.res = new Response(null, { status: 500 });
  return c.res;
}

function plan(c: RequestContext, error: HttpError, thrown: unknown): PlannedError {
  const showsStack = c.services.isDevelopment && error.status >= 500;
  const stack = showsStack ? Deno.inspect(thrown, { colors: false }) : undefined;
  let format = error.format ?? c.policy.errorFormat;
  if (format === undefined) {
    addVary(c.headers, "Accept");
    format = negotiate(c.raw.headers.get("accept"), ERROR_FORMATS) ?? "json";
  }
  return { problem: toProblem(error, c.requestId, stack), format };
}

async function respond(
  c: RequestContext,
  { problem, format }: PlannedError,
  page?: string,
): Promise<Response> {
  const text = page ?? await writeProblem(problem, format);
  const isOwnPage = format === "html" && page === undefined;
  const headers = isOwnPage ? PAGE_HEADERS : { "content-type": PROBLEM_TYPES[format] };
  const response = new Response(text, { status: problem.status, headers });
  c.written = { response, text };
  return response;
}

function isHonoException(thrown: unknown): thrown is HonoException {
  return thrown instanceof Error && "getResponse" in thrown && "status" in thrown;
}

/** Hono's middleware can throw a ready response, such as a 401 with its challenge. */
function ownResponseOf(thrown: unknown): Response | undefined {
  const hasOwn = isHonoException(thrown) && (thrown.res !== undefined || thrown.status < 400);
  return hasOwn ? thrown.getResponse() : undefined;
}

function toHttpError(thrown: unknown, isDevelopment: boolean): HttpError {
  if (thrown instanceof HttpError) return thrown;
  const options = { cause: thrown };
  if (isHonoException(thrown)) {
    return new HttpError(Math.max(thrown.status, 400), thrown.message, options);
  }
  const detail = isDevelopment ? messageOf(thrown) : undefined;
  const status = thrown instanceof PorticoError ? STATUSES[thrown.code as ErrorCode] : undefined;
  if (status !== undefined) {
    const { code, message } = thrown as PorticoError;
    return new HttpError(status, status < 500 ? message : detail, { ...options, code });
  }
  return new HttpError(500, detail, options);
}
