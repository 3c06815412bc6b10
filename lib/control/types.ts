import type { Awaitable, Duration } from "../base/mod.ts";
import type { App, createApp, EndpointOptions } from "../core/mod.ts";

/** Creates an app with the function that it is given, and returns it without starting it. */
export type AppSetUp<Config = unknown> = (create: typeof createApp) => Awaitable<App<Config>>;

/** Options of `supervise`. */
export interface SuperviseOptions {
  /** Where each app listens, or `false` for nowhere. Default: where its options or config say. */
  endpoints?: EndpointOptions | readonly EndpointOptions[] | false;
  /** How long requests wait for the next app before they get 503. Default `"30s"`. */
  holdTimeout?: Duration;
  /** How often to try again if the next app fails to start when the last has stopped. Default 5. */
  retries?: number;
  /** The wait before the first of those tries, which doubles up to a minute. Default `"1s"`. */
  retryDelay?: Duration;
  /** Stops the app for good when it aborts. */
  signal?: AbortSignal;
}

/** Where a supervisor is in its life. */
export type SupervisorStatus = "running" | "restarting" | "stopping" | "stopped";

/** Runs one app after another on the same ports. */
export interface Supervisor<Config = unknown> extends AsyncDisposable {
  /** The app that is serving, or else the last that was. */
  readonly app: App<Config>;
  /** Where it is in its life. */
  readonly status: SupervisorStatus;
  /**
   * Resolves once it has stopped, and rejects if it gave up on a restart. Left unhandled, that ends
   * the process with a failing exit code.
   */
  readonly finished: Promise<void>;
  /** The same as `app.restart()`. */
  restart(): Promise<boolean>;
  /** Stops the app for good. */
  stop(): Promise<void>;
}
