import { type Awaitable, checkText, invalidOption } from "../base/mod.ts";
import type { Context, Input, Route, RouteOptions } from "../core/mod.ts";
import { checkRecord } from "./options.ts";
import type { Views } from "./views.ts";

/** What a page's `data` function gets. For types from schemas, use `views.send` in a route. */
export type ViewPageInput = Input<{
  params: Readonly<Record<string, unknown>>;
  query: Readonly<Record<string, unknown>>;
  headers: Readonly<Record<string, unknown>>;
  body: undefined;
  user: unknown;
}>;

/** Options of `views.page`: its own, and those of any route. */
export interface ViewPageOptions extends RouteOptions {
  /** The name of the view. Default: the path without its first slash, or `"index"` for `/`. */
  view?: string;
  /** The name of one of the extra folders. */
  folder?: string;
  /** The view's data, or a function that returns it for each request. */
  data?: object | ((input: ViewPageInput, c: Context) => Awaitable<object>);
  /** The group to declare the route in. Default: the app. */
  router?: { readonly get: (...args: never) => Route };
}

/** What declaring a page needs of the views and their app. */
export interface PageHost {
  readonly router: NonNullable<ViewPageOptions["router"]>;
  readonly send: Views["send"];
  has(name: string, folder: string | undefined): boolean;
}

/** Every router's `get`, without the inference that types its handlers. */
type Declare = (
  path: string,
  options: RouteOptions,
  handler: (input: ViewPageInput, c: Context) => Promise<Response>,
) => Route;

/** Declares the route of a page. */
export function declarePage(host: PageHost, path: string, options: ViewPageOptions): Route {
  checkRecord("options", options);
  const { view, folder, data = {}, router = host.router, ...routeOptions } = options;
  const name = view ?? (checkText("path", path).replace(/^\/|\/$/g, "") || "index");
  if (!host.has(name, folder)) throw invalidOption("view", "the name of a view that exists", name);
  if (typeof data !== "function") checkRecord("data", data);
  if (typeof router?.get !== "function") throw invalidOption("router", "an app or a group", router);

  const declare = router.get as Declare;
  return declare(path, routeOptions, async (input, c) => {
    const own = typeof data === "function" ? await data(input, c) : data;
    return host.send(c, name, own, { folder });
  });
}
