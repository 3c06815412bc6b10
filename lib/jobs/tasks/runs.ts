import { checkKeys, checkSignal, show, StoreError, toMilliseconds } from "../../base/mod.ts";
import { setAlarm } from "../alarm.ts";
import type { Engine } from "./engine.ts";
import { TaskError } from "./errors.ts";
import { listRuns } from "./listing.ts";
import { ended, hasEnded, hasRetryLeft, requeued, toRun } from "./record.ts";
import type { RunWaitOptions, TaskRun, TaskRuns } from "./types.ts";

/** Makes the methods that read and steer a task's runs. */
export function createRuns(engine: Engine): TaskRuns {
  const { ledger, options: { name, policy } } = engine;

  function cancel(id: string) {
    return ledger.change(id, (record) => {
      if (hasEnded(record)) return undefined;
      const progress = engine.runner.progressOf(id);
      return ended({ ...record, ...progress && { progress } }, "cancelled");
    });
  }

  return {
    get: (id) => engine.get(id),
    list: (options = {}) => listRuns(ledger.shelf, (record) => engine.present(record), options),
    wait: (id, options = {}) => waitFor(engine, id, options),
    watch(id, options = {}) {
      checkKeys("watch", options, ["signal"]);
      return engine.watchers.watch(id, checkSignal(options.signal));
    },
    async cancel(id) {
      const stored = await cancel(id);
      return stored && toRun(name, stored.record);
    },
    async retry(id) {
      const stored = await ledger.change(id, (record) => {
        if (record.state === "failed" && hasRetryLeft(record, policy)) return requeued(record);
        const why = record.state === "failed"
          ? `has used up its ${policy.retries} retries`
          : `is ${record.state}, not failed`;
        throw new TaskError("not_retryable", `${label(name, id)} ${why}`, toRun(name, record));
      });
      if (!stored) throw notFound(name, id);
      return toRun(name, stored.record);
    },
    async delete(id) {
      while (true) {
        const stored = await cancel(id);
        if (!stored) return false;
        if (await ledger.shelf.delete(stored)) return true;
      }
    },
  };
}

async function waitFor(engine: Engine, id: string, options: RunWaitOptions): Promise<unknown> {
  checkKeys("wait", options, ["timeout", "signal"]);
  const { name, pool } = engine.options;
  const signal = checkSignal(options.signal);
  const timeout = toMilliseconds("timeout", options.timeout ?? Infinity);
  // Otherwise a wait that comes before `listen` would never end.
  pool.start();
  const late = new AbortController();
  const cancelAlarm = setAlarm(Date.now() + timeout, () => late.abort());
  let run: TaskRun | undefined;
  try {
    const either = signal ? AbortSignal.any([signal, late.signal]) : late.signal;
    for await (run of engine.watchers.watch(id, either));
  } catch (error) {
    // An app that gives up on a run closes its store without waiting for this last look.
    const isClosed = error instanceof StoreError && error.code === "store_closed";
    if (!(isClosed && run && engine.isStopping)) throw error;
  } finally {
    cancelAlarm();
  }
  if (run && hasEnded(run)) return resultOf(run);
  signal?.throwIfAborted();
  if (late.signal.aborted) {
    throw new TaskError("wait_timeout", `${label(name, id)} did not end in ${timeout} ms`, run);
  }
  if (!run || !engine.isStopping) throw notFound(name, id);
  const message = `${label(name, id)} stays queued, but this app has stopped working on it`;
  throw new TaskError("wait_interrupted", message, run);
}

function resultOf(run: TaskRun): unknown {
  if (run.state === "completed") return run.result;
  const subject = label(run.task, run.id);
  throw run.state === "cancelled"
    ? new TaskError("task_cancelled", `${subject} was cancelled`, run)
    : new TaskError("task_failed", `${subject} failed: ${run.error?.message}`, run);
}

function notFound(task: string, id: string): TaskError {
  return new TaskError("run_not_found", `The task ${show(task)} has no run ${show(id)}`);
}

function label(task: string, id: string): string {
  return `The run ${id} of ${show(task)}`;
}
