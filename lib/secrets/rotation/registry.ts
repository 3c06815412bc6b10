import { show } from "../../base/mod.ts";
import { ValidationError } from "../../schema/mod.ts";
import type { Job } from "./definition.ts";
import { damagedJob, RotationError } from "./errors.ts";
import { findJournal } from "./journal.ts";
import type { Found, Records } from "./records.ts";

const LONGEST_NAME = 300;

/** A job as it is stored. All but `definition` is there so that it can be listed whatever its kinds. */
export interface JobRecord {
  readonly name: string;
  readonly definition: unknown;
  readonly credential: string;
  readonly resource: string;
  readonly isExclusive: boolean;
  readonly schedule?: string;
  readonly description?: string;
  readonly destinations: readonly string[];
  readonly registeredAt: number;
}

/** A job whose record does not open, so that only its name is known. */
export interface DamagedJob {
  readonly name: string;
  readonly error: RotationError;
}

/** The stored jobs, and which of them owns each resource that allows only one. */
export class Registry {
  constructor(private readonly records: Records) {}

  async get(name: string): Promise<JobRecord | DamagedJob | undefined> {
    return isName(name) ? jobIn(await this.records.read("jobs", name)) : undefined;
  }

  list(): Promise<(JobRecord | DamagedJob)[]> {
    return Array.fromAsync(this.records.scan<JobRecord>("jobs"), (found) => jobIn(found)!);
  }

  async put(name: string, definition: unknown, job: Job): Promise<JobRecord> {
    if (!isName(name)) {
      const message = `must be 1 to ${LONGEST_NAME} characters on one line, and not only dots`;
      throw new ValidationError(`The job name ${show(name)}`, [{ path: "", message }]);
    }
    await this.records.checkKey();
    const record: JobRecord = {
      name,
      definition,
      credential: job.kind,
      resource: job.credential.resource,
      isExclusive: job.credential.isExclusive ?? false,
      schedule: job.schedule,
      description: job.description,
      destinations: job.targets.map(({ destination }) => destination.label),
      registeredAt: Date.now(),
    };
    while (!await this.#replace(await this.records.read("jobs", name), record));
    return record;
  }

  async delete(name: string): Promise<boolean> {
    while (isName(name)) {
      const found = await this.records.read<JobRecord>("jobs", name);
      if (found.version === undefined) break;
      if (await this.#replace(found, undefined)) return true;
    }
    return false;
  }

  /** Returns false if another writer came in between. */
  async #replace(found: Found<JobRecord>, next: JobRecord | undefined): Promise<boolean> {
    const claim = await this.#claimOf(next);
    const owner = claim?.damage ? await this.#ownerOf(next!) : claim?.value;
    if (owner !== undefined && owner !== next!.name) {
      throw new RotationError(
        "job_conflict",
        `The job ${show(owner)} already rotates ${next!.resource}, and each would overwrite ` +
          "what the other has delivered; add the destinations to that job",
      );
    }
    const released = await this.#claimHeldBy(found);
    const isMoved = released && JSON.stringify(released.key) !== JSON.stringify(claim?.key);
    // A journal outlives its job, so a damaged one would otherwise stop every successor.
    const journal = !next && found.value ? await findJournal(this.records, found.value) : undefined;
    const dropped = [
      ...next ? [] : [found],
      ...isMoved ? [released] : [],
      ...journal?.damage ? [journal] : [],
    ];
    const version = await this.records.store.commit({
      check: [...next ? [found] : [], ...claim ? [claim] : [], ...dropped],
      set: [
        ...next ? [await this.records.writeOf(found.key, next)] : [],
        ...claim ? [await this.records.writeOf(claim.key, next!.name)] : [],
      ],
      delete: dropped.map(({ key }) => key),
    });
    return version !== undefined;
  }

  async #claimOf(job: JobRecord | undefined): Promise<Found<string> | undefined> {
    if (!job?.isExclusive) return undefined;
    return await this.records.read<string>("owners", job.credential, job.resource);
  }

  /** A damaged job does not say what it has claimed, but the claim names the job. */
  async #claimHeldBy(found: Found<JobRecord>): Promise<Found<string> | undefined> {
    if (!found.damage) return await this.#claimOf(found.value);
    for await (const claim of this.records.scan<string>("owners")) {
      if (claim.value === found.key.at(-1)) return claim;
    }
  }

  /** What a damaged claim would say, going by the jobs. */
  async #ownerOf({ credential, resource }: JobRecord): Promise<string | undefined> {
    for await (const { value: job } of this.records.scan<JobRecord>("jobs")) {
      if (job?.credential === credential && job.resource === resource) return job.name;
    }
  }
}

/** Whether a job's record did not open. */
export function isDamaged(job: JobRecord | DamagedJob): job is DamagedJob {
  return "error" in job;
}

function jobIn({ key, value, damage }: Found<JobRecord>): JobRecord | DamagedJob | undefined {
  const name = String(key.at(-1));
  return damage ? { name, error: damagedJob(name, damage) } : value;
}

/** No URL can have `.` or `..` as a segment of its path. */
function isName(name: unknown): name is string {
  return typeof name === "string" && name.length <= LONGEST_NAME && name.isWellFormed() &&
    !/^\.*$|\p{Cc}/u.test(name);
}
