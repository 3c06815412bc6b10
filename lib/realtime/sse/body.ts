import { Buffer } from "node:buffer";
import { startTimer } from "../../base/mod.ts";
import type { ConnectionSettings, DisconnectCause } from "../connection.ts";

/** What a body asks of its owner, and tells it. */
export interface BodyOwner {
  /** Makes a ping. */
  ping(): Uint8Array;
  /** Called once, when the body takes no more. */
  onEnd(cause: DisconnectCause): void;
}

/** Events that have piled up are joined into writes of about this many bytes. */
const BATCH = 65_536;

/**
 * The body of an event stream. It holds the waiting events itself, since a stream's own queue can
 * be emptied only by failing the response. Their bytes may be shared with other bodies.
 */
export class EventBody {
  readonly readable: ReadableStream<Uint8Array>;
  readonly #settings: ConnectionSettings;
  readonly #owner: BodyOwner;
  #controller!: ReadableStreamDefaultController<Uint8Array>;
  readonly #waiting: Uint8Array[] = [];
  #waitingBytes = 0;
  /** Whether the connection has asked for more, and got nothing yet. */
  #isWanted = false;
  #isOpen = true;
  #timer?: ReturnType<typeof setTimeout>;
  #drained?: PromiseWithResolvers<void>;

  constructor(settings: ConnectionSettings, owner: BodyOwner) {
    this.#settings = settings;
    this.#owner = owner;
    this.readable = new ReadableStream<Uint8Array>({
      start: (controller) => void (this.#controller = controller),
      pull: () => this.#pull(),
      cancel: () => {
        this.#discard();
        this.#finish("left");
      },
    }, { highWaterMark: 0 });
    this.#schedulePing();
  }

  /** Queues whole events. Returns false if the body has ended, or ends now for being too slow. */
  write(bytes: Uint8Array): boolean {
    if (this.#waitingBytes > this.#settings.maxBufferSize) this.end("slow");
    if (!this.#isOpen) return false;
    if (this.#isWanted) {
      this.#isWanted = false;
      this.#controller.enqueue(bytes);
    } else {
      this.preload(bytes);
    }
    return true;
  }

  /** Queues events before the body is read, when the client cannot be called slow yet. */
  preload(bytes: Uint8Array): void {
    this.#waiting.push(bytes);
    this.#waitingBytes += bytes.length;
  }

  /** Resolves once nothing is waiting, or the body has ended. */
  drained(): Promise<void> {
    if (this.#waiting.length === 0) return Promise.resolve();
    return (this.#drained ??= Promise.withResolvers()).promise;
  }

  /** Ends the body. What is waiting is still sent, unless the client is too slow for it. */
  end(cause: DisconnectCause): void {
    if (!this.#isOpen) return;
    while (cause !== "slow" && this.#waiting.length > 0) this.#controller.enqueue(this.#take());
    this.#discard();
    this.#controller.close();
    this.#finish(cause);
  }

  #pull(): void {
    if (this.#waiting.length === 0) this.#isWanted = true;
    else this.#controller.enqueue(this.#take());
    if (this.#waiting.length === 0) this.#discard();
  }

  #take(): Uint8Array {
    let count = 0;
    let size = 0;
    while (count < this.#waiting.length && size < BATCH) size += this.#waiting[count++].length;
    const batch = this.#waiting.splice(0, count);
    this.#waitingBytes -= size;
    return count === 1 ? batch[0] : Buffer.concat(batch);
  }

  #discard(): void {
    this.#waiting.length = 0;
    this.#waitingBytes = 0;
    this.#drained?.resolve();
    this.#drained = undefined;
  }

  #finish(cause: DisconnectCause): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    clearTimeout(this.#timer);
    this.#owner.onEnd(cause);
  }

  #schedulePing(): void {
    if (this.#settings.pingInterval === Infinity) return;
    this.#timer = startTimer(() => {
      if (this.write(this.#owner.ping())) this.#schedulePing();
    }, this.#settings.pingInterval);
  }
}
