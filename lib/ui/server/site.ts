import { PorticoError, type Removable } from "../../base/mod.ts";
import { type App, joinPaths, underBase } from "../../core/mod.ts";
import type { StoreKey } from "../../store/mod.ts";
import { pathsOf } from "../model/names.ts";
import type { Settings } from "./settings.ts";
import type { Visitor } from "./users.ts";

/** What all parts of one page server have in common. */
export class Site {
  readonly app: App;
  readonly settings: Settings;
  /** Its whole path within the app, which tells it from the app's other page servers. */
  readonly path: string;
  readonly #running = new Set<Promise<unknown>>();
  /** What the server has added to the app. */
  readonly #parts: Removable[] = [];
  #isRemoved = false;

  constructor(app: App, settings: Settings, path: string) {
    this.app = app;
    this.settings = settings;
    this.path = path;
  }

  get isEnding(): boolean {
    return this.#isRemoved || this.app.status === "stopping" || this.app.status === "stopped";
  }

  /** Has something leave the app with the server. */
  own<Part extends Removable>(part: Part): Part {
    this.#parts.push(part);
    return part;
  }

  /** Takes the server out of the app. */
  remove(): void {
    this.#isRemoved = true;
    for (const part of this.#parts.splice(0)) part.remove();
  }

  /** Throws if it is too late to open a page. */
  checkRunning(): void {
    if (!this.isEnding) return;
    const message = this.#isRemoved ? "These pages have been removed" : "The app is stopping";
    throw new PorticoError("session_ended", message);
  }

  /** The key of one of its records. */
  key(...parts: string[]): StoreKey {
    return ["ui", this.path, ...parts];
  }

  /** A path below its own, as browsers see it. */
  publicPath(path: string): string {
    return underBase(this.app, joinPaths(this.path, path));
  }

  /** A page's URL, or only its path while the app is not listening. */
  urlOf(pageName: string): string {
    const [path] = pathsOf(pageName);
    if (this.app.endpoints.length === 0) return this.publicPath(path);
    return this.app.url + joinPaths(this.path, path);
  }

  /** The path within the app where a visitor signs in and is sent back from, if it has one. */
  signinUrlFor({ returnTo }: Visitor): string | undefined {
    const { signinUrl } = this.settings;
    if (signinUrl === undefined) return undefined;
    const query = `${signinUrl.includes("?") ? "&" : "?"}returnTo=${encodeURIComponent(returnTo)}`;
    return signinUrl + query;
  }

  /** Runs work that nobody awaits. Its failure is logged, and the app's stop waits for it. */
  background(what: string, work: () => Promise<unknown>): void {
    const running = work().catch((error) => this.report(what, error))
      .finally(() => this.#running.delete(running));
    this.#running.add(running);
  }

  /** Logs a failure, unless it only says that a session has ended. */
  report(what: string, error: unknown): void {
    const isEnd = error instanceof PorticoError
      ? error.code === "session_ended"
      : (error as Error | undefined)?.name === "AbortError";
    if (!isEnd) this.app.log.error(`${what} failed`, { error });
  }

  /** Runs work now and then, never twice at once, until the server ends. */
  every(interval: number, what: string, work: () => Promise<unknown>): void {
    let isBusy = false;
    const timer = setInterval(() => {
      if (isBusy || this.isEnding) return;
      isBusy = true;
      this.background(what, () => work().finally(() => isBusy = false));
    }, interval);
    Deno.unrefTimer(timer);
    const timing = this.own({ remove: () => clearInterval(timer) });
    this.own(this.app.on("stop", timing.remove, { always: true }));
  }

  /** Resolves when no background work is left. */
  async idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }
}
