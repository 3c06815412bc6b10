import {
  checkBoolean,
  checkKeys,
  checkSignal,
  checkText,
  invalidOption,
  isRecord,
  type Removable,
  show,
  whileDeclaring,
} from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import { DEFAULT_LIMITS, parseJson } from "../../http/mod.ts";
import { schedule } from "../../jobs/mod.ts";
import { Sealer } from "../sealing.ts";
import { BUILT_IN_CREDENTIALS } from "./credentials/built-in.ts";
import { Definitions } from "./definition.ts";
import { describeJob } from "./describe.ts";
import { RotationError } from "./errors.ts";
import { Records } from "./records.ts";
import { type DamagedJob, isDamaged, type JobRecord, Registry } from "./registry.ts";
import { checkKeysAreUnique } from "./repeated-keys.ts";
import { spelling } from "./respell.ts";
import { present, Runs } from "./runs.ts";
import type { RotateOptions, Rotation, RotationOptions, RotationRun } from "./types.ts";

const KEYS = [
  "credentials",
  "destinations",
  "schedules",
  "key",
  "retries",
  "backOff",
  "timeout",
  "concurrency",
  "retention",
  "lease",
];

/**
 * Rotates credentials by job definitions in SACRED's format. A new credential is created, verified
 * and delivered everywhere before an old one is retired, and a run that is cut off is resumed.
 *
 * @example
 * ```ts
 * const rotations = rotation(app, {
 *   destinations: [toEnvFiles({ folder: "/etc/billing" })],
 *   schedules: { weekly: "0 3 * * SUN" },
 * });
 * await rotations.register({
 *   randomSecret: { name: "billing" },
 *   rotationSchedule: "weekly",
 *   update: { envFiles: [{ path: ".env", mappings: { API_KEY: "Secret" } }] },
 * });
 * ```
 */
export function rotation(app: App, options: RotationOptions): Rotation {
  checkKeys("rotation", options, KEYS);
  const { credentials = [], destinations, schedules = {} } = options;
  if (!Array.isArray(credentials)) throw invalidOption("credentials", "a list", credentials);
  if (!Array.isArray(destinations) || destinations.length === 0) {
    throw invalidOption(
      "destinations",
      "a list of at least one, such as toVaults([…])",
      destinations,
    );
  }
  if (!isRecord(schedules)) throw invalidOption("schedules", "cron expressions by name", schedules);
  const definitions = new Definitions([...BUILT_IN_CREDENTIALS, ...credentials], destinations);
  const records = new Records(app.store, new Sealer("Rotation", options.key));
  const registry = new Registry(records);
  const runs = new Runs(app, { records, registry, definitions }, options);

  const describe = (record: JobRecord | DamagedJob) => describeJob(records, record);

  async function start(): Promise<void> {
    await records.checkKey();
    await records.reseal();
    for (const { damage } of await handle.list()) if (damage) app.log.error(damage);
  }

  /** A damaged job may have been on the schedule, so it is not passed over in silence. */
  async function dueOn(label: string): Promise<{ jobs: JobRecord[]; damaged: DamagedJob[] }> {
    const all = await registry.list();
    const damaged = all.filter(isDamaged);
    for (const { error } of damaged) app.log.error(error.message, { schedule: label });
    return { jobs: jobsOn(label, all), damaged };
  }

  /** All are queued before any is waited for, so that a stop loses none. */
  async function runAll(
    jobs: JobRecord[],
    given: RotateOptions,
    key?: string,
  ): Promise<RotationRun[]> {
    const queued: RotationRun[] = [];
    for (const { name } of jobs) {
      try {
        queued.push(await runs.submit(name, given, key && `${key}/${name}`));
      } catch (error) {
        const isUnregistered = error instanceof RotationError && error.code === "job_not_found";
        if (!isUnregistered) throw error;
      }
    }
    return await Promise.all(queued.map(({ id }) => runs.ended(id, given.signal)));
  }

  function declareSchedule([label, given]: [string, unknown]): Removable {
    const times = isRecord(given) ? given : { cron: given };
    whileDeclaring(
      `The rotation schedule ${show(label)}`,
      () => checkKeys("it", times, ["cron", "timeZone"]),
    );
    return schedule(app, {
      ...times as { cron: string },
      name: `portico/rotation/${label}`,
      overlap: "skip",
      // A credential that expires must not wait for a whole period more.
      missed: "once",
    }, async ({ id, signal }) => {
      // With the key, a repeat of this run finds the jobs' runs instead of making more.
      const { jobs } = await dueOn(label);
      await runAll(jobs, { signal, requestedBy: `schedule ${label}` }, id);
    });
  }

  const attached: Removable[] = [runs.task, app.on("start", start)];
  const remove = () => attached.forEach((part) => part.remove());
  try {
    for (const entry of Object.entries(schedules)) attached.push(declareSchedule(entry));
  } catch (error) {
    remove();
    throw error;
  }

  const handle: Rotation = {
    async register(given, registerOptions = {}) {
      checkKeys("register", registerOptions, ["name"]);
      const text = typeof given === "string" ? given.replace(/^\ufeff/, "") : JSON.stringify(given);
      // What is checked is what will be read back.
      const definition = parseJson(text ?? "null", DEFAULT_LIMITS.depth);
      if (typeof given === "string") checkKeysAreUnique(text);
      const job = await definitions.read(definition);
      const { name = job.credential.defaultName } = registerOptions;
      return await describe(await registry.put(name, definition, job));
    },
    unregister: (name) => registry.delete(name),
    async get(name) {
      const record = await registry.get(name);
      return record && await describe(record);
    },
    async list(listOptions = {}) {
      checkKeys("list", listOptions, ["schedule"]);
      const { schedule: label } = listOptions;
      const all = await registry.list();
      return await Promise.all((label === undefined ? all : jobsOn(label, all)).map(describe));
    },
    async submit(name, given = {}) {
      return await runs.submit(name, checkCall("submit", given, ["requestedBy", "recreate"]));
    },
    async run(name, given = {}) {
      checkCall("run", given, ["requestedBy", "recreate", "signal"]);
      const run = await runs.ended((await runs.submit(name, given)).id, given.signal);
      if (run.state === "completed") return run;
      throw new RotationError("rotation_failed", run.error ?? `The run was ${run.state}`, run);
    },
    async runSchedule(label, given = {}) {
      checkCall("runSchedule", given, ["requestedBy", "signal"]);
      const { jobs, damaged } = await dueOn(checkText("name", label));
      if (jobs.length === 0 && !spelling(label, Object.keys(schedules))) {
        const sentences = [
          `No rotation job is on the schedule ${show(label)}`,
          ...damaged.map(({ error }) => error.message),
        ];
        throw new RotationError("job_not_found", sentences.join(". "));
      }
      return await runAll(jobs, given);
    },
    async dryRun(name, given = {}) {
      checkCall("dryRun", given, ["signal"]);
      return await runs.preview(name, given.signal);
    },
    async getRun(id) {
      const run = await runs.task.get(id);
      return run && present(run);
    },
    async history(historyOptions = {}) {
      checkKeys("history", historyOptions, ["job", "limit", "cursor"]);
      const { job: owner, ...paging } = historyOptions;
      if (owner !== undefined) checkText("job", owner);
      const page = await runs.task.list({ owner, ...paging });
      return { ...page, runs: page.runs.map(present) };
    },
    remove,
  };
  // `portico rotate` listens for this, in a module that it loads ahead of the program.
  dispatchEvent(new CustomEvent("portico:rotation", { detail: { app, handle } }));
  return handle;
}

function jobsOn(label: string, all: readonly (JobRecord | DamagedJob)[]): JobRecord[] {
  return all.flatMap((job) => !isDamaged(job) && spelling(label, [job.schedule]) ? job : []);
}

function checkCall(owner: string, options: RotateOptions, keys: readonly string[]): RotateOptions {
  checkKeys(owner, options, keys);
  if (options.recreate !== undefined) checkBoolean("recreate", options.recreate);
  if (options.requestedBy !== undefined) checkText("requestedBy", options.requestedBy);
  checkSignal(options.signal)?.throwIfAborted();
  return options;
}
