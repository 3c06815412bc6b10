import { isUtf8 } from "node:buffer";
import {
  type ByteSize,
  checkFunction,
  checkKeys,
  formatBytes,
  readUpTo,
  toBytes,
} from "../base/mod.ts";
import type { App } from "../core/mod.ts";
import { HttpError, PROBLEM_TYPES, toProblem } from "../http/mod.ts";
import {
  checkEvent,
  clientOf,
  forAdapter,
  type HttpEvent,
  takesOneCookie,
  withScheme,
} from "./lambda-events.ts";

/** The answer to an event, in the form that its sender takes. */
export interface LambdaResult {
  /** The status. */
  statusCode: number;
  /** The body, as text or in base64. */
  body: string;
  /** Which of those it is. */
  isBase64Encoded: boolean;
  /** The headers, unless the event had `multiValueHeaders`. */
  headers?: Record<string, string>;
  /** The headers if it had, and the cookies for API Gateway's format 1.0. */
  multiValueHeaders?: Record<string, string[]>;
  /** The cookies for format 2.0. */
  cookies?: string[];
}

/** Answers one event. `context` becomes `c.env.lambdaContext`. */
export type LambdaHandler = (event: unknown, context?: unknown) => Promise<LambdaResult>;

/** The function `handle` of Hono's adapter for AWS Lambda. */
export type LambdaAdapter = (
  app: never,
  options: { isContentTypeBinary(type: string): boolean },
) => (event: never, context: never) => Promise<LambdaResult>;

/** Options of {@linkcode lambdaHandler}. */
export interface LambdaOptions {
  /** Hono's `handle`. It is passed in, since the Hono that Portico uses no longer has it. */
  adapter: LambdaAdapter;
  /** The longest body of a response. Default `"4MiB"`, which Lambda still takes in base64. */
  maxResponseSize?: ByteSize;
}

/**
 * Makes an app the handler of events from API Gateway, function URLs and load balancers. The app
 * starts at the first event.
 *
 * @example
 * ```ts
 * import { createApp } from "@portico/server";
 * import { lambdaHandler } from "@portico/server/lambda";
 * import { handle } from "hono-4/aws-lambda";
 *
 * const app = createApp();
 * app.get("/ping", () => ({ value: "pong" }));
 * export const handler = lambdaHandler(app, { adapter: handle });
 * ```
 */
export function lambdaHandler(app: App, options: LambdaOptions): LambdaHandler {
  checkKeys("lambdaHandler", options, ["adapter", "maxResponseSize"]);
  const { adapter } = options;
  checkFunction("adapter", adapter);
  const maxResponseSize = toBytes("maxResponseSize", options.maxResponseSize ?? "4MiB");

  async function answer(event: HttpEvent, request: Request, env: object): Promise<Whole> {
    const remoteAddr = { hostname: clientOf(event, request) };
    const response = await app.fetch(withScheme(event, request), { ...env, event, remoteAddr });
    if (takesOneCookie(event) && response.headers.getSetCookie().length > 1) {
      app.log.warn("Only one cookie is sent: turn on multi-value headers in the target group");
    }
    try {
      return await readWhole(response, maxResponseSize);
    } catch (error) {
      app.log.error("A response could not be sent through Lambda", { error });
      const failure = error instanceof HttpError ? error : new HttpError(500);
      const problem = JSON.stringify(toProblem(failure, crypto.randomUUID()));
      const headers = { "content-type": PROBLEM_TYPES.json };
      return { response: new Response(problem, { status: 500, headers }), isBinary: false };
    }
  }

  return async (given, context) => {
    const event = checkEvent(given);
    let whole: Whole | undefined;
    const fetch = async (request: Request, env: object) =>
      (whole = await answer(event, request, env)).response;
    // By its type alone, the adapter would take Latin-1 text for UTF-8 and spoil it.
    const handle = adapter({ fetch } as never, { isContentTypeBinary: () => !!whole?.isBinary });
    return await handle(forAdapter(event) as never, context as never);
  };
}

/** A response whose body has been read to its end. */
interface Whole {
  readonly response: Response;
  readonly isBinary: boolean;
}

async function readWhole(response: Response, limit: number): Promise<Whole> {
  const bytes = await readUpTo(response.body, limit);
  if (!bytes) {
    const detail = `The response is longer than "maxResponseSize", which is ${formatBytes(limit)}`;
    throw new HttpError(500, detail);
  }
  const isBinary = !isUtf8(bytes);
  const headers = new Headers(response.headers);
  // Without a type, the adapter would not ask whether the body is binary.
  if (isBinary && !headers.has("content-type")) {
    headers.set("content-type", "application/octet-stream");
  }
  const body = bytes.length === 0 ? null : bytes;
  return { response: new Response(body, { status: response.status, headers }), isBinary };
}
