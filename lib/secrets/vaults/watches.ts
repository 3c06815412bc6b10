import { listIn, type SecretFollower } from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import { type Archive, History } from "./history.ts";
import { Watch, type WatchSettings } from "./watch.ts";

/** All the settings that follow the secrets of one vault. */
export class Watches {
  readonly #app: App;
  readonly #archive: Archive | undefined;
  readonly #all = new Set<Watch>();
  readonly #histories = new Map<string, History>();
  #isStarted = false;

  constructor(app: App, archive: Archive | undefined) {
    this.#app = app;
    this.#archive = archive;
  }

  add(
    settings: Omit<WatchSettings, "history" | "log">,
    view: string,
    follower: SecretFollower,
  ): Watch {
    const id = `${settings.key}\n${view}`;
    const history = this.#histories.get(id) ?? new History(this.#archive, settings.key, view);
    this.#histories.set(id, history);
    const watch = new Watch({ ...settings, history, log: this.#app.log }, follower);
    this.#all.add(watch);
    if (this.#isStarted) watch.look();
    return watch;
  }

  /** Gives every setting its first value. */
  async start(): Promise<void> {
    this.#isStarted = true;
    await Promise.all([...this.#all].map((watch) => watch.look()));
  }

  /** Takes in a value that has been written to a view of a key. */
  async noteWrite(key: string, view: string, value: unknown): Promise<void> {
    if (listIn(value)) {
      // It must revoke even if the next write comes before any setting has seen it.
      const history = new History(this.#archive, key, view);
      await history.observe(() => Promise.resolve(value));
      if (history.trouble) this.#app.log.error(history.trouble);
    }
    await this.#refresh(key);
  }

  /** Forgets what a key has held, now that it has been deleted. */
  async forget(key: string): Promise<void> {
    await this.#refresh(key);
    await this.#archive?.forget(key);
  }

  end(watches: Iterable<Watch> = this.#all): void {
    for (const watch of watches) {
      watch.end();
      this.#all.delete(watch);
    }
  }

  /** Brings the settings that follow a key up to date. */
  async #refresh(key: string): Promise<void> {
    if (!this.#isStarted) return;
    await Promise.all([...this.#all].filter((one) => one.key === key).map((one) => one.look()));
  }
}
