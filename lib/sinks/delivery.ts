import {
  type Awaitable,
  checkInteger,
  checkText,
  type Duration,
  invalidOption,
  messageOf,
  startTimer,
  toMilliseconds,
} from "../base/mod.ts";
import { type LogEntry, type LogSink, PartialLoss, readBatching } from "../log/mod.ts";

/** No pause before a retry is longer, whatever a server asks for. In milliseconds. */
const LONGEST_PAUSE = 60_000;

/** The options that every remote sink has. */
export interface SinkDeliveryOptions {
  /** Names the sink in reports and metrics. Default: its kind and host. */
  name?: string;
  /** The most entries in a batch. Default 500. */
  batchSize?: number;
  /** How long an entry waits for its batch to fill. Default `"25ms"` for syslog, else `"1s"`. */
  batchTimeout?: Duration;
  /** How long one attempt may take. Default `"10s"`. */
  timeout?: Duration;
  /** How many more attempts a batch gets before it is dropped. Default 5. */
  retries?: number;
  /** The pause before the first retry, which doubles for each further one. Default `"1s"`. */
  retryDelay?: Duration;
}

/** The keys of {@linkcode SinkDeliveryOptions}. */
export const DELIVERY_KEYS: readonly string[] = [
  "name",
  "batchSize",
  "batchTimeout",
  "timeout",
  "retries",
  "retryDelay",
];

/** A failure that another attempt would not mend. */
export class Refusal extends Error {
  /** How many entries were refused, if not all. */
  count?: number;
}

/** A failure after which the server wants to be left alone for some milliseconds. */
export class Postponement extends Error {
  readonly pause: number;

  constructor(message: string, pause: number) {
    super(message);
    this.pause = pause;
  }
}

/** Some entries, ready to be sent together. */
export interface Parcel {
  readonly count: number;
  /** Makes one attempt, and lets go of all that it holds when `signal` aborts. */
  send(signal: AbortSignal): Promise<void>;
}

/** What one kind of sink adds to {@linkcode remoteSink}. */
export interface Carrier {
  /** The defaults of the options with these names. */
  readonly name: string;
  readonly batchTimeout: Duration;
  /** Divides a batch. */
  pack(entries: readonly LogEntry[]): Iterable<Parcel>;
  /** Lets go of connections. After a restart the sink may be used again, and then reconnects. */
  close(): Awaitable<void>;
}

interface Policy {
  readonly timeout: number;
  readonly retries: number;
  readonly retryDelay: number;
}

/** Makes a sink that sends in order, retries, and says exactly how many entries it has lost. */
export function remoteSink(options: SinkDeliveryOptions, carrier: Carrier): LogSink {
  const { batchSize = 500, batchTimeout = carrier.batchTimeout } = options;
  readBatching("", { batchSize, batchTimeout });
  const policy = readPolicy(options);

  async function write(entries: readonly LogEntry[], signal: AbortSignal, closing: AbortSignal) {
    let delivered = 0;
    let failure: unknown;
    try {
      for (const parcel of carrier.pack(entries)) {
        const refusal = await deliver(parcel, policy, signal, closing);
        delivered += refusal
          ? Math.max(parcel.count - (refusal.count ?? Infinity), 0)
          : parcel.count;
        failure ??= refusal;
      }
    } catch (error) {
      // The server is away, so the rest of the batch would fare no better.
      failure = error;
    }
    const lost = entries.length - delivered;
    if (lost > 0) throw new PartialLoss(lost, messageOf(failure));
  }

  const name = checkText("name", options.name ?? carrier.name);
  return { name, batchSize, batchTimeout, write, close: () => carrier.close() };
}

function readPolicy(options: SinkDeliveryOptions): Policy {
  const timeout = toMilliseconds("timeout", options.timeout ?? "10s");
  if (timeout === 0) throw invalidOption("timeout", "more than 0", options.timeout);
  return {
    timeout,
    retries: checkInteger("retries", options.retries ?? 5, 0),
    retryDelay: toMilliseconds("retryDelay", options.retryDelay ?? "1s"),
  };
}

/** Returns the refusal, if there is one, and throws the last failure once the retries are spent. */
async function deliver(
  parcel: Parcel,
  policy: Policy,
  signal: AbortSignal,
  closing: AbortSignal,
): Promise<Refusal | undefined> {
  let isLastAttempt = false;
  for (let retries = 0;; retries++) {
    try {
      await attempt(parcel, policy.timeout, signal);
      return undefined;
    } catch (error) {
      if (error instanceof Refusal) return error;
      if (retries === policy.retries || isLastAttempt || signal.aborted) throw error;
      // The jitter keeps many nodes from coming back at the same moment.
      const backOff = policy.retryDelay * 2 ** retries * (0.5 + Math.random() / 2);
      const asked = error instanceof Postponement ? error.pause : 0;
      await pause(Math.min(Math.max(backOff, asked), LONGEST_PAUSE), closing);
      isLastAttempt = closing.aborted;
    }
  }
}

async function attempt(parcel: Parcel, timeout: number, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  const controller = new AbortController();
  const ended = Promise.withResolvers<never>();
  const end = () => {
    // Rejected here, since a name lookup or a user's function may not heed the signal.
    ended.reject(new Error(`There was no answer within ${timeout} ms`));
    controller.abort();
  };
  const timer = startTimer(end, timeout);
  signal.addEventListener("abort", end);
  try {
    await Promise.race([parcel.send(controller.signal), ended.promise]);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", end);
  }
}

/** Waits, but not once the app stops, and without keeping a finished script alive. */
function pause(milliseconds: number, closing: AbortSignal): Promise<void> {
  if (closing.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      closing.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    Deno.unrefTimer(timer);
    closing.addEventListener("abort", end);
  });
}
