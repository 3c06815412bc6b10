/**
 * The HTTP side of an event stream: its options, what the request says, and the response.
 * @module
 */
import { parseAccept } from "hono/utils/accept";
import { checkBoolean, type Duration, invalidOption, toMilliseconds } from "../../base/mod.ts";
import { type Context, lastBeforeSend } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import {
  CONNECTION_KEYS,
  type ConnectionSettings,
  readConnectionOptions,
  type RealtimeConnectionOptions,
} from "../connection.ts";
import { type BodyOwner, EventBody } from "./body.ts";
import { encodeRetry } from "./frame.ts";

/** Options of an event stream. */
export interface EventStreamOptions extends RealtimeConnectionOptions {
  /** How long a browser waits before it reconnects. By default the browser chooses. */
  retry?: Duration;
  /** Streams whatever the request's `Accept` says. Default false. */
  force?: boolean;
}

/** {@linkcode EventStreamOptions}, checked. */
export interface StreamSettings extends ConnectionSettings {
  readonly retry: number | undefined;
  readonly force: boolean;
}

/** The keys of {@linkcode EventStreamOptions}. */
export const STREAM_KEYS: readonly string[] = [...CONNECTION_KEYS, "retry", "force"];

/** The media type of an event stream. */
export const EVENT_STREAM = "text/event-stream";

const HEADERS = {
  "content-type": EVENT_STREAM,
  "cache-control": "no-store, no-transform",
  // Otherwise nginx holds events back until its buffer is full.
  "x-accel-buffering": "no",
};

/** Checks the options of an event stream. */
export function readStreamOptions(options: EventStreamOptions): StreamSettings {
  const retry = options.retry === undefined ? undefined : toMilliseconds("retry", options.retry);
  if (retry === Infinity) throw invalidOption("retry", "a finite duration", options.retry);
  return {
    ...readConnectionOptions(options),
    retry,
    force: checkBoolean("force", options.force ?? false),
  };
}

/** Throws a 406 unless the client takes an event stream. */
export function checkAccept(c: Context, { force }: StreamSettings): void {
  const ranges = parseAccept(c.req.header("accept")?.toLowerCase() ?? "");
  if (force || ranges.length === 0) return;
  const closest = [EVENT_STREAM, "text/*", "*/*"]
    .map((name) => ranges.find(({ type }) => type === name)).find(Boolean);
  if (!closest?.q) throw new HttpError(406, `This is served only as ${EVENT_STREAM}`);
}

/** The id of the last event that a reconnecting client got. */
export function lastEventIdOf(c: Context): string | undefined {
  const sent = c.req.header("last-event-id");
  if (!sent) return undefined;
  // Browsers send it as UTF-8, and a header is read as one character for each byte.
  return new TextDecoder().decode(Uint8Array.from(sent, (char) => char.charCodeAt(0)));
}

/** Makes the body of a request's stream, which ends if another response is sent in its place. */
export function openBody(c: Context, settings: StreamSettings, owner: BodyOwner): EventBody {
  // First, since it throws if the request has timed out, and then nothing must be left open.
  lastBeforeSend(c, () => {
    if (!c.res.headers.get("content-type")?.startsWith(EVENT_STREAM)) body.end("left");
  });
  const body = new EventBody(settings, owner);
  if (settings.retry !== undefined) body.preload(encodeRetry(settings.retry));
  return body;
}

/** The response that carries a body. Without one, it is the answer to HEAD. */
export function streamResponse(body?: EventBody): Response {
  // A stream that never yields keeps the answer to HEAD from claiming a length.
  return new Response(body?.readable ?? new ReadableStream(), { headers: HEADERS });
}
