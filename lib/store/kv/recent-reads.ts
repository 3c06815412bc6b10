import type { DatabaseSync, StatementSync } from "node:sqlite";

const MOST_RECORDS = 10_000;
const MOST_CHARACTERS = 8 * 2 ** 20;
/** A remembered read never leaves the event loop, so a loop of them alone would hold it for ever. */
const READS_BETWEEN_TRIPS = 1000;

/** What was read while the file stayed as it is now. */
export class Snapshot<Value> {
  readonly #values = new Map<string, Value>();
  #characters = 0;
  #reads = 0;

  has(id: string): boolean {
    return this.#values.has(id);
  }

  get(id: string): Value | undefined {
    return ++this.#reads % READS_BETWEEN_TRIPS === 0 ? undefined : this.#values.get(id);
  }

  /** `size` is the length of the value's text. */
  keep(id: string, value: Value, size: number): void {
    const characters = id.length + size;
    if (characters > MOST_CHARACTERS / 8) return;
    if (this.#values.size >= MOST_RECORDS || this.#characters + characters > MOST_CHARACTERS) {
      this.#values.clear();
      this.#characters = 0;
    }
    this.#values.set(id, value);
    this.#characters += characters;
  }
}

/**
 * Remembers what was read from a KV file until anyone, in any process, commits to it. The file is
 * SQLite's, whose `data_version` tells that in a fraction of the time that a read takes.
 */
export class RecentReads<Value> {
  #database: DatabaseSync | undefined;
  #askVersion: StatementSync | undefined;
  #version: unknown;
  #snapshot = new Snapshot<Value>();

  /** Begins, on a file that KV has opened. If that fails, every read goes to KV. */
  async open(path: string): Promise<void> {
    try {
      const { DatabaseSync } = await import("node:sqlite");
      this.#database = new DatabaseSync(path, { readOnly: true });
      this.#askVersion = this.#database.prepare("PRAGMA data_version");
    } catch {
      this.close();
    }
  }

  /**
   * A snapshot in which a record, if it is there, is current. Ask before reading what is to be kept
   * in it: a commit that comes in between then ends the snapshot.
   */
  current(id: string): Snapshot<Value> | undefined {
    if (!this.#askVersion) return undefined;
    // Whether it has ended matters only once something is to be taken from it.
    if (!this.#snapshot.has(id)) return this.#snapshot;
    let version: unknown;
    try {
      version = this.#askVersion.get()?.data_version;
    } catch {
      // The file is locked or damaged, which the read through KV waits for or reports.
    }
    if (version === undefined) return undefined;
    if (version !== this.#version) {
      this.#version = version;
      this.#snapshot = new Snapshot();
    }
    return this.#snapshot;
  }

  close(): void {
    this.#database?.close();
    this.#database = this.#askVersion = undefined;
  }
}
