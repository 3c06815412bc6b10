import { Buffer } from "node:buffer";
import { StoreError } from "../../base/mod.ts";
import type { StoreKey } from "../../store/mod.ts";
import { damagedJournal } from "./errors.ts";
import type { CredentialOutputs, CredentialPlan } from "./kinds.ts";
import type { Found, Records } from "./records.ts";
import type { JobRecord } from "./registry.ts";

/** One destination has a credential. */
export interface Delivery {
  /** Empty once the destination has to be served again. */
  readonly targetId: string;
  readonly label: string;
  readonly receipt?: unknown;
}

/** A credential that was made, or may have been. */
export interface Issued {
  readonly id: string;
  readonly mark: unknown;
  readonly deliveries: readonly Delivery[];
}

/** A credential that every destination has had. */
export interface Committed extends Issued {
  readonly summary: string;
  readonly committedAt: number;
  /** The run that committed it, and whether that had taken it over from another. */
  readonly runId: string;
  readonly wasResumed: boolean;
}

/** Outputs as JSON can hold them. */
export type StoredOutputs = Readonly<Record<string, string | { readonly base64: string }>>;

/** A credential that is on its way to the destinations. */
export interface Pending {
  readonly id: string;
  readonly plan: CredentialPlan;
  readonly settingsId: string;
  /** The step to do next. */
  readonly step: "create" | "verify" | "deliver";
  /** Whether a delivery has ever begun, so that consumers may hold it. */
  readonly wasOffered?: boolean;
  /** The run that planned it, and the latest to have worked on it. */
  readonly firstRunId: string;
  readonly runId: string;
  readonly outputs?: StoredOutputs;
  readonly deliveries: readonly Delivery[];
}

/** All that is known of the credentials of one resource. */
export interface JournalState {
  readonly pending?: Pending;
  /** Those that stay valid, the newest first. */
  readonly live: readonly Committed[];
  /** Those that are yet to be retired. */
  readonly spent: readonly Issued[];
}

/** The record of a job's steps. A save fails if anyone else has written since it was read. */
export class Journal {
  private constructor(
    private readonly records: Records,
    private readonly key: StoreKey,
    private version: string | undefined,
    public state: JournalState,
  ) {}

  /** Throws `job_damaged` if the record does not open. */
  static async of(records: Records, job: JobRecord): Promise<Journal> {
    const { key, version, value, damage } = await findJournal(records, job);
    if (damage) throw damagedJournal(job.name, damage);
    return new Journal(records, key, version, value ?? { live: [], spent: [] });
  }

  /** Resolves once the changes are on disk. */
  async save(changes: Partial<JournalState>): Promise<void> {
    const state = { ...this.state, ...changes };
    const version = await this.records.store.commit({
      check: [{ key: this.key, version: this.version }],
      set: [await this.records.writeOf(this.key, state)],
    });
    if (!version) throw new StoreError("store_conflict", "Another process has changed the journal");
    this.version = version;
    this.state = state;
  }
}

/** Where one job is allowed, the journal belongs to the resource, and outlives the job's name. */
export function findJournal(records: Records, job: JobRecord): Promise<Found<JournalState>> {
  const place = [job.credential, job.resource, ...job.isExclusive ? [] : [job.name]];
  return records.read("journals", ...place);
}

/** Puts outputs into the form that a journal holds. */
export function storeOutputs(outputs: CredentialOutputs): StoredOutputs {
  return Object.fromEntries(
    Object.entries(outputs).map(([name, value]) => [
      name,
      typeof value === "string" ? value : { base64: Buffer.from(value).toString("base64") },
    ]),
  );
}

/** Undoes `storeOutputs`, in a copy that its receiver may change. */
export function restoreOutputs(stored: StoredOutputs): CredentialOutputs {
  return Object.fromEntries(
    Object.entries(stored).map(([name, value]) => [
      name,
      typeof value === "string" ? value : new Uint8Array(Buffer.from(value.base64, "base64")),
    ]),
  );
}
