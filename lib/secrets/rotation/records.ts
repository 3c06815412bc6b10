import { scan, type Store, type StoreKey, type StoreWrite } from "../../store/mod.ts";
import {
  isKnownRecord,
  isStaleRecord,
  openRecord,
  type SealedRecord,
  sealRecord,
} from "../sealed-records.ts";
import type { Sealer } from "../sealing.ts";

const PREFIX = "rotation";

/** A record as it was read. It serves as a commit's check, also if the record was missing. */
export interface Found<Value> {
  readonly key: StoreKey;
  readonly version: string | undefined;
  readonly value: Value | undefined;
}

/** The records of rotation in the store, each of them JSON that is encrypted as a whole. */
export class Records {
  constructor(readonly store: Store, private readonly sealer: Sealer) {}

  async read<Value>(...parts: string[]): Promise<Found<Value>> {
    const key = [PREFIX, ...parts];
    const entry = await this.store.get<SealedRecord>(key);
    return {
      key,
      version: entry?.version,
      value: entry && await openRecord<Value>(this.sealer, entry),
    };
  }

  async *scan<Value>(...parts: string[]): AsyncGenerator<Value> {
    for await (const entry of scan<SealedRecord>(this.store, [PREFIX, ...parts])) {
      yield await openRecord<Value>(this.sealer, entry);
    }
  }

  /** The write that puts a value under a key. */
  writeOf(key: StoreKey, value: unknown): Promise<StoreWrite> {
    return sealRecord(this.sealer, key, value);
  }

  /** Throws if the store's records have another key, whose holders could not read a new one. */
  async checkKey(): Promise<void> {
    for await (const _first of this.scan()) return;
  }

  /** Encrypts with the newest key whatever has an older one. */
  async reseal(): Promise<void> {
    for await (const entry of scan<SealedRecord>(this.store, [PREFIX])) {
      if (!isKnownRecord(entry) || !isStaleRecord(this.sealer, entry)) continue;
      const write = await this.writeOf(entry.key, await openRecord(this.sealer, entry));
      await this.store.commit({ check: [entry], set: [write] });
    }
  }
}
