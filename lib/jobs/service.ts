import { isPlainObject, type Removable } from "../base/mod.ts";
import { type App, type LifecycleDetails, type Pausable, pauseWithApp } from "../core/mod.ts";
import type { Lock } from "../store/mod.ts";

/** Something that works by itself while an app runs. */
export interface Service {
  /** Begins. The app's start waits for a promise that this returns. */
  start?(): void | Promise<void>;
  /** Begins no more work, and resolves once that in progress has ended. It never rejects. */
  stop(): Promise<void>;
  /** Is called, perhaps twice, if the app stops waiting for that. */
  abandon?(reason: unknown): void;
}

/** Whether the app has begun to stop, so that a `stopping` hook would come too late. */
export function isEnding(app: App): boolean {
  return app.status === "stopping" || app.status === "stopped";
}

/** Starts a service with the app, or now if that runs, and stops it with the app or on removal. */
export function runWithApp(app: App, service: Service | (Service & Pausable)): Removable {
  let stopped: Promise<void> | undefined;
  const stop = () => stopped ??= service.stop();
  function windDown({ signal }: LifecycleDetails): Promise<void> {
    const ending = stop();
    if (signal.aborted) service.abandon?.(signal.reason);
    else signal.addEventListener("abort", () => service.abandon?.(signal.reason));
    return ending;
  }
  const hooks = [
    app.on("stopping", (details) => details.waitUntil(windDown(details)), { always: true }),
    // A start hook or a stopping hook that hangs keeps the one above from its turn.
    app.on("stop", (details) => void windDown(details), { always: true }),
    ..."pause" in service ? [pauseWithApp(app, service)] : [],
  ];
  let running: Removable | undefined;
  if (isEnding(app)) {
    void stop();
  } else if (app.status === "running") {
    void service.start?.();
  } else {
    running = app.on("running", ({ waitUntil }) => {
      if (app.status === "running") waitUntil(Promise.resolve(service.start?.()));
    });
  }
  return {
    remove() {
      running?.remove();
      // Until its last work has ended, stopping the app still has to wait for it.
      void stop().then(() => hooks.forEach((hook) => hook.remove()));
    },
  };
}

/** A lock of one service's own, under which its pieces of work run in the order given. */
export function oneAtATime(app: App): Lock {
  return app.locks.named(`portico/services/${crypto.randomUUID()}`, { scope: "process" });
}

/** What a manual run may pass: some fields of an input that is an object, or else a whole one. */
export type InputChanges<Input> = Input extends readonly unknown[] ? Input : Partial<Input>;

/** The input of a manual run: its fields replace those declared, and anything else the whole. */
export function overlay<Input>(declared: Input, given: InputChanges<Input> | undefined): Input {
  if (given === undefined) return declared;
  if (!isPlainObject(declared) || !isPlainObject(given)) return given as Input;
  const fields = Object.entries(given).filter(([, value]) => value !== undefined);
  return { ...declared, ...Object.fromEntries(fields) };
}
