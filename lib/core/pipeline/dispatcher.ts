import type { Awaitable } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { Logs } from "../../log/mod.ts";
import type { Settings } from "../config/settings.ts";
import { RequestContext, type RequestPolicy, type RequestServices } from "../request/context.ts";
import { RequestInput, toParams } from "../request/input.ts";
import type { DeclaredRoute } from "../routing/declared-route.ts";
import { requestPath } from "../routing/path.ts";
import type { RouteTable } from "../routing/table.ts";
import type { Endpoint } from "../serving/endpoint.ts";
import type { Claim } from "../site/mounts.ts";
import { Completion } from "./completion.ts";
import { Failures } from "./failure.ts";
import type { Run } from "./handler.ts";
import type { Hooks } from "./hooks.ts";
import { OpenRequests } from "./open-requests.ts";
import { PendingWork } from "./pending-work.ts";
import { type Plan, Planner } from "./planner.ts";

/** What a dispatcher works with. */
export interface DispatcherParts {
  settings: Settings;
  table: RouteTable;
  hooks: Hooks;
  logs: Logs;
  services: RequestServices;
  /** The folder of error pages, if there is one. */
  errorPages: string | undefined;
  uploads: RequestPolicy["uploads"];
}

/** Takes each request to its route's pipeline, and sees its response off. */
export class Dispatcher {
  /** Requests and endware that have not finished. */
  readonly pending: PendingWork = new PendingWork();
  /** Requests that have no answer yet. */
  readonly open: OpenRequests = new OpenRequests(this.pending);
  readonly #parts: DispatcherParts;
  readonly #planner: Planner;
  readonly #completion: Completion;

  constructor(parts: DispatcherParts) {
    this.#parts = parts;
    const failures = new Failures(parts.hooks, parts.logs, parts.errorPages);
    this.#completion = new Completion(failures, this.pending, parts.settings.echoesEveryId);
    this.#planner = new Planner({
      ...parts,
      mounts: parts.services.mounts,
      failures,
      pending: this.pending,
      open: this.open,
      run: (plan, input) => this.#run(plan, input),
    });
  }

  /** Answers a request. It never throws, and makes no promise unless the route does. */
  dispatch(
    request: Request,
    env: unknown,
    endpoint: Endpoint | undefined,
    isNested = false,
  ): Awaitable<Response> {
    const { method, url } = request;
    const arrived = requestPath(url);
    if (arrived === undefined) return this.refuse(request, env, endpoint, refuseBrokenEscape);
    const { table, services: { base } } = this.#parts;
    const path = base.ownPath(arrived);
    if (path === undefined) return this.refuse(request, env, endpoint, refuseOutsideBase);
    const values: string[] = [];
    const matched = table.find(method, path, endpoint?.name, values);
    const mayBeFile = matched === undefined || this.#planner.planOf(matched).isUnderMount;
    const claim = mayBeFile ? this.#claim(method, path, endpoint?.name, matched) : undefined;
    const route = claim?.route ?? matched;
    if (route === undefined) return this.refuse(request, env, endpoint, this.#miss);
    if (claim === undefined && hasEscapedSlash(route, values)) {
      return this.refuse(request, env, endpoint, refuseEscapedSlash);
    }

    const plan = this.#planner.planOf(route);
    const params = toParams(route.pattern.names, claim?.values ?? values);
    const policy = this.#planner.policyFor(plan, path, route);
    const arrival = {
      request,
      method,
      isNested,
      env,
      endpoint,
      path,
      route,
      params,
      policy,
      claim,
    };
    return this.#begin(plan, new RequestInput(arrival));
  }

  /** The path of a request within the app, and the route or file that has it, if any. */
  locate(
    { method, url }: Request,
    endpoint: Endpoint | undefined,
  ): { path: string; route: DeclaredRoute | undefined } | undefined {
    const { table, services: { base, mounts } } = this.#parts;
    const path = base.ownPath(requestPath(url) ?? "");
    if (!path) return undefined;
    const matched = table.find(method, path, endpoint?.name, []);
    const mayBeFile = method === "GET" || method === "HEAD";
    const file = mayBeFile ? mounts.claim(path, endpoint?.name, matched !== undefined) : undefined;
    return { path, route: file?.route ?? matched };
  }

  /** Answers a request without a route. The app's middleware and endware still cover it. */
  refuse(
    request: Request,
    env: unknown,
    endpoint: Endpoint | undefined,
    answer: Run,
  ): Awaitable<Response> {
    const plan = this.#planner.unrouted(answer);
    const arrived = requestPath(request.url) ?? "/";
    const path = this.#parts.settings.base.ownPath(arrived) ?? arrived;
    const policy = this.#planner.policyFor(plan, path, undefined);
    const input = new RequestInput({
      request,
      method: request.method,
      isNested: false,
      env,
      endpoint,
      path,
      route: undefined,
      params: {},
      policy,
      claim: undefined,
    });
    return this.#begin(plan, input);
  }

  #begin(plan: Plan, input: RequestInput): Awaitable<Response> {
    const { observers } = this.#parts.hooks;
    return observers.isEmpty ? this.#answer(plan, input) : this.#answerWatched(plan, input);
  }

  /** Apart from `#begin`, which would otherwise allocate for the closure with nobody watching. */
  #answerWatched(plan: Plan, input: RequestInput): Awaitable<Response> {
    const { request, route, env } = input.arrival;
    return this.#parts.hooks.observers.watch(request, route, env, () => this.#answer(plan, input));
  }

  #answer(plan: Plan, input: RequestInput): Awaitable<Response> {
    const isDirect = plan.direct && input.arrival.method !== "HEAD";
    return isDirect ? plan.direct(input) : this.#run(plan, input);
  }

  #run(plan: Pick<Plan, "run" | "endware">, input: RequestInput): Awaitable<Response> {
    const c = new RequestContext(input, this.#parts.services);
    // Upgrading to a WebSocket closes the request before there is a response.
    if (plan.endware.length > 0) c.keepDetails();
    const response = plan.run(c);
    if (response instanceof Promise) return this.#completeLater(c, response, plan.endware);
    const sent = this.#completion.complete(c, response, plan.endware);
    return sent instanceof Promise ? this.open.endWith(this.open.begin(c.arrival), sent) : sent;
  }

  #completeLater(
    c: RequestContext,
    response: Promise<Response>,
    endware: Plan["endware"],
  ): Promise<Response> {
    const request = this.open.begin(c.arrival);
    return response.then((settled) =>
      this.open.endWith(request, this.#completion.complete(c, settled, endware))
    );
  }

  #claim(
    method: string,
    path: string,
    endpoint: string | undefined,
    route: DeclaredRoute | undefined,
  ): Claim | undefined {
    const { table, services: { mounts } } = this.#parts;
    if (mounts.isEmpty || (method !== "GET" && method !== "HEAD")) return undefined;
    const claim = mounts.claim(path, endpoint, route !== undefined);
    if (claim || route || table.methodsFor(path, endpoint).length > 0) return claim;
    return mounts.lastResort(path, endpoint);
  }

  readonly #miss = (c: RequestContext): never => {
    const { path, endpoint, request } = c.arrival;
    const { table, services: { mounts } } = this.#parts;
    const file = mounts.claim(path, endpoint?.name, false);
    // A 405 would tell strangers that a protected file exists.
    const fileMethods = file && !file.route.scope.auth ? ["GET", "HEAD"] : [];
    const methods = new Set([...table.methodsFor(path, endpoint?.name), ...fileMethods]);
    const allowed = [...methods].sort().join(", ");
    if (allowed === "") throw new HttpError(404, `There is nothing at ${path}`);
    throw new HttpError(405, `${path} takes ${allowed}, not ${request.method}`, {
      headers: { allow: allowed },
    });
  };
}

/** Once decoded, it would pass for a separator that path-limited middleware never saw. */
function hasEscapedSlash({ pattern }: DeclaredRoute, values: readonly string[]): boolean {
  for (const at of pattern.wildcards) {
    if (values[at].includes("%2F")) return true;
  }
  return false;
}

function refuseBrokenEscape(): never {
  throw new HttpError(400, "The path has a % that is not an escape of UTF-8", {
    code: "invalid_url",
  });
}

function refuseOutsideBase(c: RequestContext): never {
  throw new HttpError(404, `There is nothing at ${c.arrival.path}; the app is under ${c.basePath}`);
}

function refuseEscapedSlash(): never {
  throw new HttpError(400, "This part of the path cannot hold %2F", { code: "invalid_url" });
}
