import {
  checkFunction,
  checkInteger,
  checkKeys,
  checkSignal,
  toMilliseconds,
} from "../base/mod.ts";
import type { App } from "../core/mod.ts";
import { Succession } from "./succession.ts";
import type { AppSetUp, SuperviseOptions, Supervisor } from "./types.ts";

/**
 * Runs an app that can be restarted. Each restart calls `setUp` again, which reads the config anew,
 * and drains the old app. The ports stay open, and requests wait for the new one.
 *
 * @example
 * ```ts
 * await supervise((createApp) => {
 *   const app = createApp();
 *   app.get("/restarts", () => app.lineage.restarts);
 *   restartOn(app, { at: "04:00" });
 *   return app;
 * });
 * ```
 */
export async function supervise<Config>(
  setUp: AppSetUp<Config>,
  options: SuperviseOptions = {},
): Promise<Supervisor<Config>> {
  checkFunction("setUp", setUp);
  checkKeys("supervise", options, ["endpoints", "holdTimeout", "retries", "retryDelay", "signal"]);
  const signal = checkSignal(options.signal);
  signal?.throwIfAborted();
  const succession = new Succession(setUp, {
    endpoints: options.endpoints,
    holdTimeout: toMilliseconds("holdTimeout", options.holdTimeout ?? "30s"),
    retries: checkInteger("retries", options.retries ?? 5, 0),
    retryDelay: toMilliseconds("retryDelay", options.retryDelay ?? "1s"),
  });
  const stop = () => succession.stop();
  signal?.addEventListener("abort", stop, { once: true });
  await succession.begin();
  return {
    get app() {
      return succession.app as App<Config>;
    },
    get status() {
      return succession.status;
    },
    finished: succession.finished,
    restart: () => succession.app.restart(),
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
