import {
  checkKeys,
  checkSignal,
  checkText,
  invalidOption,
  pickKeys,
  SetupError,
  show,
  whileDeclaring,
} from "../../base/mod.ts";
import { type App, offerFigures } from "../../core/mod.ts";
import type { Schema } from "../../schema/mod.ts";
import { runWithApp } from "../service.ts";
import { Engine, enginesOf, readFollowUp } from "./engine.ts";
import type { GivenInput, Typed } from "./inference.ts";
import { POLICY_KEYS, readPolicy } from "./policy.ts";
import { Pool, poolsOf } from "./pool.ts";
import { createRuns } from "./runs.ts";
import type { SubmitOptions, Task, TaskCall, TaskHandler, TaskOptions, TaskRun } from "./types.ts";
import { inputPreparer, readDefaults, resultPreparer } from "./values.ts";
import { readWork, type Work } from "./work.ts";

const KEYS = ["name", "input", "result", "defaults", "followUp", ...POLICY_KEYS];
const POOL_KEYS = ["concurrency", "maxQueued"] as const;

/**
 * Declares work that runs in the background, and that survives a crash once it is submitted. The
 * handler is a function, or the path or URL of a module whose default export is one. Delivery is
 * at least once, so it must be safe to run twice.
 *
 * @example
 * ```ts
 * const ping = task(app, {
 *   name: "ping",
 *   input: t.Object({ url: t.String() }),
 *   retries: 3,
 *   timeout: "10s",
 * }, async ({ input, signal }) => (await fetch(input.url, { signal })).status);
 *
 * const { id } = await ping.submit({ url: "http://127.0.0.1:8080/" });
 * ```
 */
export function task<
  InputSchema extends Schema | undefined = undefined,
  ResultSchema extends Schema | undefined = undefined,
  Input = unknown,
  Result = unknown,
  Defaults extends Partial<Typed<InputSchema, Input>> | undefined = undefined,
>(
  app: App,
  options:
    & NoInfer<Omit<TaskOptions<Typed<InputSchema, Input>, Typed<ResultSchema, Result>>, "defaults">>
    & { input?: InputSchema; result?: ResultSchema; defaults?: Defaults },
  handler: TaskHandler<Typed<InputSchema, Input>, Typed<ResultSchema, Result>> | string | URL,
): Task<
  Typed<InputSchema, Input>,
  Typed<ResultSchema, Result>,
  GivenInput<InputSchema, Input, Defaults>
> {
  checkKeys("task", options, KEYS);
  const subject = `The task ${show(checkText("name", options.name))}`;
  return whileDeclaring(subject, () => {
    const work = readWork(handler, { root: app.root, worker: options.worker });
    const handle = declareTask(app, options as TaskOptions, work);
    const listed = app.shared(tasksOf);
    const { remove } = handle;
    handle.remove = () => {
      listed.delete(handle);
      remove();
    };
    listed.add(handle);
    return handle;
  }) as never;
}

/** The tasks that were declared with `task`, oldest first. */
export function listTasks(app: App): Task[] {
  return [...app.shared(tasksOf)];
}

function tasksOf(): Set<Task> {
  return new Set();
}

/**
 * Declares a task whose handler has been read. Schedules and async routes are built on this.
 * `checkRoom` may refuse an input with `queue_full`, though the task's own queue has room.
 */
export function declareTask<Input>(
  app: App,
  options: TaskOptions,
  work: Work<TaskCall<Input>>,
  checkRoom: (input: Input) => unknown = () => {},
): Task<Input> {
  const name = checkText("name", options.name);
  const engines = app.shared(enginesOf);
  if (engines.has(name)) throw new SetupError("duplicate_name", "Its name is already in use");
  const policy = readPolicy(options);
  let defaults = readDefaults(options.defaults);
  const prepareInput = inputPreparer(options, () => defaults);
  const prepareResult = resultPreparer(options);
  const followUp = readFollowUp(app, options.followUp);
  const pool = poolFor(app, options);
  const handler: TaskHandler = async (call) =>
    await prepareResult(await work.call(call as TaskCall<Input>));
  const engine = new Engine(app, {
    name,
    policy,
    pool,
    handler,
    prepareInput,
    followUp,
    checkRoom,
  });
  engines.set(name, engine);
  const hooks = [
    app.on("start", () => work.check()),
    runWithApp(app, engine),
    offerFigures(app, "tasks", () => engine.figures()),
  ];

  const runs = createRuns(engine);
  const subject = `The task ${show(name)}`;
  function checkPresent(): void {
    if (engines.get(name) === engine) return;
    throw new SetupError("invalid_state", `${subject} has been removed`);
  }

  async function submit(input?: unknown, submitOptions?: SubmitOptions): Promise<TaskRun> {
    checkPresent();
    const record = engine.ledger.draft(await prepareInput(input), submitOptions);
    return await engine.present(await engine.ledger.add(record));
  }

  const handle: Task = {
    ...runs,
    name,
    input: options.input,
    get defaults() {
      return { ...defaults };
    },
    submit,
    async run(input, { signal, ...submitOptions } = {}) {
      checkSignal(signal)?.throwIfAborted();
      const { id } = await submit(input, submitOptions);
      try {
        return await runs.wait(id, { signal });
      } catch (error) {
        if (signal?.aborted) await runs.cancel(id);
        throw error;
      }
    },
    async edit(changes) {
      checkKeys("task.edit", changes, ["defaults", "handler"]);
      checkPresent();
      const { handler } = changes;
      const place = { root: app.root, worker: options.worker };
      const newWork = handler === undefined
        ? undefined
        : whileDeclaring(subject, () => readWork(handler, place));
      if (newWork) await newWork.check();
      defaults = whileDeclaring(subject, () => readDefaults(changes.defaults, defaults));
      work = newWork ?? work;
    },
    remove() {
      if (engines.get(name) !== engine) return;
      engines.delete(name);
      for (const hook of hooks) hook.remove();
      pool.members.delete(name);
      if (options.pool === undefined) pool.remove();
    },
  };
  return handle as Task<Input>;
}

function poolFor(app: App, options: TaskOptions): Pool {
  const { name, pool } = options;
  if (pool === undefined) return new Pool(app, { name, ...pickKeys(options, POOL_KEYS) });
  const found = app.shared(poolsOf).get(pool?.name);
  if (!found || found !== pool) throw invalidOption("pool", "a taskPool of this app", pool);
  const clash = POOL_KEYS.find((key) => options[key] !== undefined);
  if (clash) throw invalidOption(clash, "set on the pool, since the task has one", options[clash]);
  return found;
}
