import { andThen, SetupError, startTimer } from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import { DEFAULT_LIMITS } from "../../http/mod.ts";
import { type OpenWork, openWorkOf } from "../open-work.ts";
import { Turns } from "../turns.ts";
import { Dial } from "./dial.ts";
import {
  type Frame,
  type MessageFormat,
  readClose,
  toFrame,
  type WebSocketCloseOptions,
  weightOf,
} from "./messages.ts";
import {
  type AnyOutboundOptions,
  type OutboundSettings,
  type OutboundWebSocket,
  type OutboundWebSocketOptions,
  readOutboundOptions,
  readUrl,
} from "./outbound-options.ts";

/** After how many milliseconds a connection counts as a success, so that pauses start short again. */
const STABLE = 10_000;

/**
 * Connects to a WebSocket server once the app runs, and again whenever the connection is lost.
 *
 * @example
 * ```ts
 * const feed = connectWebSocket(app, {
 *   url: "wss://feed.example/prices",
 *   onConnect: (socket) => socket.send({ subscribe: "EUR" }),
 *   onMessage: (message) => app.log.info("A price", { message }),
 * });
 * ```
 */
export function connectWebSocket<Format extends MessageFormat | undefined = undefined>(
  app: App,
  options: OutboundWebSocketOptions<Format>,
): OutboundWebSocket {
  return new Outbound(app, options as AnyOutboundOptions);
}

class Outbound implements OutboundWebSocket {
  readonly name: string;
  readonly #app: App;
  readonly #work: OpenWork;
  readonly #hooks: AnyOutboundOptions;
  readonly #settings: OutboundSettings;
  readonly #turns: Turns;
  #url: URL;
  #dial?: Dial;
  /** The latest connection for which `onConnect` has begun. */
  #greeted?: Dial;
  #timer?: ReturnType<typeof setTimeout>;
  #failures = 0;
  /** Undoes the hook that closes it when the app stops. Undefined while it is closed. */
  #forget?: () => void;
  #unsent: Frame[] = [];
  #unsentBytes = 0;
  #unhandledBytes = 0;

  constructor(app: App, options: AnyOutboundOptions) {
    this.#settings = readOutboundOptions(options);
    this.#url = readUrl(options.url);
    this.name = this.#settings.name;
    this.#app = app;
    this.#work = openWorkOf(app);
    this.#hooks = { ...options };
    this.#turns = new Turns(this.#work, `the WebSocket to ${this.name}`);
    if (app.status !== "running") {
      app.on("running", () => {
        if (this.status === "connecting" && !this.#dial) this.#attempt();
      });
    }
    this.reconnect();
  }

  get url(): string {
    return this.#url.href;
  }

  get status(): OutboundWebSocket["status"] {
    return this.#socket ? "open" : this.#forget ? "connecting" : "closed";
  }

  get protocol(): string | undefined {
    return this.#socket?.protocol || undefined;
  }

  send(message: unknown): boolean {
    const frame = toFrame(message);
    const waiting = this.#socket?.bufferedAmount ?? this.#unsentBytes;
    if (this.status === "closed" || waiting > this.#settings.maxBufferSize) return false;
    // The caller may use its bytes again before they have gone.
    this.#write(typeof frame === "string" ? frame : frame.slice());
    return true;
  }

  close(options?: WebSocketCloseOptions): void {
    const closing = readClose(options);
    this.#forget?.();
    this.#forget = undefined;
    this.#takeUnsent();
    this.#hangUp(closing);
  }

  reconnect(url: string | URL = this.#url): void {
    if (this.#work.isEnding) throw new SetupError("invalid_state", "The app has been stopped");
    this.#url = readUrl(url);
    this.#forget ??= this.#work.onStopping(() => this.close({ code: 1001 }));
    this.#failures = 0;
    this.#hangUp(readClose());
    // A hook that the hang-up ran may have closed or connected it.
    const isDue = this.status === "connecting" && !this.#dial;
    if (isDue && this.#app.status === "running") this.#attempt();
  }

  #hangUp(closing: Required<WebSocketCloseOptions>): void {
    clearTimeout(this.#timer);
    const dial = this.#dial;
    this.#dial = undefined;
    if (dial) this.#work.run(`Closing the WebSocket to ${this.name}`, () => dial.close(closing));
  }

  #attempt(): void {
    let openedAt: number | undefined;
    const dial: Dial = this.#dial = new Dial(this.#url, this.#settings, {
      onOpen: () => {
        openedAt = Date.now();
        this.#turns.add("onConnect", () => this.#greet(dial));
      },
      onFrame: (frame) => this.#receive(dial, frame),
      onEnd: (details) => {
        if (Date.now() - (openedAt ?? Infinity) >= STABLE) this.#failures = 0;
        if (this.#dial === dial) this.#retry(details);
        if (openedAt === undefined) return;
        this.#turns.add("onDisconnect", () => this.#hooks.onDisconnect?.(this, details));
      },
    });
  }

  /** What `onConnect` sends at once, such as a login, goes ahead of what was waiting. */
  #greet(dial: Dial): unknown {
    if (dial !== this.#dial) return this.#hooks.onConnect?.(this);
    this.#greeted = dial;
    const unsent = this.#takeUnsent();
    try {
      return this.#hooks.onConnect?.(this);
    } finally {
      for (const frame of unsent) this.#write(frame);
    }
  }

  #write(frame: Frame): void {
    if (this.#socket) return this.#socket.send(frame);
    if (this.status === "closed") return;
    this.#unsent.push(frame);
    this.#unsentBytes += weightOf(frame);
  }

  get #socket(): Dial["socket"] {
    return this.#greeted?.socket;
  }

  #retry({ code, reason }: Required<WebSocketCloseOptions>): void {
    this.#dial = undefined;
    const { reconnect } = this.#settings;
    if (this.#work.isEnding) return this.close();
    this.#app.log.warn(`The WebSocket to ${this.name} is down`, { code, reason });
    if (!reconnect) return this.close();
    const longest = Math.min(reconnect.delay * 2 ** this.#failures++, reconnect.maxDelay);
    // So that the clients of a server that restarts do not all come back at once.
    this.#timer = startTimer(() => this.#attempt(), longest * (1 - Math.random() / 2));
  }

  #receive(dial: Dial, frame: Frame): void {
    const { maxBufferSize } = this.#settings;
    const weight = weightOf(frame);
    if ((this.#unhandledBytes += weight) > maxBufferSize) dial.socket?.pause();
    this.#turns.add("onMessage", () => this.#handle(frame), () => {
      if ((this.#unhandledBytes -= weight) <= maxBufferSize) this.#dial?.socket?.resume();
    });
  }

  #handle(frame: Frame): unknown {
    if (this.#work.hasEnded) return;
    return andThen(this.#settings.read(frame, DEFAULT_LIMITS.depth), (reading) => {
      if (!reading.error) return this.#hooks.onMessage?.(reading.message, this);
      if (this.#hooks.onInvalid) return this.#hooks.onInvalid(reading.error, this);
      this.#app.log.warn(
        `The WebSocket to ${this.name} skipped a message. ${reading.error.message}`,
      );
    });
  }

  #takeUnsent(): Frame[] {
    const unsent = this.#unsent;
    this.#unsent = [];
    this.#unsentBytes = 0;
    return unsent;
  }
}
