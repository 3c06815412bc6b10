import {
  type Awaitable,
  checkBoolean,
  checkKeys,
  type Duration,
  invalidOption,
  messageOf,
  PorticoError,
  SetupError,
  show,
  startTimer,
  toMilliseconds,
} from "../../base/mod.ts";
import type { Logger } from "../../log/mod.ts";
import type { VaultBackend, VaultCallOptions, VaultOptions } from "./types.ts";

/** A login is renewed once this share of its life has passed. */
const RENEWAL_SHARE = 0.9;
/** So that an expiry in the past does not make a busy loop. */
const SHORTEST_RENEWAL = 1000;
const RETRY_AFTER = 10_000;

type Work<Result> = (options: VaultCallOptions) => Awaitable<Result>;

/** Keeps a backend initialised and unlocked, and puts a time limit on every call to it. */
export class Connection {
  readonly #subject: string;
  readonly #backend: VaultBackend;
  readonly #log: Logger;
  readonly #timeout: number;
  readonly #interval: number;
  readonly #closing = new AbortController();
  #initialised?: Promise<void>;
  #unlocking?: Promise<void>;
  /** From when a call has to wait for an unlock. */
  #lockedFrom: number;
  #timer?: ReturnType<typeof setTimeout>;

  constructor({ name, backend, unlock, timeout = "30s" }: VaultOptions, log: Logger) {
    checkKeys("unlock", unlock ?? {}, ["atStart", "interval"]);
    if (unlock && !backend.unlock) {
      throw invalidOption("unlock", "left out, since the backend has no unlock", unlock);
    }
    this.#subject = `The vault ${show(name)}`;
    this.#backend = backend;
    this.#log = log;
    this.#timeout = toInterval("timeout", timeout);
    this.#interval = toInterval("unlock.interval", unlock?.interval ?? Infinity);
    const atStart = checkBoolean("unlock.atStart", unlock?.atStart ?? true);
    this.#lockedFrom = backend.unlock && atStart ? 0 : Infinity;
  }

  get isClosed(): boolean {
    return this.#closing.signal.aborted;
  }

  /** Makes the backend ready for calls. */
  async open(): Promise<void> {
    await this.#init();
    if (Date.now() >= this.#lockedFrom) await this.unlock();
  }

  /** Calls the backend once it is ready. `action` ends the sentence "The vault could not". */
  call<Result>(action: string, work: Work<Result>, signal?: AbortSignal): Promise<Result> {
    return this.#inTime(action, async (options) => {
      await this.open();
      options.signal!.throwIfAborted();
      return await work(options);
    }, signal);
  }

  /** Waits for a call that somebody else has made, unless the signal ends the wait. */
  wait<Result>(result: Promise<Result>, signal?: AbortSignal): Promise<Result> {
    return signal ? this.#inTime("answer", () => result, signal) : result;
  }

  /** Unlocks the backend, or joins the unlock that is under way. */
  unlock(): Promise<void> {
    return this.#unlocking ??= this.#unlock().finally(() => this.#unlocking = undefined);
  }

  /** Ends the calls that are under way, and closes a backend that has been used. */
  async close(): Promise<void> {
    if (this.isClosed) return;
    this.#closing.abort(new SetupError("invalid_state", `${this.#subject} has been closed`));
    clearTimeout(this.#timer);
    if (!this.#initialised) return;
    await this.#limited("close", (options) => this.#backend.close?.(options), []);
  }

  #init(): Promise<void> {
    return this.#initialised ??= this.#inTime("start", (options) => this.#backend.init?.(options))
      .catch((error) => {
        this.#initialised = undefined;
        throw error;
      });
  }

  async #unlock(): Promise<void> {
    await this.#init();
    const expiry = await this.#inTime("unlock", (options) => this.#backend.unlock!(options));
    this.#lockedFrom = expiry instanceof Date && !isNaN(+expiry) ? +expiry : Infinity;
    const life = Math.max((this.#lockedFrom - Date.now()) * RENEWAL_SHARE, SHORTEST_RENEWAL);
    this.#unlockAfter(Math.min(life, this.#interval));
  }

  #unlockAfter(delay: number): void {
    clearTimeout(this.#timer);
    if (delay === Infinity || this.isClosed) return;
    this.#timer = startTimer(() =>
      this.unlock().catch((error) => {
        if (!this.isClosed) this.#log.error(error);
        this.#unlockAfter(Math.min(RETRY_AFTER, this.#interval));
      }), delay);
    Deno.unrefTimer(this.#timer);
  }

  #inTime<Result>(action: string, work: Work<Result>, given?: AbortSignal): Promise<Result> {
    return this.#limited(action, work, [this.#closing.signal, ...given ? [given] : []]);
  }

  /** Gives up at the timeout or when a source aborts, even on a backend that ignores its signal. */
  async #limited<Result>(
    action: string,
    work: Work<Result>,
    sources: readonly AbortSignal[],
  ): Promise<Result> {
    for (const source of sources) source.throwIfAborted();
    const call = new AbortController();
    const ended = Promise.withResolvers<never>();
    const end = (reason: unknown) => {
      ended.reject(reason);
      call.abort(reason);
    };
    const onAbort = (event: Event) => end((event.target as AbortSignal).reason);
    for (const source of sources) source.addEventListener("abort", onAbort);
    const timer = startTimer(
      () => end(new Error(`it did not answer within ${this.#timeout} ms`)),
      this.#timeout,
    );
    try {
      return await Promise.race([ended.promise, work({ signal: call.signal })]);
    } catch (cause) {
      const isAbort = sources.some(({ aborted, reason }) => aborted && cause === reason);
      if (cause instanceof PorticoError || isAbort) throw cause;
      const message = `${this.#subject} could not ${action}: ${messageOf(cause)}`;
      throw new PorticoError("vault_failed", message, { cause });
    } finally {
      clearTimeout(timer);
      for (const source of sources) source.removeEventListener("abort", onAbort);
    }
  }
}

/** Converts a duration that must not be 0. */
export function toInterval(name: string, value: Duration): number {
  const milliseconds = toMilliseconds(name, value);
  if (milliseconds === 0) throw invalidOption(name, "longer than 0", value);
  return milliseconds;
}
