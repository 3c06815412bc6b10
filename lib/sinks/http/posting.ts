import {
  type ByteSize,
  checkBoolean,
  formatBytes,
  invalidOption,
  toBytes,
} from "../../base/mod.ts";
import type { LogEntry, LogSink } from "../../log/mod.ts";
import { cutToBytes, toUtf8 } from "../bytes.ts";
import { checkAuthority } from "../checks.ts";
import {
  DELIVERY_KEYS,
  type Parcel,
  Refusal,
  remoteSink,
  type SinkDeliveryOptions,
} from "../delivery.ts";
import { type Collector, Poster } from "./poster.ts";

/** The options of every sink that posts over HTTP. */
export interface SinkPostingOptions extends SinkDeliveryOptions {
  /** Whether bodies are compressed. Default: true for Splunk, Datadog and Azure, else false. */
  gzip?: boolean;
  /** The largest body before compression. A larger batch is divided. Default `"1MB"`. */
  maxBodySize?: ByteSize;
  /** The PEM text of an authority to trust beside the usual ones. */
  ca?: string;
}

/** The keys of {@linkcode SinkPostingOptions}. */
export const POSTING_KEYS: readonly string[] = ["gzip", "maxBodySize", "ca", ...DELIVERY_KEYS];

/** What one service expects. */
export interface Service extends Collector {
  /** Starts the sink's default name. */
  readonly kind: string;
  /** The default of the option. */
  readonly gzip: boolean;
  /** The most that it takes: entries and bytes in a request, and bytes in an entry. */
  readonly limits?: { batchSize?: number; bodySize?: number; entrySize?: number };
  body(entries: readonly LogEntry[]): string | Uint8Array;
}

/** Makes a sink that posts batches to a service. */
export function postingSink(options: SinkPostingOptions, service: Service): LogSink {
  const { batchSize = Infinity, bodySize = Infinity, entrySize } = service.limits ?? {};
  const gzip = checkBoolean("gzip", options.gzip ?? service.gzip);
  const maxBodySize = toBytes("maxBodySize", options.maxBodySize ?? "1MB");
  if (maxBodySize < 1000) throw invalidOption("maxBodySize", "at least 1KB", options.maxBodySize);
  if (maxBodySize > bodySize) {
    throw invalidOption("maxBodySize", `at most ${bodySize} bytes`, options.maxBodySize);
  }
  if (options.batchSize !== undefined && options.batchSize > batchSize) {
    throw invalidOption("batchSize", `at most ${batchSize}`, options.batchSize);
  }
  const poster = new Poster(service, checkAuthority(options.ca));

  function encode(entries: readonly LogEntry[]): Uint8Array<ArrayBuffer> {
    const body = service.body(entries);
    if (typeof body === "string") return toUtf8(body);
    if (body instanceof Uint8Array) return new Uint8Array(body);
    throw new TypeError('The function "body" must return a string or a Uint8Array');
  }

  /** Halves a batch until each part fits, which works whatever a user's `body` makes of it. */
  function* divide(entries: readonly LogEntry[]): Generator<Parcel> {
    let body = encode(entries);
    if (body.length > maxBodySize && entries.length > 1) {
      const half = Math.ceil(entries.length / 2);
      yield* divide(entries.slice(0, half));
      return yield* divide(entries.slice(half));
    }
    if (body.length > maxBodySize) body = encode([shorten(entries[0], maxBodySize)]);
    const send = (signal: AbortSignal) =>
      body.length <= maxBodySize
        ? poster.post(body, gzip, signal)
        : Promise.reject(new Refusal(`An entry does not fit in ${formatBytes(maxBodySize)}`));
    yield { count: entries.length, send };
  }

  const fit = (entry: LogEntry, limit: number) =>
    encode([entry]).length > limit ? shorten(entry, limit) : entry;

  return remoteSink(options, {
    name: `${service.kind} ${service.url.host}`,
    batchTimeout: "1s",
    pack: (entries) => divide(entrySize ? entries.map((one) => fit(one, entrySize)) : entries),
    close: () => poster.close(),
  });
}

/** What is worth keeping of an entry that is too large. Escaping may make its text six times longer. */
function shorten({ error: _, ...entry }: LogEntry, limit: number): LogEntry {
  const room = Math.floor(limit / 16);
  const [message, line] = [entry.message, entry.line].map((text) => cutToBytes(text, room));
  return { ...entry, message, line, fields: { "…": "[truncated]" } };
}

/** The data of an entry, without its formatted line and with the time in ISO 8601. */
export function dataOf({ line: _, overrides, ...event }: LogEntry): object {
  return { ...event, ...overrides, time: new Date(event.time).toISOString() };
}
