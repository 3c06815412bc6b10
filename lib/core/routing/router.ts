import {
  type Awaitable,
  checkKeys,
  declareAsset,
  existingFolder,
  invalidOption,
  pickKeys,
  whileDeclaring,
} from "../../base/mod.ts";
import type { App } from "../app.ts";
import type { RequestContext } from "../request/context.ts";
import type { StaticOptions } from "../site/options.ts";
import { STATIC_KEYS } from "../site/settings.ts";
import { type AnyHandler, DeclaredRoute } from "./declared-route.ts";
import type {
  Checked,
  Extended,
  Handler,
  InheritedTypes,
  NothingInherited,
  Open,
} from "./inference.ts";
import { loadRouteFiles } from "./load.ts";
import type { GroupOptions, Route, RouteOptions } from "./options.ts";
import { joinPaths } from "./path.ts";
import { parsePattern } from "./pattern.ts";
import { extendScope, GROUP_KEYS, type Scope } from "./scope.ts";
import { ANY_METHOD } from "./table.ts";

/** Declares a route. `Leading` is what comes before the path: nothing, or the methods. */
export interface RouteDeclarer<Outer extends InheritedTypes, Leading extends unknown[] = []> {
  /** Declares a route with no options. */
  <Path extends string>(
    ...args: [...Leading, path: Path, handler: Handler<Extended<Outer, Path, unknown>, unknown>]
  ): Route;
  /** Declares a route. It needs no handler if it has auth or middleware, and then answers 204. */
  <Path extends string, const Options extends Open<RouteOptions>, Auth = undefined>(
    ...args: [
      ...Leading,
      path: Path,
      options: Checked<Options, RouteOptions, Auth, Outer>,
      handler?: NoInfer<Handler<Extended<Outer, Path, Options>, Options>>,
    ]
  ): Route;
}

/** Options of {@linkcode Router.loadRoutes}. The routes of every file inherit the group options. */
export interface LoadRoutesOptions extends GroupOptions {
  /** Put before the path of every route. */
  prefix?: string;
  /** Passed to each file's function after the router. */
  args?: readonly unknown[];
}

/** Where routes are declared: the app itself, or a group. */
export interface Router<Outer extends InheritedTypes = NothingInherited> {
  /** Declares a GET route, which answers HEAD too. */
  readonly get: RouteDeclarer<Outer>;
  /** Declares a POST route. */
  readonly post: RouteDeclarer<Outer>;
  /** Declares a PUT route. */
  readonly put: RouteDeclarer<Outer>;
  /** Declares a PATCH route. */
  readonly patch: RouteDeclarer<Outer>;
  /** Declares a DELETE route. */
  readonly delete: RouteDeclarer<Outer>;
  /** Declares a route for every method that no other route on its path names. */
  readonly all: RouteDeclarer<Outer>;
  /** Declares a route for any method or list of methods, such as `["OPTIONS", "TRACE"]`. */
  readonly route: RouteDeclarer<Outer, [methods: string | readonly string[]]>;
  /** Returns a router whose routes share a prefix and options. Groups nest. */
  group<
    Prefix extends string,
    const Options extends Open<GroupOptions> = Record<never, never>,
    Auth = undefined,
  >(
    prefix: Prefix,
    options?: Checked<Options, GroupOptions, Auth, Outer>,
  ): Router<Extended<Outer, Prefix, Options>>;
  /**
   * Serves a folder under a prefix, behind the same middleware, auth and access as a route. A
   * relative folder is found from the app's root.
   */
  static(prefix: string, folder: string | URL, options?: StaticOptions & GroupOptions): Route;
  /**
   * Imports every module in a folder and below it, in name order, and calls each one's default
   * export with a router. A relative folder is found from the app's root.
   */
  loadRoutes(folder: string | URL, options?: LoadRoutesOptions): Promise<void>;
}

/** What a router needs of its app. */
export interface RouterHost {
  app(): App;
  readonly root: string;
  readonly caseSensitive: boolean;
  add(route: DeclaredRoute): Route;
  mount(route: DeclaredRoute, folder: string, options: StaticOptions): void;
  remove(route: DeclaredRoute): void;
}

type Rest = [handler: AnyHandler] | [options: RouteOptions, handler?: AnyHandler];

/** What a router adds to the routes that are declared in it. */
export interface RouterSetting {
  readonly app: App;
  /** The joined prefixes of its groups. */
  readonly prefix: string;
  /** The merged options of its groups. */
  readonly options: Readonly<GroupOptions>;
}

const SETTING = Symbol("setting");

/** For features that declare routes in a router, which may be the app or a group. */
export function settingOf<Outer extends InheritedTypes>(router: Router<Outer>): RouterSetting {
  const read = (router as { [SETTING]?: () => RouterSetting } | undefined)?.[SETTING];
  if (!read) throw invalidOption("router", "an app or one of its groups", router);
  return read();
}

/** The app that a router belongs to. */
export function appOf<Outer extends InheritedTypes>(router: Router<Outer>): App {
  return settingOf(router).app;
}

/** Makes the router for a prefix and scope. */
export function createRouter(host: RouterHost, prefix: string, outer: Scope): Router {
  const { caseSensitive } = host;

  function route(methods: string | readonly string[], path: string, ...rest: Rest): Route {
    const [options = {}, handler] = typeof rest[0] === "function" ? [{}, rest[0]] : rest;
    const declared = whileDeclaring(`${methods} ${prefix}${path}`, () => {
      if (path !== "") parsePattern(path, caseSensitive);
      return new DeclaredRoute({
        methods,
        path: joinPaths(prefix || "/", path),
        options: options as RouteOptions,
        handler,
        outer,
        caseSensitive,
        onRemove: host.remove,
      });
    });
    return host.add(declared);
  }

  function group(path: string, options: GroupOptions = {}): Router {
    const scope = whileDeclaring(`The group ${prefix}${path}`, () => {
      checkKeys("a group", options, GROUP_KEYS);
      parsePattern(path || "/", caseSensitive, "prefix");
      return extendScope(outer, options);
    });
    return createRouter(host, joinPaths(prefix, path).replace(/^\/$/, ""), scope);
  }

  function mount(
    path: string,
    folder: string | URL,
    options: StaticOptions & GroupOptions = {},
  ): Route {
    return whileDeclaring(`The static mount ${prefix}${path}`, () => {
      checkKeys("a static mount", options, [...STATIC_KEYS, ...GROUP_KEYS]);
      if (parsePattern(joinPaths(prefix, path), caseSensitive, "prefix").tail) {
        throw invalidOption("prefix", "free of wildcards", path);
      }
      const declared = new DeclaredRoute({
        methods: "GET",
        path: joinPaths(prefix, `${path}/*`),
        options: pickKeys(options, GROUP_KEYS),
        handler: (_, c) => serveClaim(c as unknown as RequestContext),
        outer,
        caseSensitive,
        onRemove: host.remove,
      });
      host.mount(
        declared,
        declareAsset(existingFolder("folder", folder, host.root)),
        pickKeys(options, STATIC_KEYS),
      );
      return declared;
    });
  }

  const verb = (method: string) => (path: string, ...rest: Rest) => route(method, path, ...rest);
  const router = {
    [SETTING]: (): RouterSetting => ({ app: host.app(), prefix, options: outer }),
    get: verb("GET"),
    post: verb("POST"),
    put: verb("PUT"),
    patch: verb("PATCH"),
    delete: verb("DELETE"),
    all: verb(ANY_METHOD),
    route,
    group,
    static: mount,
    async loadRoutes(folder: string | URL, options: LoadRoutesOptions = {}) {
      const { prefix: path = "", args = [], ...groupOptions } = options;
      await loadRouteFiles(host.root, folder, [group(path, groupOptions), ...args]);
    },
  };
  // The types only check callers; at run time every handler gets the same input.
  return router as unknown as Router;
}

function serveClaim(c: RequestContext): Awaitable<Response> {
  return c.arrival.claim!.serve(c);
}
