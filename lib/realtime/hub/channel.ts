import { andThen, type Awaitable, type Removable } from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { Fanout } from "../fanout.ts";
import { openWorkOf } from "../open-work.ts";
import type { Audience } from "./target.ts";

/** What a hub asks of its twins on every node. */
export interface Order {
  /** A `gap` is never published: it tells this node that it may have missed orders. */
  readonly action: "send" | "close" | "gap";
  readonly to: Audience;
  /** The id of an event. */
  readonly id?: string;
  /** Stands for that id, to clients that the event is not for. */
  readonly alias?: string;
  /** Whether a WebSocket message is bytes rather than text. */
  readonly binary?: boolean;
  /** The code and reason that a WebSocket is closed with. */
  readonly code?: number;
  readonly reason?: string;
}

/** Carries out an order on this node. The payload is ready for the wire. */
export type OrderListener = (order: Order, payload: Uint8Array) => void;

/** Nodes of two releases run side by side during an update, so a new format needs a new number. */
const FORMAT = 1;
const LINE_FEED = 0x0a;
const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** A hub's channel of the fan-out. A message is an order as one line of JSON, then its payload. */
export class Channel {
  readonly #app: App;
  readonly #fanout: Fanout;
  readonly #name: string;
  readonly #listener: OrderListener;
  readonly #stopHook: Removable;
  #subscription?: Awaitable<Removable | undefined>;

  constructor(app: App, fanout: Fanout, name: string, listener: OrderListener) {
    this.#app = app;
    this.#fanout = fanout;
    this.#name = `${name}/${FORMAT}`;
    this.#listener = listener;
    this.#subscription = this.#subscribe();
    this.#stopHook = app.on("stop", () => this.#unsubscribe());
  }

  /** Takes no more orders. */
  close(): void {
    this.#stopHook.remove();
    openWorkOf(this.#app).run(`Leaving ${this.#name}`, () => this.#unsubscribe());
  }

  /** Sends an order to every node. A failure is logged. */
  publish(order: Order, payload: Uint8Array = new Uint8Array()): void {
    const line = encoder.encode(`${JSON.stringify(order)}\n`);
    const message = new Uint8Array(line.length + payload.length);
    message.set(line);
    message.set(payload, line.length);
    openWorkOf(this.#app)
      .run(`Publishing on ${this.#name}`, () => this.#fanout.publish(this.#name, message));
  }

  /** Throws a 503 unless orders reach this node. After a failure it subscribes again. */
  async ready(): Promise<void> {
    const earlier = this.#subscription;
    if (await earlier) return;
    if (this.#subscription === earlier) this.#subscription = this.#subscribe();
    if (!await this.#subscription) throw new HttpError(503, "Live messages are not available now");
  }

  #subscribe(): Awaitable<Removable | undefined> {
    let subscription: Removable | undefined;
    const work = openWorkOf(this.#app);
    const listener = (message: Uint8Array) =>
      void work.run(`A message on ${this.#name}`, () => this.#receive(message));
    const onGap = () => this.#listener({ action: "gap", to: {} }, new Uint8Array());
    const settled = work.run(
      `Subscribing to ${this.#name}`,
      () =>
        andThen(this.#fanout.subscribe(this.#name, listener, onGap), (made) => subscription = made),
    );
    return andThen(settled, () => subscription);
  }

  #unsubscribe(): Awaitable<void> {
    return andThen(this.#subscription, (subscription) => subscription?.remove());
  }

  #receive(message: Uint8Array): void {
    const end = message.indexOf(LINE_FEED);
    this.#listener(JSON.parse(decoder.decode(message.subarray(0, end))), message.subarray(end + 1));
  }
}
