import { type Awaitable, invalidOption } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { AppRequestInit } from "../app.ts";
import type { Lifecycle } from "../lifecycle.ts";
import type { Dispatcher } from "../pipeline/dispatcher.ts";
import { CANCELLED, type RequestContext } from "../request/context.ts";
import type { BasePath } from "../routing/base-path.ts";
import { environmentOf, lendHeaders } from "./caller.ts";
import type { Endpoint } from "./endpoint.ts";
import type { Gate } from "./gate.ts";

/** What {@linkcode LocalRequests} works with. */
export interface LocalParts {
  readonly lifecycle: Lifecycle;
  readonly gate: Gate;
  readonly dispatcher: Dispatcher;
  readonly base: BasePath;
  endpoints(): readonly Endpoint[];
}

/** The ways into an app that need no socket: `app.fetch` and `app.request`. */
export class LocalRequests {
  readonly #parts: LocalParts;

  constructor(parts: LocalParts) {
    this.#parts = parts;
  }

  /** Answers a request that did not come through one of the app's own sockets. */
  fetch(request: Request, env: unknown, endpoint = this.#defaultEndpoint()): Awaitable<Response> {
    const { lifecycle, gate, dispatcher } = this.#parts;
    const { status } = lifecycle;
    const isServing = status === "running" ||
      (status === "starting" && lifecycle.isInStartHook);
    if (isServing) return gate.dispatch(request, env, endpoint);
    if (status === "created" || status === "starting") {
      return lifecycle.start().then(() => this.fetch(request, env, endpoint));
    }
    return dispatcher.refuse(request, env, endpoint, () => {
      throw new HttpError(503, "The app has been stopped");
    });
  }

  /** Makes a request from its parts and answers it. */
  async request(input: string | URL | Request, options: AppRequestInit = {}): Promise<Response> {
    const { lifecycle, gate, dispatcher, base } = this.#parts;
    const { endpoint: name, clientAddress, caller, route, ...init } = options;
    const named = this.#parts.endpoints().find((one) => name !== undefined && one.name === name);
    if (name !== undefined && !named) throw invalidOption("endpoint", "an endpoint's name", name);
    const endpoint = named ?? caller?.endpoint ?? this.#defaultEndpoint();
    const isPath = typeof input === "string" && input.startsWith("/");
    const origin = caller?.origin ?? "http://localhost";
    const request = new Request(
      isPath ? origin + base.carried + input : input,
      init,
    );
    if (caller) lendHeaders(caller, request.headers);
    const env = environmentOf(caller, clientAddress);
    if (caller) Object.assign(env, { [CANCELLED]: init.signal });

    if (route && dispatcher.locate(request, endpoint)?.route !== route) {
      return await dispatcher.refuse(request, env, endpoint, (c) => {
        throw new HttpError(404, `There is nothing at ${c.arrival.path}`);
      });
    }
    if (caller && ["running", "stopping"].includes(lifecycle.status)) {
      // Stopping and suspending wait for a caller, so what it needs must still be served. Only
      // stopping waits for one that has had its answer, and goes on as a socket or a stream.
      const isAnswered = (caller as unknown as RequestContext).isClosed;
      if (!isAnswered) return await dispatcher.dispatch(request, env, endpoint, true);
      return await gate.dispatch(request, env, endpoint);
    }
    return await this.fetch(request, env, endpoint);
  }

  #defaultEndpoint(): Endpoint | undefined {
    return this.#parts.endpoints().find((endpoint) => endpoint.default);
  }
}
