import {
  checkBoolean,
  checkKeys,
  type Duration,
  invalidOption,
  isRecord,
  type Removable,
  SetupError,
  toList,
  toMilliseconds,
} from "../base/mod.ts";
import { type App, isSuspended, serverOf } from "../core/mod.ts";
import { type CronOptions, cronTimes } from "../jobs/mod.ts";
import { watchSources, type WatchSourcesOptions } from "./sources.ts";

/** Timers stand still while a machine sleeps, so the clock is read this often. */
const LONGEST_NAP = 60_000;
/** This also catches a bare 30 that was meant as minutes. */
const SHORTEST_PERIOD = 1000;

/** Which edits restart an app. */
export interface RestartFileOptions extends WatchSourcesOptions {
  /** Whether the log names the files. Default true. */
  list?: boolean;
}

/** When an app restarts: at whichever of these comes first. */
export interface RestartOnOptions extends CronOptions {
  /** Once it has run for this long. */
  interval?: Duration;
  /** Each day at these times, such as `"04:30"`. */
  at?: string | readonly string[];
  /** At the times of these cron expressions. */
  cron?: string | readonly string[];
  /** When files are edited. Modules are not loaded again; config files are. */
  files?: boolean | RestartFileOptions;
}

/** Restarts an app that `supervise` runs after a period, at times, or when files are edited. */
export function restartOn(app: App, options: RestartOnOptions): Removable {
  checkKeys("restartOn", options, ["interval", "at", "cron", "files", "timeZone", "dayMatch"]);
  serverOf(app).checkRestartable();
  const { interval, at, cron, files } = options;
  if ([interval, at, cron, files].every((option) => option === undefined)) {
    throw new SetupError("invalid_option", "restartOn needs one of interval, at, cron and files");
  }
  const parts = [restartInTime(app, timetableOf(app, options)), restartOnEdits(app, files)];
  return { remove: () => parts.forEach((part) => part?.remove()) };
}

/** Returns the function that finds the next time from now. */
function timetableOf(app: App, options: RestartOnOptions): () => number {
  const { interval = Infinity, timeZone, dayMatch } = options;
  const period = toMilliseconds("interval", interval);
  if (period < SHORTEST_PERIOD) throw invalidOption("interval", 'at least "1s"', interval);
  const expressions = [...toList(options.at).map(toDailyCron), ...toList(options.cron)];
  if (expressions.length === 0) return () => Date.now() + period;

  // A bad expression is to fail now.
  cronTimes(expressions, { timeZone, dayMatch, onWarning: (message) => app.log.warn(message) });
  return () => {
    const [next] = cronTimes(expressions, { timeZone, dayMatch });
    return Math.min(Date.now() + period, next?.getTime() ?? Infinity);
  };
}

function toDailyCron(time: string): string {
  const [, hour, minute] = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(time) ?? [];
  if (hour === undefined) throw invalidOption("at", 'a time of day such as "04:30"', time);
  return `${Number(minute)} ${Number(hour)} * * *`;
}

function restartInTime(app: App, nextTime: () => number): Removable {
  let timer: ReturnType<typeof setTimeout> | undefined;

  function waitFor(time: number): void {
    if (time === Infinity) return;
    timer = setTimeout(() => {
      if (Date.now() < time) return waitFor(time);
      // If the restart fails, this app goes on, and needs the next time.
      waitFor(nextTime());
      restart(app, "its time has come");
    }, Math.min(time - Date.now(), LONGEST_NAP)).unref();
  }

  const hooks = [
    app.on("running", () => waitFor(nextTime())),
    app.on("stopping", () => clearTimeout(timer), { always: true }),
  ];
  if (app.status === "running") {
    hooks[0].remove();
    waitFor(nextTime());
  }
  return {
    remove() {
      clearTimeout(timer);
      for (const hook of hooks) hook.remove();
    },
  };
}

function restartOnEdits(app: App, files: RestartOnOptions["files"] = false): Removable | undefined {
  if (!isRecord(files) && !checkBoolean("files", files)) return undefined;
  const options = typeof files === "object" ? files : {};
  checkKeys("files", options, ["path", "include", "exclude", "debounce", "list"]);
  const { list = true, ...watched } = options;
  checkBoolean("files.list", list);
  return watchSources(app, watched, (names) => {
    restart(app, "files were edited", list ? { files: names } : {});
  });
}

/** The next app would not be suspended, and whoever suspended this one had a reason. */
function restart(app: App, reason: string, fields = {}): void {
  if (app.status !== "running") return;
  if (isSuspended(app)) {
    return app.log.info(`Not restarting while suspended, though ${reason}`, fields);
  }
  app.log.info(`Restarting, since ${reason}`, fields);
  void app.restart();
}
