import { pickKeys, show, startTimer, toList, toMilliseconds } from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import { type Task, task, TaskError, type TaskRun } from "../../jobs/mod.ts";
import { Attempt } from "./attempt.ts";
import type { Definitions } from "./definition.ts";
import { RotationError, unknownJob } from "./errors.ts";
import { findJournal, Journal } from "./journal.ts";
import type { Records } from "./records.ts";
import { isDamaged, type JobRecord, type Registry } from "./registry.ts";
import type {
  RotateOptions,
  RotationOptions,
  RotationPreview,
  RotationResult,
  RotationRun,
} from "./types.ts";

const DEFAULT_TIMEOUT = "15m";
/** The codes of failures that a retry does not mend. */
const LASTING: readonly unknown[] = ["job_not_found", "job_damaged"];

/** The input of a run of the task. It is stored as it is, so it holds no secret. */
interface Request {
  readonly job: string;
  readonly replaces?: string;
  readonly recreate: boolean;
  readonly requestedBy?: string;
}

/** What runs are made from. */
export interface Parts {
  readonly records: Records;
  readonly registry: Registry;
  readonly definitions: Definitions;
}

/** Runs jobs as a durable task, whose records are the history. */
export class Runs {
  readonly task: Task<Request, RotationResult>;

  constructor(
    private readonly app: App,
    private readonly parts: Parts,
    private readonly options: RotationOptions,
  ) {
    // A bad lease is refused now, and not by the first run.
    app.locks.named("portico/rotation", pickKeys(options, ["lease"]));
    this.task = task<undefined, undefined, Request, RotationResult>(app, {
      name: "portico/rotation",
      retries: options.retries ?? 2,
      backOff: options.backOff,
      timeout: options.timeout ?? DEFAULT_TIMEOUT,
      concurrency: options.concurrency ?? 4,
      retention: options.retention ?? "400d",
      retryIf: (error) => !LASTING.includes((error as { code?: unknown }).code),
    }, ({ input, id, signal }) => this.#attempt(input, id, signal));
  }

  /** Queues a run. While one with the same `key` is kept, that is returned instead. */
  async submit(name: string, options: RotateOptions, key?: string): Promise<RotationRun> {
    // With a damaged journal it is the run that fails, so that a schedule goes on and reports it.
    const journal = await findJournal(this.parts.records, await this.#find(name));
    const { recreate = false, requestedBy } = options;
    const request = { job: name, replaces: journal.value?.live[0]?.id, recreate, requestedBy };
    return present(await this.task.submit(request, { owner: name, key }));
  }

  /** Returns a run once it has ended, however that was. */
  async ended(id: string, signal: AbortSignal | undefined): Promise<RotationRun> {
    try {
      await this.task.wait(id, { signal });
    } catch (error) {
      const hasEnded = error instanceof TaskError && error.run?.endedAt !== undefined;
      if (!hasEnded) throw error;
    }
    return present((await this.task.get(id))!);
  }

  async preview(name: string, signal: AbortSignal | undefined): Promise<RotationPreview> {
    const late = new AbortController();
    const timer = startTimer(
      () => late.abort(new DOMException("The dry run timed out", "TimeoutError")),
      toMilliseconds("timeout", this.options.timeout ?? DEFAULT_TIMEOUT),
    );
    try {
      const either = AbortSignal.any([late.signal, ...toList(signal)]);
      return await (await this.#prepare(await this.#find(name), either)).preview();
    } finally {
      clearTimeout(timer);
    }
  }

  async #attempt(request: Request, runId: string, signal: AbortSignal): Promise<RotationResult> {
    const resource = resourceOf(await this.#find(request.job));
    const lock = this.app.locks.named(
      `portico/rotation/${resource}`,
      pickKeys(this.options, ["lease"]),
    );
    return await lock.run(async (held) => {
      // The job may have been changed or removed during the wait.
      const record = await this.#find(request.job);
      if (resourceOf(record) !== resource) {
        throw new RotationError("rotation_failed", `The job ${show(record.name)} has been changed`);
      }
      const attempt = await this.#prepare(record, AbortSignal.any([signal, held]));
      const result = await attempt.run({
        runId,
        replaces: request.replaces,
        recreate: request.recreate,
      });
      const { outcome, summary } = result;
      this.app.log.info("A rotation has completed", {
        job: record.name,
        run: runId,
        outcome,
        summary,
      });
      return result;
    }, { signal });
  }

  async #prepare(record: JobRecord, signal: AbortSignal): Promise<Attempt> {
    const job = await this.parts.definitions.read(record.definition);
    // Otherwise another job could own the resource by now, and the journal would be of the wrong one.
    if (job.credential.resource !== record.resource) {
      const change = `now names ${job.credential.resource} in place of ${record.resource}`;
      throw new RotationError(
        "job_conflict",
        `The job ${show(record.name)} ${change}; register it again`,
      );
    }
    return new Attempt(record.name, job, await Journal.of(this.parts.records, record), signal);
  }

  async #find(name: string): Promise<JobRecord> {
    const record = await this.parts.registry.get(name);
    if (!record) throw unknownJob(name);
    if (isDamaged(record)) throw record.error;
    return record;
  }
}

/** A run of the task as users see it. */
export function present(run: TaskRun<Request, RotationResult>): RotationRun {
  const { id, input: { job, requestedBy }, state, attempts, createdAt, endedAt, result, error } =
    run;
  return {
    id,
    job,
    state,
    ...requestedBy !== undefined && { requestedBy },
    attempts,
    createdAt,
    ...endedAt && { endedAt },
    ...result && { result },
    ...error && { error: error.message },
  };
}

function resourceOf({ credential, resource }: JobRecord): string {
  return JSON.stringify([credential, resource]);
}
