import { invalidOption, isFolder, SetupError } from "../base/mod.ts";
import type { Infer, Schema } from "../schema/mod.ts";
import { createLocks, redisOf } from "../store/mod.ts";
import type { App } from "./app.ts";
import type { AppOptions } from "./config/options.ts";
import { setUp } from "./config/setup.ts";
import { unreadWarning } from "./config/unread.ts";
import { Hooks } from "./pipeline/hooks.ts";
import { makeObservable } from "./pipeline/observers.ts";
import { toEndware } from "./pipeline/request-log.ts";
import { prefixLocation } from "./request/base-path.ts";
import type { Route } from "./routing/options.ts";
import { createRouter, type RouterHost } from "./routing/router.ts";
import { RouteTable } from "./routing/table.ts";
import { createLineage } from "./serving/lineage.ts";
import { Server } from "./serving/server.ts";
import type { Supervision } from "./serving/supervision.ts";
import { compressing } from "./site/compress.ts";
import { Mounts } from "./site/mounts.ts";
import { announceApp } from "./tooling.ts";

const SERVER = Symbol("server");

/**
 * The type of `app.config`: what its schema says, or else any keys.
 * @internal
 */
export type ConfigOf<Of> = [Of] extends [undefined] ? Record<string, unknown> : Infer<Of>;

/**
 * Creates an app. It reads `portico.yaml` or `portico.json` if there is one beside the main module,
 * and throws a `SetupError` for a bad option or config file.
 *
 * @example
 * ```ts
 * import { createApp } from "@portico/server";
 *
 * const app = createApp();
 * app.get("/ping", () => ({ value: "pong" }));
 * await app.listen({ port: 8080 });
 * ```
 */
export function createApp<Of extends Schema | undefined = undefined>(
  options: AppOptions<Of> = {},
): App<ConfigOf<Of>> {
  return assembleApp(options);
}

/** The running side of an app, for the features that control it. */
export function serverOf(app: App): Server {
  const server = (app as { [SERVER]?: Server } | undefined)?.[SERVER];
  if (!server) throw invalidOption("app", "an app", app);
  return server;
}

/** Creates an app, by itself or for a supervisor. */
export function assembleApp<Of extends Schema | undefined>(
  options: AppOptions<Of>,
  supervision?: Supervision,
): App<ConfigOf<Of>> {
  const tooling = announceApp();
  const setup = setUp(options, tooling.overrides);
  const { settings, store, logs } = setup;
  const unread = unreadWarning(setup.root, options);
  if (unread) logs.main.warn(unread);
  const table = new RouteTable(settings.caseSensitive);
  const hooks = new Hooks(settings.caseSensitive);
  const mounts = new Mounts(setup.root, settings.static, settings.caseSensitive, hooks);
  const server = new Server(setup, { table, hooks, mounts }, supervision);
  const { lifecycle, listeners, availability } = server;
  if (settings.base.path) hooks.use(prefixLocation, { name: "basePath", stage: "headers" });
  if (settings.compression) {
    hooks.use(compressing(settings.compression), { name: "compress", stage: "headers" });
  }
  if (setup.requestLog) hooks.after(toEndware(setup.requestLog));

  const host: RouterHost = {
    app: () => app,
    root: setup.root,
    caseSensitive: settings.caseSensitive,
    add(route) {
      server.checkRoute(route);
      table.add(route);
      return route;
    },
    mount(route, folder, staticOptions) {
      server.checkRoute(route);
      mounts.add(route, folder, staticOptions);
      // Otherwise the automatic mount would serve what this one protects or renders.
      if (folder === setup.folders.public) publicMount?.remove();
    },
    remove(route) {
      table.remove(route);
      mounts.remove(route);
    },
  };
  const router = createRouter(host, "", settings.scope);
  let publicMount: Route | undefined = undefined;
  if (setup.folders.public && isFolder(setup.folders.public)) {
    publicMount = router.static("/", setup.folders.public);
  }

  const shared = new Map<unknown, unknown>();
  const app: App<ConfigOf<Of>> = {
    ...router,
    name: settings.name,
    environment: setup.environment,
    caseSensitive: settings.caseSensitive,
    basePath: settings.base.path,
    root: setup.root,
    dataDir: setup.dataDir,
    folders: setup.folders,
    config: setup.config as ConfigOf<Of>,
    store,
    state: setup.state,
    cache: setup.cache,
    locks: createLocks(store),
    log: logs.main,
    get status() {
      return lifecycle.status;
    },
    get availability() {
      return availability.current;
    },
    lineage: supervision?.lineage ?? createLineage(),
    get routes() {
      return table.routes;
    },
    get middleware() {
      return [...hooks.middleware];
    },
    get endpoints() {
      return listeners.endpoints;
    },
    get url() {
      const endpoint = listeners.endpoints.find((one) => one.default) ?? listeners.endpoints[0];
      if (!endpoint) throw new SetupError("invalid_state", "The app has no URL until it listens");
      return endpoint.url + settings.base.carried;
    },
    methodsAt: (path, endpoint) => table.methodsFor(path, endpoint),
    use: (middleware, useOptions) => hooks.use(middleware, useOptions),
    after: (endware, afterOptions) => hooks.after(endware, afterOptions),
    onError: (handler) => hooks.onError(handler),
    addParser: (mediaType, parser) => hooks.addParser(mediaType, parser),
    createLog: (logOptions) => logs.create(logOptions),
    logRequests: ({ path, except, ...rest } = {}) =>
      hooks.after(toEndware(logs.requests(rest)), { path, except }),
    on: (event, hook, hookOptions) => lifecycle.on(event, hook, hookOptions),
    keepAvailable: (route) => server.gate.exempt(route),
    shared<Value>(create: (app: App) => Value): Value {
      if (!shared.has(create)) shared.set(create, create(app));
      return shared.get(create) as Value;
    },
    start: () => server.start(),
    listen: (endpoints, listenOptions) => server.listen(endpoints, listenOptions),
    reloadCertificates: () => server.reloadCertificates(),
    suspend: () => availability.suspend(),
    resume: () => availability.resume(),
    disable: (disableOptions) => availability.disable(disableOptions),
    enable: () => availability.enable(),
    restart: async () => await server.restart(),
    stop: () => lifecycle.stop(),
    fetch: (request, env) => server.local.fetch(request, env),
    request: (input, init) => server.local.request(input, init),
    [Symbol.asyncDispose]: () => lifecycle.stop(),
  };
  makeObservable(app, hooks.observers, logs);
  Object.defineProperty(app, SERVER, { value: server });
  tooling.observe?.({
    app,
    usesRedis: redisOf(store) !== undefined,
    mounts: () => mounts.routes,
    middlewareOver: ({ path }) =>
      [...hooks.middleware].filter(({ filter }) => filter?.matches(path) ?? true),
  });
  return app;
}
