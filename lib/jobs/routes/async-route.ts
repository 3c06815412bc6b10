import { whileDeclaring } from "../../base/mod.ts";
import type {
  Checked,
  Extended,
  Handler,
  InheritedTypes,
  Open,
  Router,
  UserOf,
} from "../../core/mod.ts";
import type { Infer } from "../../schema/mod.ts";
import { type Declaration, declare } from "./declare.ts";
import type { AsyncHandler, AsyncRoute, AsyncRouteOptions, AsyncUserOptions } from "./types.ts";

/**
 * The options, with those that look at the user left for {@linkcode asyncRoute} to type.
 * @internal
 */
type OpenOptions =
  & Open<Omit<AsyncRouteOptions, keyof AsyncUserOptions>>
  & { [Key in keyof AsyncUserOptions]?: unknown };

/** What an ordinary route's handler would be given. */
type InputOf<At extends InheritedTypes, Options> = Parameters<Handler<At, Options>>[0];

/**
 * What is kept of a request to a route with these options.
 * @internal
 */
type RequestOf<At extends InheritedTypes, Options, Kept> =
  & Pick<InputOf<At, Options>, "params" | "query" | "body">
  & {
    headers: Options extends { headers: infer Of } ? Infer<Of> : Record<never, never>;
    user: [Kept] extends [never] ? At["user"] : Kept | Extract<At["user"], undefined>;
  };

/**
 * What the schema of the result says, or else what the handler returns.
 * @internal
 */
type ResultOf<Options, Returned> = Options extends { result: infer Of } ? Infer<Of> : Returned;

/**
 * Declares a route that stores its request, answers 202 and does the work as a durable task. Routes
 * to get, cancel, list and follow its runs are added under `<path>/runs`. The handler is a function,
 * or the path or URL of a module whose default export is one; it must be safe to run twice.
 *
 * @example
 * ```ts
 * asyncRoute(app, "POST", "/hosts/:name/scan", { concurrency: 1, timeout: "5m" }, async (call) => {
 *   const response = await fetch(`https://${call.params.name}.example`, { signal: call.signal });
 *   return { status: response.status };
 * });
 * ```
 */
export function asyncRoute<
  Outer extends InheritedTypes,
  Path extends string,
  const Options extends OpenOptions,
  Auth = undefined,
  Kept = never,
  Returned = unknown,
>(
  router: Router<Outer>,
  method: "POST" | "PUT" | "PATCH" | "DELETE" | "GET",
  path: Path,
  options:
    & Checked<Options, AsyncRouteOptions, Auth, Outer>
    & AsyncUserOptions<NoInfer<NonNullable<UserOf<Auth, Outer>>>, Kept>,
  handler:
    | AsyncHandler<
      NoInfer<RequestOf<Extended<Outer, Path, Options>, Options, Kept>>,
      ResultOf<NoInfer<Options>, Returned>
    >
    | string
    | URL,
): AsyncRoute<
  RequestOf<Extended<Outer, Path, Options>, Options, Kept>,
  ResultOf<Options, Returned>
> {
  const declaration = { router, method, path, options, handler } as unknown as Declaration;
  return whileDeclaring(`The async route ${method} ${path}`, () => declare(declaration)) as never;
}
