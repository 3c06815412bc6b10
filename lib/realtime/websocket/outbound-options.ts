import {
  type Awaitable,
  type ByteSize,
  checkFunction,
  checkKeys,
  checkText,
  type Duration,
  invalidOption,
  isRecord,
  type PorticoError,
  SetupError,
} from "../../base/mod.ts";
import {
  CONNECTION_KEYS,
  type ConnectionSettings,
  readConnectionOptions,
  type RealtimeConnectionOptions,
  toPeriod,
} from "../connection.ts";
import {
  createReader,
  type MessageFormat,
  type MessageOf,
  type Reader,
  readMaxMessageSize,
  readProtocols,
  type WebSocketCloseOptions,
} from "./messages.ts";

/** A WebSocket to another server, which stays connected for as long as the app runs. */
export interface OutboundWebSocket {
  /** Its name in the log. */
  readonly name: string;
  /** Where it connects to. */
  readonly url: string;
  /** `connecting` covers the pauses between attempts, and the time before the app runs. */
  readonly status: "connecting" | "open" | "closed";
  /** The subprotocol that was agreed on, while it is open. */
  readonly protocol: string | undefined;
  /**
   * Sends text and bytes as they are, and anything else as JSON. While it is connecting, the message
   * waits. Returns false, and sends nothing, if it is closed or `maxBufferSize` is used up.
   */
  send(message: unknown): boolean;
  /** Closes it until `reconnect` is called, and drops the messages that wait for a connection. */
  close(options?: WebSocketCloseOptions): void;
  /** Ends the connection if there is one, and connects now, to another URL if one is given. */
  reconnect(url?: string | URL): void;
}

/** Options of {@linkcode connectWebSocket}. Its hooks run one at a time; failures are logged. */
export interface OutboundWebSocketOptions<Format extends MessageFormat | undefined = undefined>
  extends RealtimeConnectionOptions {
  /** A `ws:` or `wss:` URL; `http:` and `https:` stand for them. */
  url: string | URL;
  /** Its name in the log. Default: the URL's host. */
  name?: string;
  /** Headers for the handshake, or a function that gives them anew for each attempt. */
  headers?: Readonly<Record<string, string>> | (() => Awaitable<Readonly<Record<string, string>>>);
  /** The subprotocols to offer. */
  protocols?: readonly string[];
  /** Certificate authorities to trust in place of the usual ones, as PEM text. */
  ca?: string;
  /** The schema of the server's messages, or `"raw"` for text and bytes. By default, any JSON. */
  message?: Format;
  /** The largest message that the server may send. Default `"4MiB"`. */
  maxMessageSize?: ByteSize;
  /** How long an attempt to connect may take. Default `"10s"`. */
  connectTimeout?: Duration;
  /**
   * The pause before a new attempt, which doubles from `delay` (`"1s"`) to `maxDelay` (`"30s"`), less
   * up to half at random. With `false`, a connection that fails or ends stays closed.
   */
  reconnect?: { delay?: Duration; maxDelay?: Duration } | false;
  /** Runs each time that it has connected, before the messages that were waiting are sent. */
  onConnect?(socket: OutboundWebSocket): unknown;
  /** Handles a message, once the earlier ones have been handled. */
  onMessage?(message: NoInfer<MessageOf<Format>>, socket: OutboundWebSocket): unknown;
  /** Handles a message that is not what `message` says. By default it is logged. */
  onInvalid?(error: PorticoError, socket: OutboundWebSocket): unknown;
  /** Runs each time that an open connection has ended. */
  onDisconnect?(socket: OutboundWebSocket, details: Required<WebSocketCloseOptions>): unknown;
}

/** The options with the type of their messages erased. */
export type AnyOutboundOptions =
  & Omit<OutboundWebSocketOptions<MessageFormat>, "onMessage">
  & { onMessage?(message: unknown, socket: OutboundWebSocket): unknown };

/** What the options come to once they are checked. */
export interface OutboundSettings extends ConnectionSettings {
  readonly name: string;
  readonly headers: () => Awaitable<Readonly<Record<string, string>>>;
  readonly protocols: readonly string[];
  readonly ca: string | undefined;
  readonly read: Reader;
  readonly maxMessageSize: number;
  readonly connectTimeout: number;
  readonly reconnect: { readonly delay: number; readonly maxDelay: number } | undefined;
}

const HOOKS = ["onConnect", "onMessage", "onInvalid", "onDisconnect"] as const;
const KEYS = [
  ...["url", "name", "headers", "protocols", "ca", "message", "maxMessageSize", "connectTimeout"],
  ...["reconnect", ...CONNECTION_KEYS, ...HOOKS],
];

/** Checks the options of an outbound WebSocket. */
export function readOutboundOptions(options: AnyOutboundOptions): OutboundSettings {
  checkKeys("connectWebSocket", options, KEYS);
  for (const name of HOOKS) if (options[name] !== undefined) checkFunction(name, options[name]);
  const { headers = {}, reconnect = {}, ca } = options;
  if (typeof headers !== "function" && (!isRecord(headers) || headers instanceof Headers)) {
    throw new SetupError("invalid_option", 'Option "headers" must be a plain object or a function');
  }
  if (ca !== undefined && !checkText("ca", ca).includes("-----BEGIN CERTIFICATE-----")) {
    throw invalidOption("ca", "certificates as PEM text", ca);
  }
  if (reconnect !== false) checkKeys("reconnect", reconnect, ["delay", "maxDelay"]);
  return {
    ...readConnectionOptions(options),
    name: checkText("name", options.name ?? readUrl(options.url).host),
    headers: typeof headers === "function" ? headers : () => headers,
    protocols: readProtocols(options.protocols),
    ca,
    read: createReader(options.message),
    maxMessageSize: readMaxMessageSize(options.maxMessageSize),
    connectTimeout: toPeriod("connectTimeout", options.connectTimeout ?? "10s"),
    reconnect: reconnect === false ? undefined : {
      delay: toPeriod("reconnect.delay", reconnect.delay ?? "1s"),
      maxDelay: toPeriod("reconnect.maxDelay", reconnect.maxDelay ?? "30s"),
    },
  };
}

/** Checks the option `url`. */
export function readUrl(value: string | URL): URL {
  const url = URL.parse(String(value).replace(/^http/i, "ws"));
  if (url && /^wss?:$/.test(url.protocol) && url.hash === "") return url;
  throw invalidOption("url", "a ws or wss URL with no fragment", value);
}
