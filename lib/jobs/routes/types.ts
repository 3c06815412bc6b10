import type { Awaitable, Duration, Removable, Secret } from "../../base/mod.ts";
import type { AccessRule, Context, Route, RouteOptions } from "../../core/mod.ts";
import type { Schema } from "../../schema/mod.ts";
import type {
  BackOffOptions,
  RunPolicy,
  RunProgress,
  RunState,
  TaskCall,
  TaskRuns,
} from "../tasks/types.ts";
import type { AllowedHosts } from "../webhooks/hosts.ts";

/** What a run keeps of the request that made it. Credentials are left out. */
export interface AsyncRequest {
  /** What the path captured. */
  readonly params: unknown;
  /** The query string. */
  readonly query: unknown;
  /** Only the headers that the route declares. */
  readonly headers: unknown;
  /** The body, if the route declares one. */
  readonly body: unknown;
  /** Whoever made the request, as they were then. */
  readonly user: unknown;
}

/** What an async route's handler is given. */
export type AsyncCall<Request = AsyncRequest> = Request & Omit<TaskCall, "input">;

/** Does an async route's work. It may be called more than once for one run. */
export type AsyncHandler<Request = AsyncRequest, Result = unknown> = (
  call: AsyncCall<Request>,
) => Awaitable<Result>;

/** Users who pass every rule, or `"everyone"` who can reach the route. */
export type RunAudience<User = never> = AccessRule<User> | readonly AccessRule<User>[] | "everyone";

/** The options of an async route that look at the user. */
export interface AsyncUserOptions<User = never, Kept = unknown> {
  /** Who besides its creator may see a run, and who may also cancel it. By default nobody. */
  share?: { see?: RunAudience<User>; cancel?: RunAudience<User> };
  /** Names the caller. By default: the auth method, `iss`, and `sub`, `id` or `username`. */
  owner?(user: User, c: Context): string | undefined;
  /** Picks what is stored of the user for the handler. By default all of its data. */
  keepUser?(user: User): Kept;
}

/** How the end of a run is posted to a URL that the request gave. */
export interface CallbackOptions {
  /** The URL, with OpenAPI runtime expressions. Default `"{$request.body#/callbackUrl}"`. */
  url?: string;
  /** Where callbacks may go. By default nowhere. */
  hosts?: AllowedHosts;
  /** Whether the callback carries the result. Default false. */
  sendResult?: boolean;
  /** Signs callbacks: `whsec_` and base64. Each of a list signs. By default one is generated. */
  secret?: string | readonly string[] | Secret<unknown>;
  /** The time for one attempt. Default `"15s"`. */
  timeout?: Duration;
  /** How often a callback is tried again. Default 15, which takes about eight hours. */
  retries?: number;
  /** The waits before retries. By default 1 second, tripled each time up to an hour. */
  backOff?: BackOffOptions;
  /** How many callbacks are under way at once. Default 10. */
  concurrency?: number;
  /** How many may wait before requests for one more get 503. Default 100,000. */
  maxQueued?: number;
}

/** The options of `asyncRoute`: those of a route, and a policy for its runs. */
export interface AsyncRouteOptions
  extends Omit<RouteOptions, "timeout" | "responses" | "ifExists">, RunPolicy, AsyncUserOptions {
  /** Stored runs find their handler by it. Default: the method and the whole path. */
  name?: string;
  /** The schema of the result. An attempt whose result does not fit has failed. */
  result?: Schema;
  /** The time for accepting a request. `timeout` is that of the run. Default: the group's. */
  requestTimeout?: Duration;
  /** Where the runs are, in the same group. Default: the route's path and `/runs`. */
  runsPath?: string;
  /** The `Retry-After` of the 503 for a full queue. Default `"5s"`. */
  retryAfter?: Duration;
  /** Lets requests ask for a callback. */
  callback?: CallbackOptions;
}

/** How far the delivery of a callback has come. */
export interface CallbackStatus {
  /** It is `pending` until the run has ended, and between attempts. */
  readonly state: "pending" | "delivered" | "failed";
  /** How many attempts have begun. */
  readonly attempts: number;
  /** Why the latest attempt failed. */
  readonly error?: string;
}

/** A run as clients see it. Times are in ISO 8601. */
export interface RunStatus<Result = unknown> {
  /** The run's id. */
  readonly id: string;
  /** Where it is. */
  readonly state: RunState;
  /** What the handler returned, once it is `completed`. */
  readonly result?: Result;
  /** Why the latest attempt failed. `status` is that of an `HttpError`. */
  readonly error?: { readonly code: string; readonly message: string; readonly status?: number };
  /** What the handler last reported. */
  readonly progress?: RunProgress;
  /** How many attempts have begun. */
  readonly attempts: number;
  /** When it was accepted. */
  readonly createdAt: string;
  /** When the latest attempt began. */
  readonly startedAt?: string;
  /** When it ended. */
  readonly endedAt?: string;
  /** The delivery of its callback, if it has one. */
  readonly callback?: CallbackStatus;
}

/** A run that a caller may see. */
export interface VisibleRun<Result = unknown> {
  /** The run as it was when it was found. */
  readonly status: RunStatus<Result>;
  /** Yields it now and after each change, until it ends, the signal aborts or the app stops. */
  watch(options?: { signal?: AbortSignal }): AsyncIterable<RunStatus<Result>>;
}

/** A route that answers 202 and does its work as a task. */
export interface AsyncRoute<Request = AsyncRequest, Result = unknown> extends Removable {
  /** The route that accepts requests. */
  readonly route: Route;
  /** Every run, for your own code: nothing here checks who is asking. */
  readonly runs: TaskRuns<Request, Result>;
  /** Finds a run for a route of your own. It rejects with a 404 unless the caller may see it. */
  find(c: Context, id: string): Promise<VisibleRun<Result>>;
  /** The secret that receivers verify callbacks with. It rejects if there is no `callback`. */
  callbackSecret(): Promise<string>;
}
