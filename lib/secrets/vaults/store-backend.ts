import { checkKeys, StoreError } from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import { scan, type Store, type StoreEntry } from "../../store/mod.ts";
import { Sealer } from "../sealing.ts";
import {
  HISTORIES,
  isStaleRecord,
  openRecord,
  type SealedRecord,
  sealRecord,
  SECRETS,
} from "../sealed-records.ts";
import type { SecretValue, VaultBackend } from "./types.ts";

/** Options of {@linkcode storeBackend}. */
export interface StoreBackendOptions {
  /** In a list, the first encrypts and all decrypt. By default, those in `PORTICO_VAULT_KEY`. */
  key?: string | readonly string[];
}

/** The encrypted vault in an app's store. */
export interface StoreBackend extends VaultBackend {
  /** Encrypts with the first key whatever another key encrypted. Returns how many records. */
  reencrypt(): Promise<number>;
}

/** Keeps secrets in the app's store, encrypted. A store holds one such vault. */
export function storeBackend(
  app: Pick<App, "store">,
  options: StoreBackendOptions = {},
): StoreBackend {
  checkKeys("storeBackend", options, ["key"]);
  return new SealedBackend(app.store, new Sealer("storeBackend", options.key));
}

/** What {@linkcode storeBackend} makes. Its methods are bound, so that it can be spread. */
export class SealedBackend implements StoreBackend {
  readonly #store: Store;
  readonly #sealer: Sealer;

  constructor(store: Store, sealer: Sealer) {
    this.#store = store;
    this.#sealer = sealer;
  }

  /** What encrypts a backend's secrets, if it is one of these. */
  static sealerOf(backend: VaultBackend): Sealer | undefined {
    return #sealer in backend ? backend.#sealer : undefined;
  }

  read = async (key: string): Promise<SecretValue | undefined> => {
    const entry = await this.#store.get<SealedRecord>([...SECRETS, key]);
    return entry && await openRecord<SecretValue>(this.#sealer, entry);
  };

  write = async (key: string, value: SecretValue): Promise<void> => {
    await this.#store.commit({ set: [await sealRecord(this.#sealer, [...SECRETS, key], value)] });
  };

  delete = async (key: string): Promise<void> => {
    await this.#store.commit({ delete: [[...SECRETS, key]] });
  };

  list = (): Promise<string[]> =>
    Array.fromAsync(scan(this.#store, SECRETS), ({ key }) => key[SECRETS.length]);

  reencrypt = async (): Promise<number> => {
    let count = 0;
    for await (const entry of scan<SealedRecord>(this.#store, SECRETS)) {
      if (await this.#reseal(entry)) count++;
    }
    for await (const entry of scan<SealedRecord>(this.#store, HISTORIES)) {
      if (await this.#reseal(entry).catch(ignoreOtherKey)) count++;
    }
    return count;
  };

  async #reseal(entry: StoreEntry<SealedRecord> | undefined): Promise<boolean> {
    while (entry && isStaleRecord(this.#sealer, entry)) {
      const write = await sealRecord(
        this.#sealer,
        entry.key,
        await openRecord(this.#sealer, entry),
      );
      if (await this.#store.commit({ check: [entry], set: [write] })) return true;
      entry = await this.#store.get<SealedRecord>(entry.key);
    }
    return false;
  }
}

/** Another vault may keep its history under a key of its own. */
function ignoreOtherKey(error: unknown): void {
  if (!(error instanceof StoreError && error.code === "wrong_key")) throw error;
}
