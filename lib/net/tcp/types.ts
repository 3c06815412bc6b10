import type { Awaitable, ByteSize, Duration, Removable } from "../../base/mod.ts";
import type { NetClient, NetServer, NetServerOptions } from "../types.ts";

/** Options of a read. */
export interface TcpReadOptions {
  /** How long all of it may take. By default, `limits.idleTimeout`. */
  timeout?: Duration;
}

/** Options of {@linkcode TcpConnection.readLine}. */
export interface TcpLineOptions extends TcpReadOptions {
  /** What ends this line. By default, the server's. */
  delimiter?: string;
}

/** One client of a TCP server. It takes one read at a time. */
export interface TcpConnection<State = Record<string, unknown>> extends NetClient {
  /** Your own data about this client, which the option `state` makes. */
  state: State;
  /** Aborts when the connection closes, or the server begins to stop. */
  readonly signal: AbortSignal;
  /** The next line as UTF-8 text, without its delimiter. Undefined if the input has ended. */
  readLine(options?: TcpLineOptions): Promise<string | undefined>;
  /**
   * Exactly `count` bytes, or without a count whatever comes next. Undefined if the input ends
   * before that.
   */
  readBytes(count?: number, options?: TcpReadOptions): Promise<Uint8Array<ArrayBuffer> | undefined>;
  /** Sends all of the data, after that of earlier calls. It rejects if the client has gone. */
  write(data: string | Uint8Array): Promise<void>;
  /** Sends text and a line ending. */
  writeLine(text: string): Promise<void>;
  /** Changes to TLS, and drops what the client sent before its handshake. */
  startTls(): Promise<void>;
  /** Closes it, once all that was written has left. */
  close(): void;
}

/** Talks to one client. The connection closes when it returns. */
export type TcpHandler<State = Record<string, unknown>> = (
  connection: TcpConnection<State>,
) => unknown;

/**
 * The names of the captures in a verb's pattern.
 * @internal
 */
export type CapturesOf<Pattern extends string> = string extends Pattern ? string
  : Pattern extends `${infer Word} ${infer Rest}` ? CapturesOf<Word> | CapturesOf<Rest>
  : Pattern extends `:${infer Name}` ? Name
  : never;

/** A line that matched a verb. */
export interface TcpMessage<Name extends string = string> {
  /** The captures. */
  readonly params: Readonly<Record<Name, string>>;
  /** The whole line as UTF-8 text, without its delimiter. */
  readonly text: string;
  /** The same as it was sent. */
  readonly bytes: Uint8Array<ArrayBuffer>;
}

/** Answers a line. Text that it returns is sent as a line, and bytes as they are. */
export type TcpVerbHandler<Name extends string = string, State = Record<string, unknown>> = (
  message: TcpMessage<Name>,
  connection: TcpConnection<State>,
) => Awaitable<string | Uint8Array | void>;

/** Where a verb is served, and what it does once its handler, if any, has answered. */
export interface TcpVerbOptions {
  /** The names of the only endpoints that have it. By default, all. */
  endpoints?: string | readonly string[];
  /** Closes the connection. */
  close?: boolean;
  /** Changes to TLS. */
  startTls?: boolean;
}

/** A reason for which the server itself sends a line. */
export type TcpNotice =
  | "denied"
  | "rateLimited"
  | "busy"
  | "suspended"
  | "tooLong"
  | "timeout"
  | "tlsRequired"
  | "tlsUnavailable"
  | "failed"
  | "stopping";

/** The limits of a TCP server. */
export interface TcpLimits {
  /** The connections that are open at once. Default 1000. */
  connections?: number;
  /** One line. Default `"64KiB"`. */
  lineLength?: ByteSize;
  /** The count of one `readBytes`. Default `"16MiB"`. */
  readSize?: ByteSize;
  /** What may be waiting for a client when another write comes. Default `"16MiB"`. */
  writeBuffer?: ByteSize;
  /** How long a read or a handshake may take, or a write make no progress. Default `"5m"`. */
  idleTimeout?: Duration;
}

/** Options of `tcpServer`. */
export interface TcpOptions<State = Record<string, unknown>> extends NetServerOptions {
  /** A line for each new client. */
  greeting?: string;
  /** What ends lines. By default CRLF is written, and a bare LF is understood too. */
  delimiter?: string;
  /** Whether the words of verbs are told apart by letter case. Default false. */
  caseSensitive?: boolean;
  /** Makes each connection's `state`. By default that is an empty object. */
  state?: (client: NetClient) => State;
  /** Other texts for the server's own lines. False, for one or for all, sends nothing. */
  notices?: Partial<Record<TcpNotice, string | false>> | false;
  /** Its limits. */
  limits?: TcpLimits;
  /** Runs before the greeting. It refuses the client by returning false. */
  onConnect?: (connection: TcpConnection<State>) => unknown;
  /** Runs when a client that was let in has been dealt with. */
  onDisconnect?: (connection: TcpConnection<State>) => unknown;
}

/** The handle of `tcpServer`. */
export interface TcpServer<State = Record<string, unknown>> extends NetServer {
  /**
   * Answers lines that match a pattern, such as `SET :key :value`. A capture takes one word, or at
   * the end the rest of the line. `*` takes the lines that no other verb does.
   */
  verb<Pattern extends string>(
    pattern: Pattern,
    handler: TcpVerbHandler<CapturesOf<Pattern>, State>,
  ): Removable;
  /** The same for a verb with options. */
  verb<Pattern extends string>(
    pattern: Pattern,
    options: TcpVerbOptions,
    handler?: TcpVerbHandler<CapturesOf<Pattern>, State>,
  ): Removable;
}
