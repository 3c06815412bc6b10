/** A job, as JSON carries it. */
export interface Job {
  readonly name: string;
  readonly credential: string;
  readonly schedule?: string;
  readonly destinations: readonly string[];
  readonly rotatedAt?: string;
  readonly unfinished?: string;
  readonly damage?: string;
}

/** A run, as JSON carries it. */
export interface Run {
  readonly job: string;
  readonly state: string;
  readonly createdAt: string;
  readonly requestedBy?: string;
  readonly error?: string;
  readonly result?: {
    readonly outcome: string;
    readonly summary: string;
    readonly destinations: readonly string[];
    readonly retired: number;
  };
}

/** A dry run's answer. */
export interface Preview {
  readonly resumes?: string;
  readonly summary: string;
  readonly destinations: readonly string[];
  readonly retires: number;
}

/** What the command needs of a rotation, whether that is in a program or behind a URL. */
export interface RotationClient {
  register(definition: object | string, options: { name?: string }): Promise<Job>;
  unregister(name: string): Promise<boolean>;
  list(options: { schedule?: string }): Promise<Job[]>;
  run(name: string, options: { recreate?: boolean }): Promise<Run>;
  runSchedule(name: string): Promise<Run[]>;
  dryRun(name: string): Promise<Preview>;
  history(options: { job?: string; limit?: number }): Promise<{ runs: Run[] }>;
}
