import { startTimer } from "../../base/mod.ts";
import type { SessionWatcher } from "../../core/mod.ts";

/** How many sessions are looked up at once. */
const BATCH = 50;

interface Watched {
  readonly watchers: Set<SessionWatcher>;
  /** As last seen. It decides only while the store cannot be asked. */
  expiresAt: number;
}

/** The sessions that have open connections, by the hash of their id. With none, it does nothing. */
export class SessionWatch {
  readonly #watched = new Map<string, Watched>();
  readonly #interval: number;
  readonly #findExpiry: (hash: string) => Promise<number | undefined>;
  #timer?: ReturnType<typeof setTimeout>;
  #isFailing = false;

  /** `findExpiry` asks the store, and gives nothing for a session that is gone. */
  constructor(interval: number, findExpiry: (hash: string) => Promise<number | undefined>) {
    this.#interval = interval;
    this.#findExpiry = findExpiry;
  }

  /** Adds a watcher. Returns the function that takes it out. */
  add(hash: string, expiresAt: number, watcher: SessionWatcher): () => void {
    const watched = this.#watched.get(hash) ?? { watchers: new Set(), expiresAt };
    this.#watched.set(hash, watched);
    watched.watchers.add(watcher);
    this.#schedule();
    return () => {
      if (!watched.watchers.delete(watcher) || watched.watchers.size > 0) return;
      this.#watched.delete(hash);
      if (this.#watched.size > 0) return;
      clearTimeout(this.#timer);
      this.#timer = undefined;
    };
  }

  /** Tells a session's watchers that it is over. */
  end(hash: string): void {
    const watchers = this.#watched.get(hash)?.watchers;
    if (!watchers) return;
    this.#watched.delete(hash);
    const told = [...watchers];
    watchers.clear();
    for (const watcher of told) watcher.onEnd();
  }

  #schedule(): void {
    if (this.#timer !== undefined || this.#watched.size === 0) return;
    const timer = this.#timer = startTimer(async () => {
      await this.#checkAll();
      if (this.#timer === timer) this.#timer = undefined;
      this.#schedule();
    }, this.#interval);
    Deno.unrefTimer(timer);
  }

  /** Finds what no request here has told of: an expiry, or another process's logout. */
  async #checkAll(): Promise<void> {
    const all = [...this.#watched];
    const errors: unknown[] = [];
    const check = async ([hash, watched]: [string, Watched]) => {
      try {
        watched.expiresAt = await this.#findExpiry(hash) ?? 0;
      } catch (error) {
        errors.push(error);
      }
      if (watched.expiresAt <= Date.now()) this.end(hash);
    };
    for (let at = 0; at < all.length; at += BATCH) {
      await Promise.all(all.slice(at, at + BATCH).map(check));
    }
    if (errors.length > 0 && !this.#isFailing) {
      const [first] = this.#watched.values();
      first?.watchers.values().next().value?.onFailure(errors[0]);
    }
    this.#isFailing = errors.length > 0;
  }
}
