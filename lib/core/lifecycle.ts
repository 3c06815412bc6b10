import type { AsyncLocalStorage } from "node:async_hooks";
import {
  type Awaitable,
  checkBoolean,
  checkChoice,
  checkFunction,
  checkKeys,
  type Removable,
  SetupError,
  startTimer,
} from "../base/mod.ts";

/** Where an app is in its life. It goes through these in order, once. */
export type AppStatus = "created" | "starting" | "running" | "stopping" | "stopped";

const EVENTS: readonly LifecycleEvent[] = [
  "starting",
  "start",
  "running",
  "crash",
  "stopping",
  "stop",
  "suspending",
  "suspend",
  "resuming",
  "resume",
  "disable",
  "enable",
  "restarting",
  "restart",
  "browser",
];

/**
 * A moment in an app's life.
 *
 * | Event | When |
 * |---|---|
 * | `starting` | Starting has begun; the last chance to add routes that others look at |
 * | `start` | Set-up is complete, and no port is open yet |
 * | `running` | The ports are open |
 * | `crash` | Starting or a listener failed; `stopping` and `stop` follow |
 * | `stopping` | The ports take no new connections; requests in progress go on |
 * | `stop` | Requests have ended; the store and the logs are still open |
 * | `suspending` | Requests are refused and have ended; background work is to pause |
 * | `suspend` | Background work has paused too |
 * | `resuming` | Resuming has begun; requests are still refused |
 * | `resume` | Requests are taken again; background work is to go on |
 * | `disable`, `enable` | Requests are refused and have ended, or are taken again |
 * | `restarting` | The next app is set up; `stopping` and `stop` follow |
 * | `restart` | After `running`, in an app that has taken over from another |
 * | `browser` | The console has opened the app in a browser |
 */
export type LifecycleEvent =
  | "starting"
  | "start"
  | "running"
  | "crash"
  | "stopping"
  | "stop"
  | "suspending"
  | "suspend"
  | "resuming"
  | "resume"
  | "disable"
  | "enable"
  | "restarting"
  | "restart"
  | "browser";

/** What a lifecycle hook is told. */
export interface LifecycleDetails {
  /** Aborts when `shutdownTimeout` has passed, and the app no longer waits for work to end. */
  readonly signal: AbortSignal;
  /** After a crash, what went wrong. */
  readonly error?: unknown;
  /** Has the app wait for work once the event's other hooks have run, without holding them up. */
  waitUntil(work: Promise<unknown>): void;
}

/** Runs at a moment in an app's life, which waits for it. */
export type LifecycleHook = (details: LifecycleDetails) => unknown;

/** Options of `app.on`. */
export interface LifecycleHookOptions {
  /** Runs a `stopping` or `stop` hook even if an earlier start hook has not. Default false. */
  always?: boolean;
}

interface HookEntry extends LifecycleHookOptions {
  readonly event: LifecycleEvent;
  readonly hook: LifecycleHook;
  hasRun?: boolean;
}

/** What the lifecycle starts and stops. */
export interface Machinery {
  readonly shutdownTimeout: number;
  /** Resolves once requests in progress have ended. */
  drain(): Promise<void>;
  /** Lets go of what is left when the time is up. */
  abandon(): void;
  /** Resolves once writes that nobody awaits have reached the store. */
  settle(): Promise<void>;
  /** Closes the store and the logs. */
  close(): Promise<void>;
  report(error: unknown, category: string): void;
}

/** Starts and stops an app, and runs its hooks on the way. */
export class Lifecycle {
  status: AppStatus = "created";
  readonly #machinery: Machinery;
  readonly #hooks = new Set<HookEntry>();
  readonly #abandoned = new AbortController();
  #hookScope?: AsyncLocalStorage<boolean>;
  #prepared?: Promise<void>;
  #isPrepared = false;
  #stopped?: Promise<void>;

  constructor(machinery: Machinery) {
    this.#machinery = machinery;
  }

  /** Aborts when the app no longer waits for work to end. */
  get abandoned(): AbortSignal {
    return this.#abandoned.signal;
  }

  /** Whether stopping has begun, or is over. */
  get isEnding(): boolean {
    return this.status === "stopping" || this.status === "stopped";
  }

  /** Adds a hook. */
  on(event: LifecycleEvent, hook: LifecycleHook, options: LifecycleHookOptions = {}): Removable {
    checkChoice("event", event, EVENTS);
    checkFunction("hook", hook);
    checkKeys("app.on", options, ["always"]);
    const entry = { event, hook, always: checkBoolean("always", options.always ?? false) };
    this.#hooks.add(entry);
    return { remove: () => void this.#hooks.delete(entry) };
  }

  /** Whether the caller is part of a hook that starting is waiting for. */
  get isInStartHook(): boolean {
    return this.#hookScope?.getStore() === true;
  }

  /** Starts the app unless it has been started, and calls `open` when it may take requests. */
  async start(open: () => Awaitable<void> = () => {}): Promise<void> {
    this.#checkNotStopped();
    try {
      if (this.#prepared === undefined) {
        this.status = "starting";
        this.#prepared = this.#prepare();
      }
      await this.#prepared;
      this.#checkNotStopped();
      await open();
      this.#checkNotStopped();
    } catch (error) {
      await this.crash(error);
      throw error;
    }
    if (this.status === "running") return;
    this.status = "running";
    await this.emit("running");
  }

  /** Tells the hooks of a failure, and stops the app. */
  crash(error: unknown): Promise<void> {
    return this.#stopped ??= this.#stop({ error });
  }

  /** Stops the app. It never rejects, and a second call waits for the first. */
  stop(): Promise<void> {
    return this.#stopped ??= this.#stop();
  }

  /** Runs the hooks of an event. Their failures are logged. */
  emit(event: LifecycleEvent): Promise<void> {
    return this.#notify(event, this.#hooksFor(event));
  }

  /** Waits for work, but no longer than the timeout, and logs it if that has passed. */
  async inTime(category: string, timeout: number, work: () => Promise<void>): Promise<boolean> {
    const late = Promise.withResolvers<boolean>();
    const timer = startTimer(() => late.resolve(false), timeout);
    const finished = await Promise.race([work().then(() => true), late.promise]);
    clearTimeout(timer);
    if (!finished) {
      this.#machinery.report(`Stopped waiting for unfinished work after ${timeout} ms`, category);
    }
    return finished;
  }

  async #prepare(): Promise<void> {
    for (const event of ["starting", "start"] as const) {
      const extra: Promise<unknown>[] = [];
      for (const entry of this.#hooks.values().filter((one) => one.event === event)) {
        const { AsyncLocalStorage } = await import("node:async_hooks");
        this.#checkNotStopped();
        this.#hookScope ??= new AsyncLocalStorage();
        await this.#hookScope.run(true, entry.hook, this.#details(extra));
        entry.hasRun = true;
      }
      await Promise.all(extra);
    }
    this.#isPrepared = true;
  }

  async #stop(crash?: { error: unknown }): Promise<void> {
    const machinery = this.#machinery;
    this.status = "stopping";
    const drained = machinery.drain();
    const finished = await this.inTime("stop", machinery.shutdownTimeout, async () => {
      // This also lets the caller note that stopping has begun before any hook can ask for it.
      await this.#prepared?.catch(() => {});
      if (crash) await this.#notify("crash", this.#hooksFor("crash"), crash.error);
      await this.#notify("stopping", this.#undoingHooks("stopping"), crash?.error);
      await drained;
    });
    if (!finished) {
      this.#abandoned.abort(new DOMException("The app has stopped", "AbortError"));
      machinery.abandon();
    }
    await this.inTime("stop", machinery.shutdownTimeout, async () => {
      await this.#notify("stop", this.#undoingHooks("stop"), crash?.error);
      await machinery.settle();
    });
    await machinery.close();
    this.status = "stopped";
  }

  /**
   * Last to first, since what was set up last may depend on what came before. Those added after a
   * start hook that never finished are left out: saving must not follow a failed restore.
   */
  #undoingHooks(event: LifecycleEvent): LifecycleHook[] {
    const entries = [...this.#hooks];
    const end = this.#isPrepared
      ? -1
      : entries.findIndex((one) => one.event.startsWith("start") && !one.hasRun);
    return entries.filter((one, index) => end === -1 || index < end || one.always)
      .filter((one) => one.event === event).map(({ hook }) => hook).reverse();
  }

  /** Lazy, so that a hook added by another hook of the same event runs too. */
  #hooksFor(event: LifecycleEvent): Iterable<LifecycleHook> {
    return this.#hooks.values().filter((entry) => entry.event === event).map(({ hook }) => hook);
  }

  /** Runs hooks whose failure is logged, and stops nothing. */
  async #notify(
    event: LifecycleEvent,
    hooks: Iterable<LifecycleHook>,
    error?: unknown,
  ): Promise<void> {
    const report = (failure: unknown) => this.#machinery.report(failure, `${event} hook`);
    const extra: Promise<unknown>[] = [];
    for (const hook of hooks) {
      try {
        await hook(this.#details(extra, error));
      } catch (failure) {
        report(failure);
      }
    }
    await Promise.all(extra.map((work) => work.catch(report)));
  }

  #details(extra: Promise<unknown>[], error?: unknown): LifecycleDetails {
    return {
      signal: this.abandoned,
      error,
      waitUntil(work) {
        // It may fail before it is awaited.
        work.catch(() => {});
        extra.push(work);
      },
    };
  }

  #checkNotStopped(): void {
    if (this.isEnding) {
      throw new SetupError("invalid_state", "The app has been stopped; create a new one");
    }
  }
}
