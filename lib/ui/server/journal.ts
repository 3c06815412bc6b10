import { StoreError } from "../../base/mod.ts";
import { deleteUnder, scan, type Store, type StoreCheck, type StoreKey } from "../../store/mod.ts";
import { Tree } from "../model/tree.ts";
import type { Change } from "../model/wire.ts";
import { FORMAT, valueOf } from "./records.ts";
import type { Site } from "./site.ts";

/** Says how far a page has come. Every writer changes it by compare-and-set. */
interface Head {
  readonly format: number;
  /** Tells the page from an earlier one of the same name. */
  readonly epoch: string;
  /** The number of the latest batch. */
  readonly last: number;
  /** The number of the latest batch that the snapshot holds. */
  readonly base: number;
  /** About the bytes of the batches since. */
  readonly weight: number;
}

/** A batch's changes, or a snapshot's controls, as JSON. */
interface Part {
  readonly format: number;
  readonly lastId: number;
  readonly json: string;
}

const BLANK: Head = { format: FORMAT, epoch: "", last: 0, base: 0, weight: 0 };
const RECORD_WEIGHT = 256;
const LIGHT_LOG = 64 * 1024;
const READ_ATTEMPTS = 10;

/** A shared page in the store: a snapshot, and a numbered log of the batches since. */
export class Journal {
  /** The page as of the latest batch that this node has seen. */
  tree: Tree = new Tree();
  readonly #store: Store;
  readonly #key: (...parts: string[]) => StoreKey;
  #head = BLANK;
  #version: string | undefined;

  constructor(site: Site, pageName: string) {
    this.#store = site.app.store;
    this.#key = (...parts) => site.key("content", pageName, ...parts);
  }

  /** Whether the log outweighs the page so far that a new snapshot costs little for each batch. */
  get isHeavy(): boolean {
    return this.#head.weight > LIGHT_LOG + 2 * (this.tree.size + 64 * this.tree.count);
  }

  /** Reads what others have written. Returns its changes, or `"all"` if `tree` is a new one. */
  async catchUp(): Promise<Change[] | "all"> {
    for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      const entry = await this.#store.get<Head>(this.#key("head"));
      if (entry?.version === this.#version) return [];
      const head = entry ? valueOf(entry) : BLANK;
      const isSamePage = head.epoch === this.#head.epoch;
      const isFollowing = head.base <= this.#head.last
        ? isSamePage || this.#head === BLANK
        // The batches in the latest snapshot are still there, so a node a little behind uses them.
        : isSamePage && attempt === 0;
      const tree = isFollowing ? this.tree : await this.#readSnapshot(head);
      const batches = await this.#readLog(head, isFollowing ? this.#head.last : head.base);
      // Another node has made a snapshot, and deleted what came before.
      if (!tree || !batches) continue;

      const changes = batches.flatMap(({ json }): Change[] => JSON.parse(json));
      for (const change of changes) tree.apply(change);
      tree.lastId = batches.at(-1)?.lastId ?? tree.lastId;
      [this.tree, this.#head, this.#version] = [tree, head, entry?.version];
      return isFollowing ? changes : "all";
    }
    throw new StoreError("store_format", `Records are missing under ${this.#key().join(" ")}`);
  }

  /** Stores changes that `tree` already has. Returns false if another writer was first. */
  append(changes: readonly Change[]): Promise<boolean> {
    const json = JSON.stringify(changes);
    const head = {
      ...this.#head,
      epoch: this.#head.epoch || crypto.randomUUID(),
      last: this.#head.last + 1,
      weight: this.#head.weight + json.length + RECORD_WEIGHT,
    };
    return this.#write(head, this.#logKey(head.epoch, head.last), json);
  }

  /** Writes a snapshot. Returns what deletes the batches in the one before, unless it lost a race. */
  async compact(): Promise<(() => Promise<void>) | undefined> {
    const { base: earlier } = this.#head;
    const head = { ...this.#head, base: this.#head.last, weight: 0 };
    const json = JSON.stringify({ base: head.base, controls: this.tree.snapshot() });
    if (!await this.#write(head, this.#key(head.epoch, "snapshot"), json)) return undefined;
    const isOld = ({ key }: { key: StoreKey }) => Number(key.at(-1)) <= earlier;
    return () => deleteUnder(this.#store, this.#key(head.epoch, "log"), isOld);
  }

  /** Deletes the page from the store, and with it a record that must not have changed. */
  async erase(record?: StoreCheck): Promise<void> {
    const key = this.#key("head");
    while (true) {
      const entry = await this.#store.get<Head>(key);
      const check = [{ key, version: entry?.version }, ...record ? [record] : []];
      if (await this.#store.commit({ check, delete: check.map((one) => one.key) })) {
        return entry && deleteUnder(this.#store, this.#key(valueOf(entry).epoch));
      }
      if (record) return;
    }
  }

  async #write(head: Head, partKey: StoreKey, json: string): Promise<boolean> {
    const key = this.#key("head");
    const part: Part = { format: FORMAT, lastId: this.tree.lastId, json };
    const version = await this.#store.commit({
      check: [{ key, version: this.#version }],
      set: [{ key, value: head }, { key: partKey, value: part }],
    });
    if (version !== undefined) [this.#head, this.#version] = [head, version];
    return version !== undefined;
  }

  async #readSnapshot({ epoch, base }: Head): Promise<Tree | undefined> {
    if (base === 0) return new Tree();
    const entry = await this.#store.get<Part>(this.#key(epoch, "snapshot"));
    const snapshot = entry && JSON.parse(valueOf(entry).json);
    if (snapshot?.base !== base) return undefined;
    return Object.assign(new Tree(snapshot.controls), { lastId: entry!.value.lastId });
  }

  async #readLog({ epoch, last }: Head, after: number): Promise<Part[] | undefined> {
    const batches: Part[] = [];
    if (after === last) return batches;
    const options = { after: this.#logKey(epoch, after), limit: Math.min(last - after, 500) };
    for await (const entry of scan<Part>(this.#store, this.#key(epoch, "log"), options)) {
      if (Number(entry.key.at(-1)) !== after + batches.length + 1) break;
      if (after + batches.push(valueOf(entry)) === last) return batches;
    }
    return undefined;
  }

  #logKey(epoch: string, number: number): StoreKey {
    return this.#key(epoch, "log", String(number).padStart(16, "0"));
  }
}
