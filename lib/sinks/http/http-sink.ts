import { type Awaitable, checkFunction, checkKeys, isRecord } from "../../base/mod.ts";
import type { LogEntry, LogSink } from "../../log/mod.ts";
import { checkUrl, invalidSecret } from "../checks.ts";
import { toHeaders } from "./poster.ts";
import { dataOf, POSTING_KEYS, postingSink, type SinkPostingOptions } from "./posting.ts";

/** Options of `httpSink`. */
export interface HttpSinkOptions extends SinkPostingOptions {
  /** Where batches are posted. */
  url: string | URL;
  /** Headers, or a function that gives them for each attempt. The type is JSON unless they say. */
  headers?:
    | Readonly<Record<string, string>>
    | ((signal: AbortSignal) => Awaitable<Readonly<Record<string, string>>>);
  /** Builds a body. It may be called again with fewer entries. Default: a JSON array of events. */
  body?: (entries: readonly LogEntry[]) => string | Uint8Array;
}

/**
 * Makes a sink that posts batches of entries.
 *
 * @example
 * ```ts
 * createApp({ log: { sinks: [httpSink({ url: "https://logs.example/in", gzip: true })] } });
 * ```
 */
export function httpSink(options: HttpSinkOptions): LogSink {
  checkKeys("httpSink", options, ["url", "headers", "body", ...POSTING_KEYS]);
  const { headers = {}, body = (entries) => JSON.stringify(entries.map(dataOf)) } = options;
  checkFunction("body", body);
  if (typeof headers !== "function" && !areHeaders(headers)) {
    throw invalidSecret("headers", "a function, or an object of valid names and values");
  }
  return postingSink(options, {
    kind: "http",
    url: checkUrl("url", options.url),
    gzip: false,
    headers: typeof headers === "function" ? headers : () => headers,
    body,
  });
}

/** A variable that is not set must not be sent as the word "undefined". */
function areHeaders(given: Readonly<Record<string, string>>): boolean {
  return isRecord(given) && Object.values(given).every((value) => typeof value === "string") &&
    toHeaders(given) !== undefined;
}
