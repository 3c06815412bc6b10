import { messageOf, operatorError, startTimer } from "../base/mod.ts";
import {
  type App,
  createLineage,
  Handover,
  listenForSignals,
  nextLineage,
  serverOf,
  watchProcess,
} from "../core/mod.ts";
import { buildApp } from "./build.ts";
import type { AppSetUp, SuperviseOptions, SupervisorStatus } from "./types.ts";

const LONGEST_RETRY_DELAY = 60_000;

/** The options of `supervise`, checked and in milliseconds. */
export interface SuccessionSettings extends Pick<SuperviseOptions, "endpoints"> {
  readonly holdTimeout: number;
  readonly retries: number;
  readonly retryDelay: number;
}

/** Replaces one app with the next. */
export class Succession {
  status: SupervisorStatus = "running";
  /** The last app that has run. */
  app!: App;
  readonly #setUp: AppSetUp;
  readonly #settings: SuccessionSettings;
  readonly #handover = new Handover();
  readonly #finished = Promise.withResolvers<void>();
  /** Apart from `#finished`, whose rejection must stay unhandled unless the user handles it. */
  readonly #ended = Promise.withResolvers<void>();
  /** What stopping has to undo. */
  readonly #undo: (() => void)[] = [];
  #starting?: App;
  #retiring?: App;
  #restarted: Promise<unknown> = Promise.resolve();
  #queued?: Promise<boolean>;
  #stopped?: Promise<void>;
  #endPause?: () => void;

  constructor(setUp: AppSetUp, settings: SuccessionSettings) {
    this.#setUp = setUp;
    this.#settings = settings;
  }

  /** Settles once it has stopped. */
  get finished(): Promise<void> {
    return this.#finished.promise;
  }

  /** Starts the first app. */
  async begin(): Promise<void> {
    const started = this.#build().then((app) => this.#start(app));
    this.#restarted = started.catch(() => {});
    await started;
  }

  /** Stops whichever app there is. A failure is what `finished` rejects with. */
  stop(failure?: Error): Promise<void> {
    return this.#stopped ??= this.#stop(failure);
  }

  /** One that is under way may have read the config too early, so another follows it. */
  #restart(): Promise<boolean> {
    return this.#restarted = this.#queued ??= this.#restarted.then(async () => {
      this.#queued = undefined;
      if (this.#stopped) return false;
      this.status = "restarting";
      // Stopping does not wait for ever for a set-up or a start hook that hangs.
      const hasStopped = this.#ended.promise.then(() => false);
      const isReplaced = await Promise.race([this.#replace(), hasStopped]);
      if (!this.#stopped) this.status = "running";
      return isReplaced;
    });
  }

  async #replace(): Promise<boolean> {
    const { app: last } = this;
    let next: App;
    try {
      next = await this.#build();
    } catch (error) {
      last.log.error("The restart failed in its set-up, so the app goes on as it was", { error });
      return false;
    }
    await this.#emit("restarting");
    if (last.status !== "running") return next.stop().then(() => false);
    this.#handover.hold(this.#settings.holdTimeout);
    this.#retiring = last;
    await last.stop();
    if (!await this.#startOrRetry(next)) return false;
    this.#retiring = undefined;
    await this.#emit("restart");
    return true;
  }

  async #startOrRetry(first: App): Promise<boolean> {
    const { retries, retryDelay } = this.#settings;
    for (let failures = 0;; failures++) {
      try {
        await this.#start(failures === 0 ? first : await this.#build());
        return true;
      } catch (error) {
        if (this.#stopped) return false;
        this.#handover.refuse();
        if (failures === retries) {
          const message = `Gave up restarting ${this.app.name}: ${messageOf(error)}`;
          this.app.log.error(message);
          await this.stop(operatorError("restart_failed", message));
          return false;
        }
        const delay = Math.min(retryDelay * 2 ** failures, LONGEST_RETRY_DELAY);
        this.app.log.error(`Trying to restart again in ${delay} ms: ${messageOf(error)}`);
        await this.#pause(delay);
        if (this.#stopped) return false;
      }
    }
  }

  #build(): Promise<App> {
    const last = this.app as App | undefined;
    const lineage = last ? nextLineage(last.lineage) : createLineage();
    const supervision = {
      lineage,
      handover: this.#handover,
      restart: () => this.#restart(),
      watchProcess: () => this.#watchProcess(),
    };
    return buildApp(this.#setUp, supervision, { last, prepare: (app) => this.#attach(app) });
  }

  #attach(app: App): void {
    app.on("running", ({ waitUntil }) => {
      this.app = app;
      waitUntil(this.#handover.release());
    });
    // By the time that starting rejects, every log is closed and has only standard error left.
    app.on("crash", ({ error }) => {
      if (this.#retiring) app.log.error("The new app failed to start", { error });
    });
    app.on("stop", () => {
      if (app === this.app && app !== this.#retiring) void this.stop();
    }, { always: true });
  }

  async #start(app: App): Promise<void> {
    const { endpoints } = this.#settings;
    this.#starting = app;
    if (this.#retiring) serverOf(app).availability.inherit(serverOf(this.#retiring).availability);
    try {
      if (this.#stopped) await app.stop();
      await (endpoints === false ? app.start() : app.listen(endpoints));
    } catch (error) {
      await app.stop();
      throw error;
    }
  }

  async #emit(event: "restarting" | "restart"): Promise<void> {
    const { lifecycle, settings } = serverOf(this.app);
    if (lifecycle.isEnding) return;
    await lifecycle.inTime(event, settings.shutdownTimeout, () => lifecycle.emit(event));
  }

  #pause(delay: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = startTimer(resolve, delay);
      this.#endPause = () => resolve(clearTimeout(timer));
    });
  }

  async #stop(failure: Error | undefined): Promise<void> {
    this.status = "stopping";
    this.#endPause?.();
    this.#handover.refuse();
    await Promise.all([this.app?.stop(), this.#starting?.stop()]);
    await this.#handover.release();
    for (const undo of this.#undo) undo();
    this.status = "stopped";
    this.#ended.resolve();
    if (failure) this.#finished.reject(failure);
    else this.#finished.resolve();
  }

  #watchProcess(): void {
    if (this.#undo.length > 0) return;
    const report = (error: unknown, category: string) => serverOf(this.app).report(error, category);
    this.#undo.push(
      watchProcess({
        stop: () => this.stop(),
        crash: (error) => serverOf(this.app).lifecycle.crash(error).then(() => this.stop()),
        report: (error) => report(error, "uncaught"),
      }),
      listenForSignals(["SIGUSR2"], () => this.app.restart().catch((e) => report(e, "restart"))),
    );
  }
}
