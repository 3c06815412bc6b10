import type { Duration, Removable } from "../../base/mod.ts";
import type { BackOffOptions, RunState } from "../../jobs/mod.ts";
import type { CredentialKind, DestinationKind } from "./kinds.ts";

/** When the jobs of one `rotationSchedule` run. */
export interface RotationTimes {
  /** A cron expression, or several. */
  cron: string | readonly string[];
  /** An IANA time zone. Default: the host's. */
  timeZone?: string;
}

/** The options of `rotation`. */
export interface RotationOptions {
  /** The sorts of credential that jobs may name, besides the built-in ones. */
  credentials?: readonly CredentialKind[];
  /** The sorts of destination that jobs may name. */
  destinations: readonly DestinationKind[];
  /** The times of each `rotationSchedule`. One that is not listed runs only when asked to. */
  schedules?: Readonly<Record<string, string | RotationTimes>>;
  /** Encrypts what is stored: one key, or several with the newest first. Default: `PORTICO_VAULT_KEY`. */
  key?: string | readonly string[];
  /** How often a failed run is tried again. Default 2. */
  retries?: number;
  /** The waits before retries. Default: 1 s, doubling. */
  backOff?: BackOffOptions;
  /** Fails an attempt that takes longer. Default `"15m"`. */
  timeout?: Duration;
  /** How many runs go on at once, each on its own resource. Default 4. */
  concurrency?: number;
  /** How long a run stays in the history. Default `"400d"`. */
  retention?: Duration;
  /** How long the lock on a resource outlives a process that has died. Default `"15s"`. */
  lease?: Duration;
}

/** The steps of a rotation, in their order. */
export type RotationStep = "plan" | "create" | "verify" | "deliver" | "commit" | "retire";

/** A registered job, and where it stands. It holds no secret. */
export interface RotationJob {
  /** Its name. */
  readonly name: string;
  /** The key of its sort of credential, such as `postgresRole`. */
  readonly credential: string;
  /** What it changes. */
  readonly resource: string;
  /** Its `rotationSchedule`. */
  readonly schedule?: string;
  /** The `description` of its definition. */
  readonly description?: string;
  /** The labels of its destinations. */
  readonly destinations: readonly string[];
  /** When its definition was last registered. */
  readonly registeredAt: Date;
  /** When the credential that consumers hold was committed. */
  readonly rotatedAt?: Date;
  /** The step that a run is at, or at which the last one stopped. Absent if nothing is unfinished. */
  readonly unfinished?: RotationStep;
  /**
   * Why it cannot run, if a stored record of it is damaged or has another key. If that is its
   * definition, only `name` is known: the rest is empty, and `registeredAt` is the start of 1970.
   */
  readonly damage?: string;
}

/** What a completed run did. */
export interface RotationResult {
  /**
   * `rotated` if it made a credential, `resumed` if it finished that of an earlier run, and `joined`
   * if another run committed one after this one was asked for.
   */
  readonly outcome: "rotated" | "resumed" | "joined";
  /** Names the credential that consumers now hold. */
  readonly credentialId: string;
  /** How that credential was made. */
  readonly summary: string;
  /** The labels of the destinations that have it. */
  readonly destinations: readonly string[];
  /** How many older credentials were retired. */
  readonly retired: number;
}

/** One run of a job. It holds no secret. */
export interface RotationRun {
  /** Unique, and sorts by the time of creation. */
  readonly id: string;
  /** The name of its job. */
  readonly job: string;
  /** Where it is. One that waits for a retry is `pending`. */
  readonly state: RunState;
  /** Who or what asked for it, if that was given. */
  readonly requestedBy?: string;
  /** How many attempts have begun. */
  readonly attempts: number;
  /** When it was asked for. */
  readonly createdAt: Date;
  /** When it ended. */
  readonly endedAt?: Date;
  /** What it did, once it is `completed`. */
  readonly result?: RotationResult;
  /** Why its latest attempt failed: the step, the cause, and what consumers hold. */
  readonly error?: string;
}

/** What a run would do now. */
export interface RotationPreview {
  /** The name of the job. */
  readonly job: string;
  /** The step at which it would take up an earlier run, if there is one to finish. */
  readonly resumes?: RotationStep;
  /** How the credential would be made. */
  readonly summary: string;
  /** The labels of the destinations that it would deliver to. */
  readonly destinations: readonly string[];
  /** How many older credentials it would retire. */
  readonly retires: number;
}

/** The options of one run. */
export interface RotateOptions {
  /** Who or what asks for it, for the history. */
  requestedBy?: string;
  /**
   * Makes an unfinished credential again, though some destinations may have it. Their consumers may
   * be locked out until the delivery.
   */
  recreate?: boolean;
  /** Ends the wait. The run goes on. */
  signal?: AbortSignal;
}

/** Which runs of the history to return. */
export interface RotationHistoryOptions {
  /** Only those of this job, which need not be registered any more. */
  job?: string;
  /** The most runs to return, up to 1,000. Default 100. */
  limit?: number;
  /** Continues from an earlier page. */
  cursor?: string;
}

/** Some runs, newest first. */
export interface RotationHistory {
  /** The runs. */
  readonly runs: readonly RotationRun[];
  /** Leads to the next page. Absent on the last. */
  readonly cursor?: string;
}

/** The rotation jobs of an app. */
export interface Rotation extends Removable {
  /** Checks a definition and stores it, in place of any job of that name. */
  register(definition: unknown, options?: { name?: string }): Promise<RotationJob>;
  /** Removes a job, and returns whether there was one. Its credentials stay valid. */
  unregister(name: string): Promise<boolean>;
  /** Returns a job, or undefined. */
  get(name: string): Promise<RotationJob | undefined>;
  /** Returns the jobs in order of name; with `schedule`, those on it. */
  list(options?: { schedule?: string }): Promise<RotationJob[]>;
  /** Queues a run, and resolves once that is on disk. */
  submit(name: string, options?: Omit<RotateOptions, "signal">): Promise<RotationRun>;
  /** Runs a job to its end. A run that does not complete throws `rotation_failed`. */
  run(name: string, options?: RotateOptions): Promise<RotationRun>;
  /** Runs every job on a schedule, and returns their runs, the failed ones too. */
  runSchedule(name: string, options?: Omit<RotateOptions, "recreate">): Promise<RotationRun[]>;
  /** Checks the destinations and plans a run, changing nothing. It throws as `run` would. */
  dryRun(name: string, options?: { signal?: AbortSignal }): Promise<RotationPreview>;
  /** Returns a run, or undefined. */
  getRun(id: string): Promise<RotationRun | undefined>;
  /** Returns runs, newest first. */
  history(options?: RotationHistoryOptions): Promise<RotationHistory>;
}
