import type { Awaitable, Removable } from "../base/mod.ts";
import type { BodyParser } from "../http/mod.ts";
import type { CustomLogOptions, Logger, RequestLogOptions } from "../log/mod.ts";
import type { Cache, Locks, State, Store } from "../store/mod.ts";
import type { Folders } from "./config/options.ts";
import type {
  AppStatus,
  LifecycleEvent,
  LifecycleHook,
  LifecycleHookOptions,
} from "./lifecycle.ts";
import type { AddedMiddleware, AfterOptions, UseOptions } from "./pipeline/hooks.ts";
import type { Context, Endware, ErrorHandler, Middleware } from "./request/types.ts";
import type { Route } from "./routing/options.ts";
import type { Router } from "./routing/router.ts";
import type { Availability, DisableOptions } from "./serving/availability.ts";
import type { Endpoint, EndpointOptions } from "./serving/endpoint.ts";
import type { Lineage } from "./serving/lineage.ts";

/** Options of {@linkcode App.request}. */
export interface AppRequestInit extends RequestInit {
  /** The name of the endpoint that the request is to seem to have come in on. */
  endpoint?: string;
  /** The address that it is to seem to have come from. */
  clientAddress?: string;
  /**
   * The request on whose behalf this one is made. It lends its address, origin, certificate and
   * endpoint, and its headers other than those about its own body and answer. Until it has its
   * answer, it also gets this one past an app that is disabled or suspended.
   */
  caller?: Context;
  /** The route that it is meant for. If its path leads anywhere else, the answer is 404. */
  route?: Route;
}

/** Options of {@linkcode App.listen} besides the endpoints. */
export interface ListenOptions {
  /** Stops the app when it aborts. */
  signal?: AbortSignal;
}

/** An application: its routes, middleware, endpoints, store and logs. Made by `createApp`. */
export interface App<Config = unknown> extends Router, AsyncDisposable {
  /** The name in logs and the banner. */
  readonly name: string;
  /** The environment, such as `"production"` or `"development"`. */
  readonly environment: string;
  /** Whether its paths are told apart by letter case. */
  readonly caseSensitive: boolean;
  /** The prefix under which clients reach it, with no slash at the end: `"/desk"`, or empty. */
  readonly basePath: string;
  /** The absolute folder that relative paths to assets start from. */
  readonly root: string;
  /** The absolute folder for all that the app writes. */
  readonly dataDir: string;
  /** The absolute folders of its assets. */
  readonly folders: Folders;
  /** Your own keys of the config. */
  readonly config: Config;
  /** Where the app is in its life. */
  readonly status: AppStatus;
  /** Whether it takes requests. The status of a disabled or suspended app stays `"running"`. */
  readonly availability: Availability;
  /** What it has in common with the apps that it replaced in restarts. */
  readonly lineage: Lineage;
  /** The routes, oldest first. */
  readonly routes: readonly Route[];
  /** The app's middleware, in the order added. */
  readonly middleware: readonly AddedMiddleware[];
  /** The endpoints that are listening. */
  readonly endpoints: readonly Endpoint[];
  /** The URL of the default endpoint, or else the first. It throws unless the app is listening. */
  readonly url: string;
  /** The durable store under `state`, `cache` and `locks`, for plug-ins. */
  readonly store: Store;
  /** Durable values and typed collections. */
  readonly state: State;
  /** Values that expire. */
  readonly cache: Cache;
  /** Locks and semaphores. */
  readonly locks: Locks;
  /** The main log. */
  readonly log: Logger;

  /** The methods that routes take at a path such as `c.req.path`, sorted. `"*"` stands for any. */
  methodsAt(path: string, endpoint?: string): string[];
  /** Adds middleware for every request, those with no route too. */
  use(middleware: Middleware, options?: UseOptions): AddedMiddleware;
  /** Adds endware, which runs once each response has been sent. */
  after(endware: Endware, options?: AfterOptions): Removable;
  /** Adds a handler that may answer errors in its own way. */
  onError(handler: ErrorHandler): Removable;
  /** Adds the parser for a media type, which comes before any built-in one. */
  addParser(mediaType: string, parser: BodyParser): Removable;
  /** Adds a custom log or an error log. Once removed it writes nothing, and its name is free. */
  createLog(options: CustomLogOptions): Logger & Removable;
  /** Logs every request, or those under `path`. */
  logRequests(options?: RequestLogOptions & Pick<AfterOptions, "path" | "except">): Removable;
  /** Adds a hook for a moment in the app's life. */
  on(event: LifecycleEvent, hook: LifecycleHook, options?: LifecycleHookOptions): Removable;
  /** Has a route, or the paths that match a pattern, answered while disabled or suspended. */
  keepAvailable(route: Route | string): Removable;
  /** For plug-ins: what `create` returned for this app. It is called only the first time. */
  shared<Value>(create: (app: App) => Value): Value;

  /** Starts the app without opening a port. */
  start(): Promise<void>;
  /** Starts the app and opens its endpoints: these, or else those of its options or config. */
  listen(
    endpoints?: EndpointOptions | readonly EndpointOptions[],
    options?: ListenOptions,
  ): Promise<void>;
  /**
   * Reads the files of every TLS endpoint now, and serves those that have changed. It rejects if
   * any are bad; their endpoint keeps its old certificate.
   */
  reloadCertificates(): Promise<void>;
  /** Answers requests with 503, waits for those in progress, and pauses background work. */
  suspend(): Promise<void>;
  /** Ends a suspension. */
  resume(): Promise<void>;
  /** Answers requests with 503, and waits for those in progress. Background work goes on. */
  disable(options?: DisableOptions): Promise<void>;
  /** Undoes `disable`. */
  enable(): Promise<void>;
  /**
   * Has `supervise` replace it with a new app, and resolves to whether that is serving. A failure
   * is logged. A handler must not await this, since the restart waits for the handler.
   */
  restart(): Promise<boolean>;
  /** Stops taking requests, waits for those in progress, and closes the store and the logs. */
  stop(): Promise<void>;
  /** The app as a standard fetch handler, which starts it if need be. `env` becomes `c.env`. */
  readonly fetch: (request: Request, env?: unknown) => Awaitable<Response>;
  /** Calls the app without a socket. The input may be a bare path, without the base path. */
  request(input: string | URL | Request, init?: AppRequestInit): Promise<Response>;
}
