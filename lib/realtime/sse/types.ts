import type { Checked, InheritedTypes, Open, Route, RouteOptions, Router } from "../../core/mod.ts";
import type {
  Hub,
  HubAdmission,
  HubAdmissionHandler,
  HubClient,
  HubOptions,
  HubTarget,
} from "../hub/types.ts";
import type { EventStreamOptions } from "./exchange.ts";
import type { ServerEvent } from "./frame.ts";
import type { ReplayOptions } from "./history.ts";

/** One event stream of a hub. */
export interface SseClient extends HubClient {
  /** The id of the last event that it got, if it is reconnecting. */
  readonly lastEventId: string | undefined;
  /** Whether it is reconnecting, and has been sent all that it missed. */
  readonly isResumed: boolean;
  /** Sends an event to this connection alone. It is not kept for replay. */
  send(event: ServerEvent): void;
  /** Sends `portico.close`, and ends the stream. */
  close(): void;
}

/** Options of {@linkcode sseHub}. */
export interface SseHubOptions extends HubOptions<SseClient>, EventStreamOptions {
  /** What is kept for clients that reconnect. With `false` nothing is, and events get no ids. */
  replay?: ReplayOptions | false;
}

/** Options of an SSE route: those of any route, and its method. */
export interface SseRouteOptions extends Omit<RouteOptions, "produces"> {
  /** Default `"GET"`, the only one that a browser's `EventSource` can use. */
  method?: "GET" | "POST";
}

/** Event streams that outlive their requests, and can be sent to from anywhere. */
export interface SseHub extends Hub<SseClient> {
  /** Declares a route, on the app or a group, whose clients join the hub. */
  route<Outer extends InheritedTypes, Path extends string>(
    router: Router<Outer>,
    path: Path,
    handler?: HubAdmissionHandler<Outer, Path, unknown, HubAdmission<SseClient>>,
  ): Route;
  /** Declares such a route with options. */
  route<
    Outer extends InheritedTypes,
    Path extends string,
    const Options extends Open<SseRouteOptions>,
    Auth = undefined,
  >(
    router: Router<Outer>,
    path: Path,
    options: Checked<Options, SseRouteOptions, Auth, NoInfer<Outer>>,
    handler?: NoInfer<HubAdmissionHandler<Outer, Path, Options, HubAdmission<SseClient>>>,
  ): Route;
  /** Sends an event to all clients, or to some, on every node. It never waits for a client. */
  send(event: ServerEvent, target?: HubTarget): void;
  /** Sends `portico.close` to all clients, or to some, on every node, and ends their streams. */
  close(target?: HubTarget): void;
}
