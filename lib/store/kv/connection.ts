import { dirname } from "node:path";
import { messageOf, StoreError, withoutStack } from "../../base/mod.ts";
import { backOff } from "../back-off.ts";
import type { Found } from "./layout.ts";
import { RecentReads } from "./recent-reads.ts";

/** About 30 seconds' worth of back-off. */
const LOCKED_ATTEMPTS = 800;
const GET_MANY_LIMIT = 10;

interface Read {
  key: Deno.KvKey;
  resolve(entry: Deno.KvEntryMaybe<unknown>): void;
  reject(error: unknown): void;
}

/** A Deno KV database that opens at first use, waits out other writers and explains failures. */
export class Connection {
  /** The records that need not be read again. */
  recent: RecentReads<Found> = new RecentReads();
  readonly #path: string;
  #opening: Promise<Deno.Kv> | undefined;
  #reads: Read[] = [];

  constructor(path: string) {
    this.#path = path;
  }

  /** Reads one key. Reads that are asked for together share a trip to the database. */
  get(key: Deno.KvKey): Promise<Deno.KvEntryMaybe<unknown>> {
    return new Promise((resolve, reject) => {
      if (this.#reads.push({ key, resolve, reject }) === 1) queueMicrotask(() => this.#sendReads());
    });
  }

  /** Reads a range of keys. */
  list<Value>(
    selector: Deno.KvListSelector,
    options?: Deno.KvListOptions,
  ): Promise<Deno.KvEntry<Value>[]> {
    return this.#use((kv) => Array.fromAsync(kv.list<Value>(selector, options)));
  }

  /** Commits what `build` adds. Returns the versionstamp, or undefined if a check failed. */
  async commit(build: (atomic: Deno.AtomicOperation) => void): Promise<string | undefined> {
    const result = await this.#use((kv) => {
      const atomic = kv.atomic();
      build(atomic);
      return atomic.commit();
    });
    return result.ok ? result.versionstamp : undefined;
  }

  /** Closes the database if it was opened. Nothing may be in progress. */
  async close(): Promise<void> {
    const kv = await this.#opening;
    // Only a connection that may write tidies the file up as the last to close.
    this.recent.close();
    kv?.close();
  }

  #sendReads(): void {
    const reads = this.#reads;
    this.#reads = [];
    for (let start = 0; start < reads.length; start += GET_MANY_LIMIT) {
      const group = reads.slice(start, start + GET_MANY_LIMIT);
      this.#use((kv) => kv.getMany(group.map((read) => read.key))).then(
        (entries) => group.forEach((read, index) => read.resolve(entries[index])),
        (error) => group.forEach((read) => read.reject(error)),
      );
    }
  }

  async #use<Result>(operation: (kv: Deno.Kv) => Promise<Result>): Promise<Result> {
    let mayReopen = true;
    for (let attempt = 0;; attempt++) {
      const opening = this.#opening ??= this.#open();
      let kv: Deno.Kv | undefined;
      try {
        return await operation(kv = await opening);
      } catch (error) {
        // Another call has closed it. It was read-only, so nothing was applied.
        if (kv && opening !== this.#opening) continue;
        if (kv && mayReopen && /read-?only database/.test(messageOf(error))) {
          mayReopen = false;
          this.#letGo(kv);
          continue;
        }
        // SQLite applied nothing when it says this, so repeating a commit is safe.
        const locked = messageOf(error).includes("database is locked");
        if (!locked || attempt >= LOCKED_ATTEMPTS) throw explain(error, this.#path);
        await backOff(attempt);
      }
    }
  }

  /** A file that was read-only when it was opened stays so until every handle on it is closed. */
  #letGo(kv: Deno.Kv): void {
    this.#opening = undefined;
    this.recent.close();
    this.recent = new RecentReads();
    kv.close();
  }

  async #open(): Promise<Deno.Kv> {
    const kv = await open(this.#path).catch((error) => {
      // The cause may pass, so the next call tries again.
      this.#opening = undefined;
      throw error;
    });
    if (isFile(this.#path)) await this.recent.open(this.#path);
    return kv;
  }
}

function isRemote(path: string): boolean {
  return /^https?:\/\//.test(path);
}

function isFile(path: string): boolean {
  return path !== ":memory:" && !isRemote(path);
}

async function open(path: string): Promise<Deno.Kv> {
  if (typeof Deno.openKv !== "function") {
    const remedy = 'add "unstable": ["kv"] to deno.json, or run with --unstable-kv';
    throw withoutStack(() =>
      new StoreError("store_unavailable", `The store needs Deno KV: ${remedy}`)
    );
  }
  if (isFile(path)) {
    await Deno.mkdir(dirname(path), { recursive: true });
    createPrivately(path);
  }
  return await Deno.openKv(path);
}

/**
 * SQLite would let everyone read a new store; its journals take the mode of the file. This is
 * synchronous, since closing a file would drop the locks of an app that had opened it meanwhile.
 */
function createPrivately(path: string): void {
  try {
    Deno.openSync(path, { write: true, createNew: true, mode: 0o600 }).close();
  } catch {
    // It is there already, or else opening it says what is wrong.
  }
}

function explain(error: unknown, path: string): StoreError {
  if (error instanceof StoreError) return error;
  const remote = isRemote(path);
  // The rest of a URL may hold credentials.
  const place = remote ? new URL(path).host : path;
  if (error instanceof Deno.errors.NotCapable) {
    const flags = remote
      ? `--allow-net=${place} --allow-env=DENO_KV_ACCESS_TOKEN`
      : `--allow-read=${dirname(path)} --allow-write=${dirname(path)}`;
    const message = `The store at ${place} needs ${flags}`;
    return withoutStack(() => new StoreError("missing_permission", message));
  }
  const reason = messageOf(error);
  const unwritable = !remote && /os error|unable to open|read-?only/i.test(reason);
  const advice = unwritable ? `; make ${dirname(path)} a writable folder, or choose another` : "";
  return new StoreError(
    "store_unavailable",
    `Cannot use the store at ${place}: ${reason}${advice}`,
    { cause: error },
  );
}
