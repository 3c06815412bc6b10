import { type Awaitable, invalidOption, type Removable } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { Logs } from "../../log/mod.ts";
import type { Dispatcher } from "../pipeline/dispatcher.ts";
import { DeclaredRoute } from "../routing/declared-route.ts";
import type { Route } from "../routing/options.ts";
import { PathFilter } from "../routing/tree.ts";
import type { Endpoint } from "./endpoint.ts";

/** Why requests are refused. */
export interface Closure {
  readonly code: string;
  readonly detail: string;
  /** In seconds. */
  readonly retryAfter: number;
}

class Refusal extends HttpError {
  constructor({ code, detail, retryAfter }: Closure) {
    super(503, detail, { code, headers: { "retry-after": String(retryAfter) } });
  }
}

/** Logs that leave out the gate's refusals: they were asked for, and would bury real errors. */
export function withoutRefusals(logs: Logs): Logs {
  return {
    ...logs,
    reportError(error, details) {
      if (!(error instanceof Refusal)) logs.reportError(error, details);
    },
  };
}

/** Lets requests through to the dispatcher, unless the app is disabled or suspended. */
export class Gate {
  /** Set while requests are refused. */
  closure: Closure | undefined = undefined;
  readonly #dispatcher: Dispatcher;
  readonly #caseSensitive: boolean;
  readonly #exemptions = new Set<{ readonly target: Route | PathFilter }>();

  constructor(dispatcher: Dispatcher, caseSensitive: boolean) {
    this.#dispatcher = dispatcher;
    this.#caseSensitive = caseSensitive;
  }

  /** Answers a request, or refuses it. */
  dispatch(request: Request, env: unknown, endpoint: Endpoint | undefined): Awaitable<Response> {
    const { closure } = this;
    return closure === undefined || this.#admits(request, endpoint)
      ? this.#dispatcher.dispatch(request, env, endpoint)
      : this.#refuse(request, env, endpoint, closure);
  }

  /** Lets a route, or the paths that match a pattern, through a closed gate. */
  exempt(route: Route | string): Removable {
    if (typeof route !== "string" && !(route instanceof DeclaredRoute)) {
      throw invalidOption("route", "a route or a path pattern", route);
    }
    const target = typeof route === "string" ? new PathFilter(route, this.#caseSensitive) : route;
    const exemption = { target };
    this.#exemptions.add(exemption);
    return { remove: () => void this.#exemptions.delete(exemption) };
  }

  /** Resolves once the requests in progress have their answers, but for those that are exempt. */
  drain(): Promise<void> {
    return this.#dispatcher.open.answered(({ isNested, path, route }) =>
      !isNested && !this.#isExempt(path, route)
    );
  }

  #refuse(request: Request, env: unknown, endpoint: Endpoint | undefined, closure: Closure) {
    return this.#dispatcher.refuse(request, env, endpoint, () => {
      throw new Refusal(closure);
    });
  }

  #admits(request: Request, endpoint: Endpoint | undefined): boolean {
    if (this.#exemptions.size === 0) return false;
    const place = this.#dispatcher.locate(request, endpoint);
    return place !== undefined && this.#isExempt(place.path, place.route);
  }

  #isExempt(path: string, route: DeclaredRoute | undefined): boolean {
    return this.#exemptions.values().some(({ target }) =>
      target instanceof PathFilter ? target.matches(path) : target === route
    );
  }
}
