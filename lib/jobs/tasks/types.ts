import type { Awaitable, Duration, Removable } from "../../base/mod.ts";
import type { Schema } from "../../schema/mod.ts";

/** Where a run is. One that waits for a retry is `pending`; the last three mean it has ended. */
export type RunState = "pending" | "running" | "completed" | "failed" | "cancelled";

/** How far a run has come. */
export interface RunProgress {
  /** The units of work that are done. */
  readonly done: number;
  /** How many there are, if that is known. */
  readonly total?: number;
  /** What is going on, for people. */
  readonly message?: string;
}

/** Why an attempt failed. */
export interface RunFailure {
  /** `timeout`, `interrupted` by a crash or a stop, or `error` if the handler threw. */
  readonly reason: "error" | "timeout" | "interrupted";
  /** The name of the error's class. */
  readonly name: string;
  /** The error's message. */
  readonly message: string;
  /** The error's `code`, if that is text. */
  readonly code?: string;
  /** The status, if the handler threw an `HttpError`. */
  readonly status?: number;
}

/** One run of a task, as it was when it was read. */
export interface TaskRun<Input = unknown, Result = unknown> {
  /** Unique, not guessable, and sorts by the time of creation. */
  readonly id: string;
  /** The name of its task. */
  readonly task: string;
  /** Where it is. */
  readonly state: RunState;
  /** What it was given, after validation. */
  readonly input: Input;
  /** What the handler returned, once it is `completed`. */
  readonly result?: Result;
  /** Why the latest attempt failed. A `pending` run has one if it waits for a retry. */
  readonly error?: RunFailure;
  /** What the handler last reported. */
  readonly progress?: RunProgress;
  /** How many attempts have begun. */
  readonly attempts: number;
  /** Whose it is, if that was given. */
  readonly owner?: string;
  /** When it was submitted. */
  readonly createdAt: Date;
  /** When a `pending` run may begin. */
  readonly dueAt?: Date;
  /** When the latest attempt began. */
  readonly startedAt?: Date;
  /** When it ended. */
  readonly endedAt?: Date;
  /** The id of the run of its `followUp` task, if its end made one. */
  readonly followUpId?: string;
}

/** What a task's handler is given. */
export interface TaskCall<Input = unknown> {
  /** The run's input. */
  readonly input: Input;
  /** The run's id, which is the same in every attempt. */
  readonly id: string;
  /** Which attempt this is, from 1. */
  readonly attempt: number;
  /** When this attempt times out, if it does. */
  readonly deadline: Date | undefined;
  /** Aborts when the run is cancelled or times out, or when the app stops waiting for it. */
  readonly signal: AbortSignal;
  /** Reports how far the work has come. */
  progress(done: number, total?: number, message?: string): void;
}

/** Does a task's work. It may be called more than once for one run. */
export type TaskHandler<Input = unknown, Result = unknown> = (
  call: TaskCall<Input>,
) => Awaitable<Result>;

/** The options of `taskPool`. */
export interface TaskPoolOptions {
  /** Unique among the app's pools. */
  name: string;
  /** How many runs go on at once, in all processes together; 1 keeps their order. Default 2. */
  concurrency?: number;
  /** How many runs may be pending or running before more are refused. Default 10,000. */
  maxQueued?: number;
}

/** A queue and a number of places that several tasks share. */
export interface TaskPool {
  /** Its name. */
  readonly name: string;
  /** How many runs go on at once. */
  readonly concurrency: number;
}

/** The waits between attempts. */
export interface BackOffOptions {
  /** The first wait. Default `"1s"`. */
  delay?: Duration;
  /** Multiplies the wait after each attempt. Default 2. */
  factor?: number;
  /** The longest wait. Default `"1h"`. */
  maxDelay?: Duration;
}

/** How a task's runs are queued, timed, retried and kept. */
export interface RunPolicy extends Omit<TaskPoolOptions, "name"> {
  /** Shares a pool, in place of `concurrency` and `maxQueued`. */
  pool?: TaskPool;
  /** Fails an attempt that takes longer, and aborts its signal. Default: none. */
  timeout?: Duration;
  /** With `"creation"`, the timeout covers waiting and all attempts. Default `"start"`. */
  timeoutFrom?: "start" | "creation";
  /** How often a failed run is tried again. Default 0. */
  retries?: number;
  /** The waits before retries. With `false`, a run fails and waits for a call to `retry`. */
  backOff?: BackOffOptions | false;
  /** Decides whether a failure is worth a retry. By default all are. */
  retryIf?(error: unknown): boolean;
  /** What becomes of a run that a crash or a stop cuts off. Default `"retry"`. */
  interrupted?: "retry" | "fail";
  /** How often a run may be cut off and still be retried, whatever `retries` says. Default 5. */
  maxInterruptions?: number;
  /** How long a run is kept after it has ended. Default `"1d"`. */
  retention?: Duration;
  /** Runs the handler, which must then be a module, in a Worker of its own. Default false. */
  worker?: boolean;
}

/** Work that is queued in the same write that ends a run, so that a crash cannot lose it. */
export interface FollowUp<Input = unknown, Result = unknown> {
  /** The task to run. Its `maxQueued` does not apply. */
  task: Task<unknown, unknown, never>;
  /** Returns that task's input for a run that has ended in any way, or undefined for no run. */
  input(run: TaskRun<Input, Result>): unknown;
}

/** The options of `task`. */
export interface TaskOptions<Input = unknown, Result = unknown> extends RunPolicy {
  /** Unique in the app. Stored runs find their handler by it. */
  name: string;
  /** The schema of the input, checked when a run is submitted. */
  input?: Schema;
  /** The schema of the result. An attempt whose result does not fit has failed. */
  result?: Schema;
  /** Input fields for every run. Those of a call replace them by key. */
  defaults?: Partial<Input>;
  /** What comes after each run. */
  followUp?: FollowUp<Input, Result>;
}

/** Options for one run. */
export interface SubmitOptions {
  /** While a run with this key is kept, it is returned and no other is made. */
  key?: string;
  /** How long to wait before it may begin. */
  delay?: Duration;
  /** Replaces the task's timeout. */
  timeout?: Duration;
  /** Whose it is, for `list`. */
  owner?: string;
}

/** How to wait for a run. Giving up does not cancel it. */
export interface RunWaitOptions {
  /** Fails with `wait_timeout` after this long. Default: never. */
  timeout?: Duration;
  /** Ends the wait with the signal's reason. */
  signal?: AbortSignal;
}

/** Which runs to list. */
export interface RunListOptions<Input = unknown, Result = unknown> {
  /** Only runs in this state, or one of these. */
  state?: RunState | readonly RunState[];
  /** Only runs of this owner. */
  owner?: string;
  /** Only runs created at or after this time. */
  since?: Date;
  /** Only runs created before this time. */
  before?: Date;
  /** Only runs for which this returns true. */
  where?(run: TaskRun<Input, Result>): boolean;
  /** The most runs to return, up to 1,000. Default 100. */
  limit?: number;
  /** Continues from an earlier page. */
  cursor?: string;
}

/** Some runs, newest first. */
export interface RunPage<Input = unknown, Result = unknown> {
  /** The runs. A page looks at 10,000 or 16 MiB, so it may be short and still have a cursor. */
  readonly runs: TaskRun<Input, Result>[];
  /** Leads to the next page. Absent on the last. */
  readonly cursor?: string;
}

/** What can be done with the runs of a task or a schedule. */
export interface TaskRuns<Input = unknown, Result = unknown> {
  /** Returns the run, or undefined if there is none with this id. */
  get(id: string): Promise<TaskRun<Input, Result> | undefined>;
  /** Returns runs, newest first. */
  list(options?: RunListOptions<Input, Result>): Promise<RunPage<Input, Result>>;
  /** Returns the result once there is one. A run that ends otherwise throws a `TaskError`. */
  wait(id: string, options?: RunWaitOptions): Promise<Result>;
  /**
   * Yields the run now and after each change, and ends when the run does, when the signal aborts
   * or when the app stops. A slow reader skips to the latest. An unknown id yields nothing.
   */
  watch(id: string, options?: { signal?: AbortSignal }): AsyncIterable<TaskRun<Input, Result>>;
  /** Cancels the run unless it has ended, and returns it; undefined if there is none. */
  cancel(id: string): Promise<TaskRun<Input, Result> | undefined>;
  /** Queues a failed run again. It throws `not_retryable` unless the run has a retry left. */
  retry(id: string): Promise<TaskRun<Input, Result>>;
  /** Cancels the run and deletes its record. Returns whether there was one. */
  delete(id: string): Promise<boolean>;
}

/** The arguments of a call whose input may be left out if the type allows that. */
export type TaskArguments<Given, Options> = undefined extends Given
  ? [input?: Given, options?: Options]
  : [input: Given, options?: Options];

/** What can be changed in a task. */
export interface TaskChanges<Input = unknown, Result = unknown> {
  /** Replaces these fields of the defaults, for the runs that are submitted from now on. */
  defaults?: Partial<Input>;
  /** Does the work from the next attempt on: a function, or the path or URL of a module. */
  // Typed as a method, so that a task with any input still counts as a `Task`.
  handler?: { handle(call: TaskCall<Input>): Awaitable<Result> }["handle"] | string | URL;
}

/** Durable work. `Given` is the input as callers write it, without what has a default. */
export interface Task<Input = unknown, Result = unknown, Given = Input>
  extends TaskRuns<Input, Result>, Removable {
  /** Its name. */
  readonly name: string;
  /** The schema of its input, if it has one. */
  readonly input: Schema | undefined;
  /** The input fields that every run has unless its call replaces them. */
  readonly defaults: Readonly<Record<string, unknown>>;
  /** Queues a run, and resolves once that is on disk. A full queue throws `queue_full`. */
  submit(...call: TaskArguments<Given, SubmitOptions>): Promise<TaskRun<Input, Result>>;
  /** Submits a run and waits for its result. If `signal` aborts, the run is cancelled. */
  run(...call: TaskArguments<Given, SubmitOptions & { signal?: AbortSignal }>): Promise<Result>;
  /** Changes it from now on, in this process and until that ends. */
  edit(changes: TaskChanges<Input, Result>): Promise<void>;
}
