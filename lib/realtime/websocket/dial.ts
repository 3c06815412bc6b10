/**
 * One attempt at an outbound WebSocket. It uses `ws`, since Deno's own client can neither ping,
 * pause, limit a message's size, nor cut off a server that has stopped answering.
 * @module
 */
import type { Buffer } from "node:buffer";
import type { EventEmitter } from "node:events";
import { messageOf, needing, startTimer } from "../../base/mod.ts";
import type { Frame, WebSocketCloseOptions } from "./messages.ts";
import type { OutboundSettings } from "./outbound-options.ts";

/** For what `ws` reads as it loads. */
const WS_FLAGS = "--allow-env=WS_NO_BUFFER_UTIL,WS_NO_UTF_8_VALIDATE";
/** What is used of `ws`, which comes without types. */
interface Socket extends EventEmitter {
  readonly protocol: string;
  readonly bufferedAmount: number;
  readonly isPaused: boolean;
  send(frame: Frame): void;
  ping(): void;
  pause(): void;
  resume(): void;
  close(code: number, reason: string): void;
  terminate(): void;
}

/** What happens to an attempt. Nothing follows `onEnd`. */
export interface DialEvents {
  onOpen(): void;
  onFrame(frame: Frame): void;
  onEnd(details: Required<WebSocketCloseOptions>): void;
}

/** How many milliseconds a server has to answer a close. */
const CLOSE_PATIENCE = 1000;

/** A connection, from the attempt to make it to its end. */
export class Dial {
  /** The socket, once it is open. */
  socket?: Socket;
  readonly #settings: OutboundSettings;
  readonly #events: DialEvents;
  #opening?: Socket;
  #timer?: ReturnType<typeof setTimeout>;
  #hasHeard = true;
  #hasEnded = false;

  constructor(url: URL, settings: OutboundSettings, events: DialEvents) {
    this.#settings = settings;
    this.#events = events;
    const { connectTimeout } = settings;
    const giveUp = () => this.#cut(`There was no answer within ${connectTimeout} ms`);
    this.#timer = startTimer(giveUp, connectTimeout);
    this.#connect(url).catch((error) => this.#cut(messageOf(error)));
  }

  /** Ends it at once, and resolves when the server has agreed or has been cut off. */
  async close({ code, reason }: Required<WebSocketCloseOptions>): Promise<void> {
    const { socket } = this;
    if (!socket) return this.#cut(reason);
    const closed = new Promise((resolve) => socket.once("close", resolve));
    const timer = setTimeout(() => socket.terminate(), CLOSE_PATIENCE);
    socket.resume();
    socket.close(code, reason);
    this.#end(code, reason);
    await closed;
    clearTimeout(timer);
  }

  async #connect(url: URL): Promise<void> {
    const { WebSocket } = await needing("An outbound WebSocket", WS_FLAGS, () => import("ws"));
    const { protocols, ca, maxMessageSize } = this.#settings;
    const headers = await this.#settings.headers();
    if (this.#hasEnded) return;
    const socket: Socket = this.#opening = new WebSocket(url, protocols, {
      headers,
      ...ca && { ca },
      maxPayload: maxMessageSize === Infinity ? 0 : maxMessageSize,
      perMessageDeflate: false,
    });
    socket.on("error", (error) => this.#cut(messageOf(error)));
    socket.on("close", (code: number, reason: Buffer) => this.#end(code, reason.toString()));
    socket.on("upgrade", ({ socket: stream }: { socket: EventEmitter }) => {
      // Any bytes will do as an answer to a ping: a pong may be stuck behind a long message.
      socket.once("open", () => stream.on("data", () => this.#hasHeard = true));
    });
    socket.on("message", (data: Buffer, isBinary: boolean) => {
      if (!this.#hasEnded) this.#events.onFrame(isBinary ? new Uint8Array(data) : data.toString());
    });
    socket.on("open", () => {
      clearTimeout(this.#timer);
      this.socket = socket;
      this.#schedulePing(socket);
      this.#events.onOpen();
    });
  }

  #schedulePing(socket: Socket): void {
    const { pingInterval } = this.#settings;
    if (pingInterval === Infinity) return;
    this.#timer = startTimer(() => {
      if (!this.#hasHeard && !socket.isPaused) return this.#cut("A ping was not answered");
      // While it is paused, nothing can be heard.
      this.#hasHeard = socket.isPaused;
      socket.ping();
      this.#schedulePing(socket);
    }, pingInterval);
  }

  #cut(reason: string): void {
    this.#end(1006, reason);
    this.#opening?.terminate();
  }

  #end(code: number, reason: string): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.socket = undefined;
    clearTimeout(this.#timer);
    this.#events.onEnd({ code, reason });
  }
}
