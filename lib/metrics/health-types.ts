import type { Duration, Removable } from "../base/mod.ts";
import type { AppStatus, Availability } from "../core/mod.ts";
import type { MonitoringRouteOptions } from "./serving.ts";

/** Fails by throwing, by returning `false`, or by not ending before `signal` aborts. */
export type HealthCheck = (signal: AbortSignal) => unknown;

/** Options of `health`. */
export interface HealthOptions<User = unknown> extends MonitoringRouteOptions<User> {
  /** The path that answers while the process does, or `false` for none. Default `"/livez"`. */
  liveness?: string | false;
  /** The path that says whether to send traffic, or `false` for none. Default `"/readyz"`. */
  readiness?: string | false;
  /** What else must work for the app to be ready, by name. */
  checks?: Readonly<Record<string, HealthCheck>>;
  /** Whether the store must answer. Default true. */
  store?: boolean;
  /** How long each check may take. Default `"2s"`. */
  checkTimeout?: Duration;
}

/** Whether an app should be sent traffic. */
export interface Readiness {
  /** Whether the status is `"ready"`. */
  readonly ready: boolean;
  /** `"failing"` if a check failed, or else the state that keeps the app from being ready. */
  readonly status: "ready" | "failing" | Exclude<AppStatus | Availability, "running" | "available">;
  /** Whether each check passed. None is run unless the app takes requests. */
  readonly checks: Readonly<Record<string, boolean>>;
}

/** The health routes of an app. `remove` takes them away. */
export interface Health extends Removable {
  /** Adds a check under a name of its own. */
  addCheck(name: string, check: HealthCheck): Removable;
  /** Runs the checks, as the readiness route does. */
  readiness(): Promise<Readiness>;
}
