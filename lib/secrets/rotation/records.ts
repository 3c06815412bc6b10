import { StoreError } from "../../base/mod.ts";
import {
  scan,
  type Store,
  type StoreEntry,
  type StoreKey,
  type StoreWrite,
} from "../../store/mod.ts";
import { isStaleRecord, openRecord, type SealedRecord, sealRecord } from "../sealed-records.ts";
import type { Sealer } from "../sealing.ts";

const PREFIX = "rotation";

/** A record as it was read. It serves as a commit's check, also if the record was missing. */
export interface Found<Value> {
  readonly key: StoreKey;
  readonly version: string | undefined;
  readonly value: Value | undefined;
  /** Why there is no value, if the record is there but does not open. */
  readonly damage?: StoreError;
}

/** The records of rotation in the store, each of them JSON that is encrypted as a whole. */
export class Records {
  constructor(readonly store: Store, private readonly sealer: Sealer) {}

  async read<Value>(...parts: string[]): Promise<Found<Value>> {
    const key = [PREFIX, ...parts];
    const entry = await this.store.get<SealedRecord>(key);
    return entry ? await this.#open(entry) : { key, version: undefined, value: undefined };
  }

  async *scan<Value>(...parts: string[]): AsyncGenerator<Found<Value>> {
    for await (const entry of scan<SealedRecord>(this.store, [PREFIX, ...parts])) {
      yield await this.#open(entry);
    }
  }

  /** The write that puts a value under a key. */
  writeOf(key: StoreKey, value: unknown): Promise<StoreWrite> {
    return sealRecord(this.sealer, key, value);
  }

  /**
   * Throws if the jobs have another key, whose holders could not read a new record. One record that
   * opens shows that the key is right, and that the others are strays.
   */
  async checkKey(): Promise<void> {
    let refusal: StoreError | undefined;
    for await (const { key, damage } of this.scan()) {
      if (!damage) return;
      if (key[1] === "jobs" && damage.code === "wrong_key") refusal ??= damage;
    }
    if (refusal) throw refusal;
  }

  /** Encrypts with the newest key whatever has an older one. What does not open is left as it is. */
  async reseal(): Promise<void> {
    for await (const entry of scan<SealedRecord>(this.store, [PREFIX])) {
      const { value, damage } = await this.#open(entry);
      if (damage || !isStaleRecord(this.sealer, entry)) continue;
      await this.store.commit({ check: [entry], set: [await this.writeOf(entry.key, value)] });
    }
  }

  async #open<Value>(entry: StoreEntry<SealedRecord>): Promise<Found<Value>> {
    const { key, version } = entry;
    try {
      return { key, version, value: await openRecord<Value>(this.sealer, entry) };
    } catch (damage) {
      if (!(damage instanceof StoreError)) throw damage;
      return { key, version, value: undefined, damage };
    }
  }
}
