import {
  type ByteSize,
  type Duration,
  invalidOption,
  toBytes,
  toMilliseconds,
} from "../base/mod.ts";

/** Options that every kind of connection has. */
export interface RealtimeConnectionOptions {
  /** How often a connection is pinged. Default `"30s"`; `Infinity` for never. */
  pingInterval?: Duration;
  /** How much may wait for a peer that does not keep up. Default `"4MiB"`. */
  maxBufferSize?: ByteSize;
}

/** The keys of {@linkcode RealtimeConnectionOptions}. */
export const CONNECTION_KEYS = ["pingInterval", "maxBufferSize"] as const;

/** {@linkcode RealtimeConnectionOptions}, in milliseconds and bytes. */
export interface ConnectionSettings {
  readonly pingInterval: number;
  readonly maxBufferSize: number;
}

/**
 * Why a connection ended: the client `left`, the server's code `closed` it, it was too `slow`, it
 * sent something `invalid`, or the app or hub is `stopping`.
 */
export type DisconnectCause = "left" | "closed" | "slow" | "invalid" | "stopping";

/** Checks the options that every kind of connection has. */
export function readConnectionOptions(options: RealtimeConnectionOptions): ConnectionSettings {
  return {
    // Proxies commonly cut a connection that has been silent for 60 seconds.
    pingInterval: toPeriod("pingInterval", options.pingInterval ?? "30s"),
    maxBufferSize: toBytes("maxBufferSize", options.maxBufferSize ?? "4MiB"),
  };
}

/** Converts a duration that makes no sense as zero. */
export function toPeriod(name: string, value: Duration): number {
  const milliseconds = toMilliseconds(name, value);
  if (milliseconds === 0) throw invalidOption(name, "longer than zero", value);
  return milliseconds;
}

/** A value as JSON. Refuses what JSON would drop or turn into `{}`. */
export function toJson(name: string, value: unknown): string {
  const isLost = ArrayBuffer.isView(value) || value instanceof ArrayBuffer ||
    value instanceof Blob || value instanceof Map || value instanceof Set ||
    value instanceof Promise;
  const json = isLost ? undefined : JSON.stringify(value);
  if (json === undefined) throw invalidOption(name, "text or a value that JSON can hold", value);
  return json;
}
