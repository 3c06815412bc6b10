import { type Awaitable, isThenable, show, StoreError } from "../base/mod.ts";
import { backOff } from "./back-off.ts";
import { copyValue } from "./copy.ts";
import { decodeValue } from "./decode.ts";
import { checkSize, encodeValue } from "./encode.ts";
import { keyId } from "./keys.ts";
import type { Store, StoreKey } from "./store.ts";

const MAX_ATTEMPTS = 200;
/** Short rounds give another process its turn at the record. */
const LONGEST_ROUND = 100;

/** Returned by a change to leave the record as it is. */
export const KEEP: unique symbol = Symbol("keep");
/** Returned by a change to delete the record. */
export const DELETE: unique symbol = Symbol("delete");

/** Decides a record's next value from its current one. It may be called more than once. */
export type Change<Value> = (
  current: Value | undefined,
) => Awaitable<Value | typeof KEEP | typeof DELETE>;

interface Waiter {
  change: Change<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/**
 * Changes records atomically, by compare-and-swap. Within a process, changes to one key queue up
 * rather than compete, and a run of them costs one read and one commit.
 */
export class Updater {
  readonly #store: Store;
  readonly #queues = new Map<string, Waiter[]>();

  /** The last write in flight to each key that has one. It never rejects. */
  readonly #writes = new Map<string, Promise<unknown>>();
  readonly #draining = new Set<Promise<void>>();

  constructor(store: Store) {
    this.#store = store;
  }

  /** Resolves to the value that the change stored, or to undefined if it stored none. */
  update<Value>(key: StoreKey, change: Change<Value>): Promise<Value | undefined> {
    return new Promise((resolve, reject) => {
      const id = keyId(key);
      const waiter = { change, resolve, reject } as Waiter;
      const queue = this.#queues.get(id);
      if (queue) queue.push(waiter);
      else this.#track(this.#drain(id, key, [waiter]));
    });
  }

  /** Replaces a value, in order with the updates of its key. */
  set(key: StoreKey, value: unknown): Promise<unknown> {
    const id = keyId(key);
    if (this.#queues.has(id)) {
      const snapshot = copyValue(value);
      return this.update(key, () => snapshot);
    }
    const written = this.#store.commit({ set: [{ key, value }] });
    const forget = () => this.#writes.get(id) === settled && this.#writes.delete(id);
    const settled: Promise<unknown> = written.then(forget, forget);
    this.#writes.set(id, settled);
    return written;
  }

  /** Resolves once no update is waiting. */
  async idle(): Promise<void> {
    while (this.#draining.size > 0) await Promise.all(this.#draining);
  }

  #track(draining: Promise<void>): void {
    this.#draining.add(draining);
    draining.then(() => this.#draining.delete(draining));
  }

  /** Deletes a record, and resolves to the value that it had at that moment. */
  async take<Value>(key: StoreKey): Promise<Value | undefined> {
    let taken: Value | undefined;
    await this.update<Value>(key, (current) => {
      taken = current;
      return current === undefined ? KEEP : DELETE;
    });
    return taken;
  }

  async #drain(id: string, key: StoreKey, queue: Waiter[]): Promise<void> {
    this.#queues.set(id, queue);
    if (this.#writes.has(id)) await this.#writes.get(id);
    for (let attempt = 0; queue.length > 0;) {
      if (await this.#runRound(key, queue)) attempt = 0;
      else if (++attempt < MAX_ATTEMPTS) await backOff(attempt);
      else for (const waiter of queue.splice(0)) waiter.reject(conflict(key));
    }
    this.#queues.delete(id);
  }

  /** Answers and removes the first waiters. Returns false if another writer got in between. */
  async #runRound(key: StoreKey, queue: Waiter[]): Promise<boolean> {
    let answers: (() => void)[] | undefined;
    try {
      const entry = await this.#store.get(key);
      const before = entry && encodeValue(entry.value);
      const round = await applyChanges(before, queue.slice(0, LONGEST_ROUND));
      answers = round.answers;
      if (round.changed) {
        const check = [{ key, version: entry?.version }];
        const changes = round.encoded === undefined
          ? { check, delete: [key] }
          : { check, set: [{ key, value: decodeValue(round.encoded) }] };
        if (await this.#store.commit(changes) === undefined) return false;
      }
    } catch (error) {
      answers = queue.slice(0, answers?.length).map((waiter) => () => waiter.reject(error));
    }
    queue.splice(0, answers.length);
    for (const answer of answers) answer();
    return true;
  }
}

/**
 * Passes a value through the changes. It travels encoded, so each change gets its own copy and one
 * that throws half-way leaves no trace.
 */
async function applyChanges(encoded: string | undefined, waiters: Waiter[]) {
  const answers: (() => void)[] = [];
  let changed = false;
  for (const { change, resolve, reject } of waiters) {
    let outcome;
    try {
      outcome = change(encoded === undefined ? undefined : decodeValue(encoded));
      const next = isThenable(outcome) ? await outcome : outcome;
      if (next !== KEEP) {
        encoded = next === DELETE ? undefined : checkSize(encodeValue(next));
        changed = true;
      }
      answers.push(() => resolve(next === KEEP || next === DELETE ? undefined : next));
    } catch (error) {
      answers.push(() => reject(error));
    }
    // An async change may be slow, and a run of them would keep the first caller waiting for all.
    if (isThenable(outcome)) break;
  }
  return { encoded, changed, answers };
}

function conflict(key: StoreKey): StoreError {
  return new StoreError("store_conflict", `Other writers kept changing the record ${show(key)}`);
}
