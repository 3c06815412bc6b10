import type { ByteSize, PorticoError } from "../../base/mod.ts";
import type { Checked, InheritedTypes, Open, Route, RouteOptions, Router } from "../../core/mod.ts";
import type { RealtimeConnectionOptions } from "../connection.ts";
import type {
  Hub,
  HubAdmission,
  HubAdmissionHandler,
  HubClient,
  HubOptions,
  HubTarget,
} from "../hub/types.ts";
import type { AllowedOrigins } from "./handshake.ts";
import type { MessageFormat, MessageOf, WebSocketCloseOptions } from "./messages.ts";

/** One WebSocket of a hub. */
export interface WebSocketClient extends HubClient {
  /** The subprotocol that was agreed on, if any. */
  readonly protocol: string | undefined;
  /** Sends to this connection alone: text and bytes as they are, anything else as JSON. */
  send(message: unknown): void;
  /** Closes it. Its messages that are still waiting to be handled are dropped. */
  close(options?: WebSocketCloseOptions): void;
}

/** What a WebSocket route's handler says of the client that it lets in. */
export interface WebSocketAdmission<Message = unknown> extends HubAdmission<WebSocketClient> {
  /** Handles a message, once the client's earlier ones have been handled. */
  onMessage?(message: Message, client: WebSocketClient): unknown;
  /** Handles a message that is not what the route takes. By default the socket is closed. */
  onInvalid?(error: PorticoError, client: WebSocketClient): unknown;
}

/** Options of {@linkcode webSocketHub}. */
export interface WebSocketHubOptions
  extends HubOptions<WebSocketClient>, RealtimeConnectionOptions {
  /** The largest message that a client may send. Default `"4MiB"`. */
  maxMessageSize?: ByteSize;
}

/** Options of a WebSocket route: those of any route that has no body, and its own. */
export interface WebSocketRouteOptions extends Omit<RouteOptions, "body" | "produces"> {
  /** The schema of clients' messages, or `"raw"` for text and bytes. By default, any JSON. */
  message?: MessageFormat;
  /** The other sites whose pages may connect. By default, none. */
  origins?: AllowedOrigins;
  /** The subprotocols that it speaks, best first. */
  protocols?: readonly string[];
}

/** WebSockets that can be sent to from anywhere. */
export interface WebSocketHub extends Hub<WebSocketClient> {
  /** Declares a route, on the app or a group, whose clients join the hub. */
  route<Outer extends InheritedTypes, Path extends string>(
    router: Router<Outer>,
    path: Path,
    handler?: HubAdmissionHandler<Outer, Path, unknown, WebSocketAdmission>,
  ): Route;
  /** Declares such a route with options. */
  route<
    Outer extends InheritedTypes,
    Path extends string,
    const Options extends Open<WebSocketRouteOptions>,
    Auth = undefined,
  >(
    router: Router<Outer>,
    path: Path,
    options: Checked<Options, WebSocketRouteOptions, Auth, NoInfer<Outer>>,
    handler?: NoInfer<
      HubAdmissionHandler<
        Outer,
        Path,
        Options,
        WebSocketAdmission<Options extends { message: infer Format } ? MessageOf<Format> : unknown>
      >
    >,
  ): Route;
  /**
   * Sends to all clients, or to some, on every node: text and bytes as they are, anything else as
   * JSON. It never waits for a client.
   */
  send(message: unknown, target?: HubTarget): void;
  /** Closes all clients, or some, on every node. */
  close(target?: HubTarget, options?: WebSocketCloseOptions): void;
}
