import { show } from "../../base/mod.ts";
import { ValidationError } from "../../schema/mod.ts";
import type { Job } from "./definition.ts";
import { RotationError } from "./errors.ts";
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

/** The stored jobs, and which of them owns each resource that allows only one. */
export class Registry {
  constructor(private readonly records: Records) {}

  async get(name: string): Promise<JobRecord | undefined> {
    return isName(name) ? (await this.records.read<JobRecord>("jobs", name)).value : undefined;
  }

  list(): Promise<JobRecord[]> {
    return Array.fromAsync(this.records.scan<JobRecord>("jobs"));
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
      if (!found.value) break;
      if (await this.#replace(found, undefined)) return true;
    }
    return false;
  }

  /** Returns false if another writer came in between. */
  async #replace(found: Found<JobRecord>, next: JobRecord | undefined): Promise<boolean> {
    const claim = await this.#claimOf(next);
    if (claim?.value !== undefined && claim.value !== next!.name) {
      throw new RotationError(
        "job_conflict",
        `The job ${show(claim.value)} already rotates ${
          next!.resource
        }, and each would overwrite ` +
          "what the other has delivered; add the destinations to that job",
      );
    }
    const released = await this.#claimOf(found.value);
    const isMoved = released && JSON.stringify(released.key) !== JSON.stringify(claim?.key);
    const version = await this.records.store.commit({
      check: claim ? [found, claim] : [found],
      set: [
        ...next ? [await this.records.writeOf(found.key, next)] : [],
        ...claim ? [await this.records.writeOf(claim.key, next!.name)] : [],
      ],
      delete: [...next ? [] : [found.key], ...isMoved ? [released.key] : []],
    });
    return version !== undefined;
  }

  async #claimOf(job: JobRecord | undefined): Promise<Found<string> | undefined> {
    if (!job?.isExclusive) return undefined;
    return await this.records.read<string>("owners", job.credential, job.resource);
  }
}

/** No URL can have `.` or `..` as a segment of its path. */
function isName(name: unknown): name is string {
  return typeof name === "string" && name.length <= LONGEST_NAME && name.isWellFormed() &&
    !/^\.*$|\p{Cc}/u.test(name);
}
