import { isDeepStrictEqual } from "node:util";
import { listIn, StoreError } from "../../base/mod.ts";
import { deleteUnder, type Store, type StoreEntry, type StoreKey } from "../../store/mod.ts";
import type { Sealer } from "../sealing.ts";
import {
  HISTORIES,
  isStaleRecord,
  openRecord,
  type SealedRecord,
  sealRecord,
} from "../sealed-records.ts";

const MOST_PREVIOUS = 10;
const MOST_ATTEMPTS = 5;

/** What a secret holds and has held, the newest first. */
export interface Timeline {
  readonly current?: unknown;
  readonly previous: readonly { readonly value: unknown; readonly replacedAt: number }[];
  /** The longest overlap of any process, so that none drops what another still accepts. */
  readonly retention?: number;
}

/** The timeline of a secret that has no value. */
export const EMPTY: Timeline = { previous: [] };

/** Where one vault's timelines outlast the process. */
export class Archive {
  readonly store: Store;
  readonly sealer: Sealer;
  readonly #scope: string;

  constructor(store: Store, sealer: Sealer, scope: string) {
    this.store = store;
    this.sealer = sealer;
    this.#scope = scope;
  }

  keyOf(key: string, view: string): StoreKey {
    return [...HISTORIES, this.#scope, key, view];
  }

  /** Forgets the timelines of all the views of a key. */
  forget(key: string): Promise<void> {
    return deleteUnder(this.store, [...HISTORIES, this.#scope, key]);
  }
}

/** The values that one secret has had. The archive, if there is one, shares them among processes. */
export class History {
  timeline = EMPTY;
  /** How long replaced values are kept: the longest overlap that this app has asked for. */
  retention = 0;
  /** Why the archive was last of no use, or undefined if it worked. */
  trouble: unknown;
  readonly #archived?: { archive: Archive; key: StoreKey };
  #isSaved = false;
  #lastTurn: Promise<unknown> = Promise.resolve();

  constructor(archive: Archive | undefined, key: string, view: string) {
    this.#archived = archive && { archive, key: archive.keyOf(key, view) };
  }

  get isArchived(): boolean {
    return this.#archived !== undefined;
  }

  /** Notes the value that `read` returns, and rejects only if that does. Calls take turns. */
  observe(read: () => Promise<unknown>): Promise<void> {
    const observe = () => this.#observe(read);
    return this.#lastTurn = this.#lastTurn.then(observe, observe);
  }

  async #observe(read: () => Promise<unknown>): Promise<void> {
    this.trouble = undefined;
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      // The record is read first, so that a value older than it can never be taken for a change.
      const stored = await this.#load();
      // A record that was saved and has gone was deleted with its secret.
      const isForgotten = stored && !stored.entry && this.#isSaved;
      const before = stored?.timeline ?? (isForgotten ? EMPTY : this.timeline);
      this.timeline = advance(before, await read(), this.retention);
      if (!stored || await this.#save(stored)) return;
    }
  }

  /** Returns undefined if there is no archive, or none that works. */
  async #load(): Promise<Stored | undefined> {
    if (!this.#archived) return undefined;
    const { archive: { store, sealer }, key } = this.#archived;
    let entry: StoreEntry<SealedRecord> | undefined;
    try {
      entry = await store.get<SealedRecord>(key);
      return { entry, timeline: entry && await openRecord<Timeline>(sealer, entry) };
    } catch (error) {
      this.trouble = error;
      // What a lost key encrypted is replaced, or the archive would never work again.
      return error instanceof StoreError && error.code === "wrong_key" ? { entry } : undefined;
    }
  }

  /** Returns false if another process was first. */
  async #save({ entry, timeline }: Stored): Promise<boolean> {
    const { archive: { store, sealer }, key } = this.#archived!;
    // With no overlap, a record is only kept up to date, lest a later overlap revive its value.
    if (!entry && (this.timeline === EMPTY || this.retention === 0)) return true;
    const isSame = isDeepStrictEqual(timeline, this.timeline) && !isStaleRecord(sealer, entry!);
    try {
      const check = [{ key, version: entry?.version }];
      const isSaved = isSame ||
        await store.commit({ check, set: [await sealRecord(sealer, key, this.timeline)] });
      this.#isSaved ||= Boolean(isSaved);
      return Boolean(isSaved);
    } catch (error) {
      this.trouble = error;
      return true;
    }
  }
}

interface Stored {
  entry?: StoreEntry<SealedRecord>;
  timeline?: Timeline;
}

function advance(before: Timeline, value: unknown, wanted: number): Timeline {
  if (value === undefined) return EMPTY;
  const { current, previous } = before;
  // JSON has no Infinity.
  const retention = Math.min(Math.max(wanted, before.retention ?? 0), Number.MAX_SAFE_INTEGER);
  // A list names all that is to be accepted, which is how a leaked value is revoked.
  if (listIn(value)) return { current: value, previous: [], retention };
  const now = Date.now();
  const all = current === undefined ? previous : [{ value: current, replacedAt: now }, ...previous];
  const kept = all.filter((one) =>
    now - one.replacedAt < retention && !isDeepStrictEqual(one.value, value)
  );
  return { current: value, previous: kept.slice(0, MOST_PREVIOUS), retention };
}
