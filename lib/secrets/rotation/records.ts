import { StoreError } from "../../base/mod.ts";
import { scan, type Store, type StoreKey, type StoreWrite } from "../../store/mod.ts";
import type { Sealer } from "../sealing.ts";

const PREFIX = "rotation";
const FORMAT = 1;

interface Envelope {
  readonly format: number;
  readonly sealed: string;
}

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
    const entry = await this.store.get<Envelope>(key);
    return { key, version: entry?.version, value: entry && await this.#open(key, entry.value) };
  }

  async *scan<Value>(...parts: string[]): AsyncGenerator<Value> {
    for await (const { key, value } of scan<Envelope>(this.store, [PREFIX, ...parts])) {
      yield await this.#open(key, value);
    }
  }

  /** The write that puts a value under a key. */
  async writeOf(key: StoreKey, value: unknown): Promise<StoreWrite> {
    const sealed = await this.sealer.seal(JSON.stringify(key), JSON.stringify(value));
    return { key, value: { format: FORMAT, sealed } satisfies Envelope };
  }

  /** Throws if the store's records have another key, whose holders could not read a new one. */
  async checkKey(): Promise<void> {
    for await (const _first of this.scan()) return;
  }

  /** Encrypts with the newest key whatever has an older one. */
  async reseal(): Promise<void> {
    for await (const entry of scan<Envelope>(this.store, [PREFIX])) {
      const { key, value } = entry;
      if (value.format !== FORMAT || !this.sealer.isStale(JSON.stringify(key), value.sealed)) {
        continue;
      }
      const write = await this.writeOf(key, await this.#open(key, value));
      await this.store.commit({ check: [entry], set: [write] });
    }
  }

  async #open<Value>(key: StoreKey, envelope: Envelope): Promise<Value> {
    const place = JSON.stringify(key);
    if (envelope?.format !== FORMAT) {
      throw new StoreError("store_format", `The record ${place} has an unknown format`);
    }
    return JSON.parse(await this.sealer.open(place, envelope.sealed));
  }
}
