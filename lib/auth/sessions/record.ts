import { isDeepStrictEqual } from "node:util";
import { StoreError } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { Store, StoreEntry, StoreKey } from "../../store/mod.ts";
import { fingerprint } from "../secrets.ts";
import { clone, cloneValues } from "./clone.ts";
import type { VerifiedId } from "./keyring.ts";

const FORMAT = 1;
const MOST_ATTEMPTS = 200;
/** A client chooses its tab ids, and must not be able to grow a session without end. */
const MOST_VALUES = 1000;

/** A session as it is stored. */
interface Stored {
  format: number;
  expiresAt: number;
  values: Map<string, unknown>;
}

/** What makes a new value from the current one. Undefined removes it. */
export type Change = (current: unknown) => unknown;

/** What all the records of one set of sessions share. */
export interface RecordSettings {
  readonly store: Store;
  readonly name: string;
  readonly duration: number;
  generateId(): string;
  /** Is told the hash of an id that no longer leads to a session. */
  onEnd(hashOfId: string): void;
}

/**
 * One request's view of a stored session. It keeps its changes as a list, and saves them over
 * whatever is stored by then, so that concurrent requests do not undo each other.
 */
export class SessionRecord {
  id: string;
  expiresAt: number;
  /** Whether the client needs to be sent the id, or its new lifetime. */
  needsSending = false;
  readonly #settings: RecordSettings;
  #entry: StoreEntry<Stored> | undefined;
  #values: Map<string, unknown>;
  #changes: [key: string, change: Change][] = [];
  /** Copies of the objects that were handed out, to notice changes made to them in place. */
  readonly #lent = new Map<string, unknown>();
  #isRenewed = false;
  #isMoved = false;
  #needsConfirming = false;
  /** Whether another request, or time, has ended the session since it was opened. */
  #isLost = false;

  private constructor(settings: RecordSettings, found?: { id: string; entry: StoreEntry<Stored> }) {
    this.#settings = settings;
    this.#entry = found?.entry;
    this.id = found?.id ?? settings.generateId();
    this.expiresAt = found?.entry.value.expiresAt ?? Date.now() + settings.duration;
    this.#values = cloneValues(found?.entry.value.values);
  }

  /** The session with this id, or else a new one with an id of its own. */
  static async open(
    settings: RecordSettings,
    sent: VerifiedId | undefined,
  ): Promise<SessionRecord> {
    const entry = sent && await settings.store.get<Stored>(keyOf(settings, sent.hash));
    if (entry && entry.value.format !== FORMAT) {
      throw new StoreError(
        "store_format",
        `A session has the unknown format ${entry.value.format}`,
      );
    }
    return new SessionRecord(settings, entry && { id: sent.id, entry });
  }

  get isStored(): boolean {
    return this.#entry !== undefined && !this.#isLost;
  }

  keys(): string[] {
    return [...this.#values.keys()];
  }

  get(key: string): unknown {
    const value = this.#values.get(key);
    if (typeof value === "object" && !this.#lent.has(key)) {
      this.#lent.set(key, clone(value));
    }
    return value;
  }

  change(key: string, change: Change): void {
    this.#noteEdit(key);
    this.#changes.push([key, change]);
    apply(this.#values, key, change);
  }

  renew(): void {
    this.#isRenewed = true;
    this.expiresAt = Date.now() + this.#settings.duration;
  }

  /** Has the id sent again, but only if saving finds that the session still exists. */
  resend(): void {
    this.needsSending = this.#needsConfirming = true;
  }

  regenerate(): void {
    this.id = this.#settings.generateId();
    this.#isMoved = true;
    this.renew();
  }

  async destroy(): Promise<void> {
    if (this.#entry) {
      const { key } = this.#entry;
      await this.#settings.store.commit({ delete: [key] });
      this.#settings.onEnd(hashIn(key));
    }
    this.#entry = undefined;
    this.#isLost = false;
    this.#values = new Map();
    this.#changes = [];
    this.#lent.clear();
    this.regenerate();
  }

  async save(): Promise<void> {
    for (const key of [...this.#lent.keys()]) {
      this.#noteEdit(key);
      // The handler still holds the object, and may change it again.
      this.get(key);
    }
    const changes = this.#changes.splice(0);
    const isNeeded = this.#entry
      ? changes.length > 0 || this.#isRenewed || this.#needsConfirming
      : this.#values.size > 0;
    if (!isNeeded || this.#isLost) return;

    const { store } = this.#settings;
    const key = keyOf(this.#settings, fingerprint(this.id));
    const wasStored = this.#entry !== undefined;
    for (let entry = this.#entry, attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const expiresAt = Math.max(this.expiresAt, entry?.value.expiresAt ?? 0);
      const ttl = expiresAt - Date.now();
      // It was ended meanwhile, by a logout or by time, and must not come back.
      this.#isLost = ttl <= 0 || (wasStored && !entry);
      if (this.#isLost) return;
      const values = cloneValues(entry?.value.values);
      for (const [name, change] of changes) apply(values, name, change);
      if (values.size > MOST_VALUES) {
        throw new HttpError(400, `A session can hold ${MOST_VALUES} values`);
      }

      const value = { format: FORMAT, expiresAt, values };
      const version = await store.commit({
        check: [{ key: entry?.key ?? key, version: entry?.version }],
        set: [{ key, value, ttl }],
        delete: entry && this.#isMoved ? [entry.key] : [],
      });
      if (version !== undefined) {
        if (entry && this.#isMoved) this.#settings.onEnd(hashIn(entry.key));
        this.needsSending ||= !wasStored || this.#isRenewed;
        this.#entry = { key, value: { ...value, values: cloneValues(values) }, version };
        this.#isRenewed = this.#isMoved = this.#needsConfirming = false;
        return;
      }
      entry = entry && await store.get<Stored>(entry.key);
    }
    throw new StoreError("store_conflict", "Other requests kept changing the session");
  }

  /** Turns a change that was made to a lent object into an entry in the list. */
  #noteEdit(key: string): void {
    if (!this.#lent.has(key)) return;
    const value = this.#values.get(key);
    if (!isDeepStrictEqual(value, this.#lent.get(key))) {
      const edited = clone(value);
      this.#changes.push([key, () => clone(edited)]);
    }
    this.#lent.delete(key);
  }
}

function apply(values: Map<string, unknown>, key: string, change: Change): void {
  // A copy, since an earlier change may hold the value, and all of them run again at saving.
  const next = change(clone(values.get(key)));
  if (next === undefined) values.delete(key);
  else values.set(key, next);
}

/** When a stored session expires, or nothing if it is gone. */
export async function findExpiry(
  settings: RecordSettings,
  hashOfId: string,
): Promise<number | undefined> {
  return (await settings.store.get<Stored>(keyOf(settings, hashOfId)))?.value.expiresAt;
}

/** The id is hashed, so that a copy of the store does not let anyone in. */
function keyOf({ name }: RecordSettings, hashOfId: string): StoreKey {
  return ["sessions", name, hashOfId];
}

function hashIn([, , hashOfId]: StoreKey): string {
  return hashOfId;
}
