import { type Awaitable, checkFunction, checkKeys } from "../../base/mod.ts";
import { type App, type Context, offerFigures } from "../../core/mod.ts";
import type { DisconnectCause } from "../connection.ts";
import { openWorkOf } from "../open-work.ts";
import { SESSION_ENDED, sessionEndOf } from "../session-end.ts";
import {
  checkAccept,
  type EventStreamOptions,
  lastEventIdOf,
  openBody,
  readStreamOptions,
  STREAM_KEYS,
  streamResponse,
} from "./exchange.ts";
import { encodeComment, encodeEvent, type ServerEvent } from "./frame.ts";

/** A stream of events to the client of one request. */
export interface EventStream {
  /**
   * Aborts when the client leaves or is dropped, its session ends, or the app stops; not when the
   * stream is done.
   */
  readonly signal: AbortSignal;
  /** The id of the last event that the client got, if it is reconnecting. */
  readonly lastEventId: string | undefined;
  /** Sends an event without waiting for the client. Once the stream has ended, it does nothing. */
  send(event: ServerEvent): void;
  /** Resolves once the connection has taken all that was sent, or the stream has ended. */
  drained(): Promise<void>;
  /** Ends the stream after the events that were sent. */
  close(): void;
}

const ABORTS: Partial<Record<DisconnectCause, string>> = {
  left: "The client has left",
  slow: "The client did not keep up with its events",
  stopping: "The app is stopping",
};

/**
 * Answers a request with server-sent events. The stream ends when `produce` does, and what that
 * throws is logged. Throws a 406 unless `Accept` allows `text/event-stream`.
 *
 * @example
 * ```ts
 * app.get("/countdown", (_, c) =>
 *   eventStream(app, c, async (stream) => {
 *     for (let left = 10; left > 0 && !stream.signal.aborted; left--) {
 *       stream.send({ data: { left } });
 *       await new Promise((resolve) => setTimeout(resolve, 1000));
 *     }
 *   }));
 * ```
 */
export function eventStream(
  app: App,
  c: Context,
  produce: (stream: EventStream) => Awaitable<void>,
  options: EventStreamOptions = {},
): Response {
  checkFunction("produce", produce);
  checkKeys("eventStream", options, STREAM_KEYS);
  const settings = readStreamOptions(options);
  checkAccept(c, settings);
  if (c.req.method === "HEAD") return streamResponse();

  const work = openWorkOf(app);
  const streams = app.shared(countStreams);
  const controller = new AbortController();
  const body = openBody(c, settings, {
    ping: () => encodeComment("ping"),
    onEnd(cause) {
      forget();
      unwatch?.();
      streams.open--;
      if (ABORTS[cause]) controller.abort(new DOMException(ABORTS[cause], "AbortError"));
    },
  });
  streams.open++;
  const forget = work.onStopping(() => body.end("stopping"));
  const unwatch = sessionEndOf(app, c)?.(() => {
    body.end("closed");
    controller.abort(new DOMException(SESSION_ENDED, "AbortError"));
  });
  if (work.isEnding) body.end("stopping");

  const stream: EventStream = {
    signal: controller.signal,
    lastEventId: lastEventIdOf(c),
    send: (event) => void body.write(encodeEvent(event)),
    drained: () => body.drained(),
    close: () => body.end("closed"),
  };
  work.run(`The event stream of ${c.req.path}`, async () => {
    try {
      await produce(stream);
    } finally {
      stream.close();
    }
  }, { signal: stream.signal, requestId: c.requestId });
  return streamResponse(body);
}

function countStreams(app: App): { open: number } {
  const streams = { open: 0 };
  offerFigures(app, "streams", () => [{
    name: "portico_sse_streams",
    help: "Open event streams that belong to no hub.",
    type: "gauge",
    value: streams.open,
  }]);
  return streams;
}
