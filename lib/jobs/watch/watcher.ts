import { join } from "node:path";
import type { App, Pausable } from "../../core/mod.ts";
import type { Lock } from "../../store/mod.ts";
import { setAlarm } from "../alarm.ts";
import { oneAtATime, type Service } from "../service.ts";
import { type Change, changesOf, hasLostFolderLink } from "./changes.ts";
import type { Entries } from "./entry.ts";
import { Hints } from "./hints.ts";
import { Lookout } from "./lookout.ts";
import type { Settings, Terms } from "./options.ts";
import { Snapshot, WHOLE_FOLDER } from "./snapshot.ts";
import type { FileWatcherStatus } from "./types.ts";

/** No event says that the folder has come back, or that one above it was moved. */
const PATROL_INTERVAL = 1000;
const MOST_PROBLEMS_LOGGED = 100;

/**
 * Tells a handler what happens in a folder. The system's events only say where to look; what is
 * told is the difference from the last look, so lost and repeated events do no harm.
 */
export class Watcher implements Service, Pausable {
  terms: Terms;
  readonly #settings: Settings;
  readonly #log: App["log"];
  readonly #snapshot: Snapshot;
  readonly #lookout: Lookout;
  readonly #turns: Lock;
  readonly #hints: Hints = new Hints(() =>
    this.#inTurn(() => this.#look(this.#hints.take(Date.now())))
  );
  readonly #abandoned = new AbortController();
  readonly #ready = Promise.withResolvers<void>();
  readonly #problems = new Set<string>();
  #state: "new" | "started" | "stopped" = "new";
  #cancelPatrol?: () => void;
  #pause?: PromiseWithResolvers<void>;
  #handling?: Promise<unknown>;
  #polledAt = 0;
  #count = 0;
  #lastEventAt?: Date;

  constructor(app: App, settings: Settings, terms: Terms) {
    this.terms = terms;
    this.#settings = settings;
    this.#log = app.log;
    this.#turns = oneAtATime(app);
    const report = (problem: string) => this.#report(problem);
    this.#snapshot = new Snapshot(settings.selection, settings.maxFiles, report);
    this.#lookout = new Lookout(settings.selection, {
      report,
      onHint: (names) => {
        if (this.#hints.size < settings.maxFiles) this.#hints.add(names, this.terms);
        else this.#lookout.distrust();
      },
    });
  }

  get ready(): Promise<void> {
    return this.#ready.promise;
  }

  get isStarted(): boolean {
    return this.#state === "started";
  }

  start(): Promise<void> {
    this.#state = "started";
    void this.#inTurn(async () => {
      await this.#lookout.check();
      const { after } = await this.#snapshot.refresh([WHOLE_FOLDER], () => false);
      this.#polledAt = Date.now();
      this.#planPatrol();
      this.#ready.resolve();
      const existing = [...this.#selected(after)]
        .map(([name, { isFolder }]): Change => ({ type: "existed", name, isFolder }));
      await this.#tell(existing);
    });
    return this.ready;
  }

  async stop(): Promise<void> {
    this.#state = "stopped";
    this.#ready.resolve();
    this.resume();
    this.#hints.close();
    this.#cancelPatrol?.();
    // Once now, as the handler may never return, and once for a listener that was still starting.
    this.#lookout.close();
    await this.#turns.run(() => {});
    this.#lookout.close();
  }

  /** What happens meanwhile is told afterwards. */
  async pause(): Promise<void> {
    if (this.#state !== "stopped") this.#pause ??= Promise.withResolvers();
    await this.#handling?.catch(() => {});
  }

  resume(): void {
    this.#pause?.resolve();
    this.#pause = undefined;
  }

  abandon(reason: unknown): void {
    this.#abandoned.abort(reason);
  }

  /** Looks at everything without waiting for quiet. */
  scan(): Promise<void> {
    return this.#inTurn(async () => {
      await this.#lookout.check();
      this.#hints.take(Infinity);
      await this.#look([WHOLE_FOLDER], () => false);
    });
  }

  status(): FileWatcherStatus {
    return {
      isWatching: this.isStarted && this.#lookout.hasFolder,
      files: this.#snapshot.size,
      count: this.#count,
      lastEventAt: this.#lastEventAt && new Date(this.#lastEventAt),
    };
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    return this.#turns.run(() => this.isStarted ? work() : undefined)
      .catch((error) => this.#log.error(`${this.#settings.subject} has a fault`, { error }));
  }

  #planPatrol(): void {
    if (!this.isStarted) return;
    const time = Math.min(
      Date.now() + PATROL_INTERVAL,
      this.#polledAt + this.#settings.pollInterval,
    );
    const patrol = () => this.#inTurn(() => this.#patrol()).then(() => this.#planPatrol());
    this.#cancelPatrol = setAlarm(time, patrol);
  }

  async #patrol(): Promise<void> {
    const mayHaveMissed = await this.#lookout.check();
    if (!mayHaveMissed && Date.now() < this.#polledAt + this.#settings.pollInterval) return;
    await this.#look([WHOLE_FOLDER]);
    this.#polledAt = Date.now();
  }

  async #look(names: string[], isBusy = (name: string) => this.#hints.has(name)): Promise<void> {
    if (names.length === 0) return;
    const { before, after } = await this.#snapshot.refresh(names, isBusy);
    // The system's watch of a folder ends with any link to it.
    if (hasLostFolderLink({ before, after })) this.#lookout.distrust();
    const selected = { before: this.#selected(before), after: this.#selected(after) };
    await this.#tell(changesOf(selected, this.terms.attributes));
  }

  #selected(entries: Entries): Entries {
    const { selection, folders } = this.#settings;
    // Files are in the snapshot only if they are selected; folders also to be entered.
    return new Map(
      entries.entries().filter(([name, { isFolder }]) =>
        !isFolder || (folders && selection.selects(name, true))
      ),
    );
  }

  async #tell(changes: readonly Change[]): Promise<void> {
    const { selection, subject } = this.#settings;
    const locate = (name: string) => ({ name, path: join(selection.folder, name) });
    const noticedAt = Date.now();
    for (const { type, name, isFolder, from } of changes) {
      while (this.#pause) await this.#pause.promise;
      if (!this.isStarted) return;
      const { events, handler } = this.terms;
      if (!events.includes(type)) continue;
      this.#count++;
      this.#lastEventAt = new Date(noticedAt);
      try {
        this.#handling = Promise.try(handler, {
          type,
          ...locate(name),
          ...from !== undefined && { previous: locate(from) },
          params: selection.paramsOf(name),
          isFolder,
          time: new Date(noticedAt),
          signal: this.#abandoned.signal,
        });
        await this.#handling;
      } catch (error) {
        this.#log.error(`${subject} failed`, { error, event: type, file: name });
      }
    }
  }

  /** Logs a problem once, since every later look would meet it again. */
  #report(problem: string): void {
    if (this.#problems.has(problem) || this.#problems.size >= MOST_PROBLEMS_LOGGED) return;
    this.#problems.add(problem);
    this.#log.warn(`${this.#settings.subject} ${problem}`);
  }
}
