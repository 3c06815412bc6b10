import { openKvStore, type Store, type StoreCommit } from "@portico/server";
import { schedule, type ScheduleHandler, type ScheduleOptions } from "@portico/server/jobs";
import { type TestApp, testApp } from "../../support/app.ts";
import { fakeClock } from "../clock.ts";

/** A time on the fake clock's first day. */
export const at = (time: string) => new Date(`2027-01-01T${time}Z`);

/**
 * A fake clock and one store, on which tests start and stop apps as if they were processes. Each
 * app has the schedule "job", and `runs` holds the times that their handlers were called for.
 */
export function deployment(start?: string) {
  const clock = fakeClock(start);
  const store = openKvStore({ path: ":memory:" });
  const apps: TestApp[] = [];
  const runs: string[] = [];
  const calls = new Set<Promise<unknown>>();

  function track<Result>(call: Promise<Result>): Promise<Result> {
    calls.add(call);
    return call.finally(() => calls.delete(call));
  }

  /** Moves the clock to a time in steps, and lets the store keep up, so that no lease runs out. */
  async function creepTo(time: string): Promise<void> {
    const hasArrived = async () => {
      await Promise.allSettled(calls);
      return Date.now() > at(time).getTime();
    };
    await clock.until(hasArrived, time, 250);
  }

  /** Starts an app. `beforeCommit` can make its writes fail or wait. */
  async function boot(
    options: Partial<ScheduleOptions> = {},
    { handler, beforeCommit }: {
      handler?: ScheduleHandler;
      beforeCommit?(changes: StoreCommit): unknown;
    } = {},
  ) {
    const view: Store = {
      get: (key) => track(store.get(key)),
      list: (prefix, listOptions) => store.list(prefix, listOptions),
      async commit(changes) {
        await beforeCommit?.(changes);
        return await track(store.commit(changes));
      },
      close: () => Promise.resolve(),
    };
    const app = testApp({ store: view });
    apps.push(app);
    const job = schedule<unknown>(
      app,
      { name: "job", cron: "@hourly", timeZone: "UTC", ...options },
      (call) => {
        runs.push(call.scheduledFor.toISOString().slice(11, 16));
        return handler?.(call);
      },
    );
    await app.start();

    /** Waits until no run is left. Locks between the apps need the clock to creep on. */
    async function settle(): Promise<void> {
      await job.status();
      const open = () => job.list({ state: ["pending", "running"] });
      await clock.until(async () => (await open()).runs.length === 0, "the runs to end", 10);
    }

    /** Sets the clock to each time in turn, and waits for what is due. */
    async function goTo(...times: string[]): Promise<void> {
      for (const time of times) {
        await clock.jumpTo(time.includes("T") ? time : at(time));
        await settle();
      }
    }

    return { app, job, settle, goTo, stop: () => end(app.stop()) };
  }

  async function end(stopping: Promise<unknown>): Promise<void> {
    let hasEnded = false;
    void stopping.then(() => hasEnded = true);
    await clock.until(() => hasEnded, "the app to stop", 10);
  }

  return {
    clock,
    store,
    runs,
    boot,
    creepTo,
    async [Symbol.asyncDispose]() {
      using _ = clock;
      await end(Promise.all(apps.map((app) => app[Symbol.asyncDispose]())));
      await store.close();
    },
  };
}
