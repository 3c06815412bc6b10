import { andThen, formatBytes, type PorticoError } from "../../base/mod.ts";
import type { DisconnectCause } from "../connection.ts";
import { type Guest, type Host, type Link, Member } from "../hub/member.ts";
import type { Disconnection } from "../hub/types.ts";
import {
  type Frame,
  readClose,
  type Reader,
  sizeOf,
  toFrame,
  type WebSocketCloseOptions,
  weightOf,
} from "./messages.ts";
import type { WebSocketAdmission, WebSocketClient } from "./types.ts";

/** How a socket's messages are read, and how much of them it may hold. */
export interface SocketRules {
  readonly read: Reader;
  readonly depth: number;
  readonly maxMessageSize: number;
  readonly maxBufferSize: number;
  readonly protocol: string | undefined;
}

const CLOSES: Partial<Record<DisconnectCause, WebSocketCloseOptions>> = {
  slow: { code: 1008, reason: "The client did not keep up with its messages" },
  stopping: { code: 1001, reason: "Server shutting down" },
};

/** The close code for each kind of message that is refused. */
const REFUSALS: Readonly<Record<string, number>> = { invalid_encoding: 1003, invalid_syntax: 1007 };

/** An open WebSocket as a member of its hub. */
export class ServedSocket implements Link<Frame> {
  readonly #socket: WebSocket;
  readonly #host: Host<WebSocketClient, Frame>;
  readonly #rules: SocketRules;
  readonly #hooks: WebSocketAdmission;
  readonly #member: Member<WebSocketClient, Frame>;
  /** The bytes of the messages that wait for their turn. */
  #backlog = 0;
  #ended?: DisconnectCause;

  constructor(
    socket: WebSocket,
    host: Host<WebSocketClient, Frame>,
    guest: Guest<WebSocketClient>,
    rules: SocketRules,
  ) {
    this.#socket = socket;
    this.#host = host;
    this.#rules = rules;
    this.#hooks = guest.hooks;
    this.#member = new Member(host, guest, this, {
      protocol: rules.protocol,
      send: (message) => this.#member.send(toFrame(message)),
      close: (options) => this.end({ cause: "closed", ...readClose(options) }),
    });
  }

  /** Starts to listen, and enters the hub. */
  serve(): void {
    const socket = this.#socket;
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => this.#receive(toFrame(data));
    socket.onerror = (event) => this.#lose(1006, (event as ErrorEvent).message);
    socket.onclose = ({ code, reason }) => this.#lose(code || 1006, reason);
    this.#member.enter();
  }

  write(frame: Frame): boolean {
    if (this.#socket.bufferedAmount > this.#rules.maxBufferSize) this.end({ cause: "slow" });
    if (this.#socket.readyState !== WebSocket.OPEN) return false;
    this.#socket.send(frame);
    return true;
  }

  /** Does not wait for the client's own close, which a stalled one never sends. */
  end({ cause, ...given }: Disconnection): void {
    const { code, reason } = readClose(CLOSES[cause] ?? given);
    if (this.#ended) return;
    this.#socket.close(code, reason);
    this.#exit({ cause, code, reason });
  }

  #lose(code: number, reason: string): void {
    // Deno closes a listener's sockets before the app's hooks hear that it is stopping.
    if (this.#host.work.isEnding) this.end({ cause: "stopping" });
    else if (!this.#ended) this.#exit({ cause: "left", code, reason });
  }

  #exit(details: Disconnection): void {
    this.#ended = details.cause;
    this.#member.exit(details);
  }

  #receive(frame: Frame): void {
    if (this.#ended) return;
    const { counts } = this.#host;
    const { maxMessageSize, maxBufferSize } = this.#rules;
    counts.received++;
    if (sizeOf(frame) > maxMessageSize) {
      const reason = `A message may be at most ${formatBytes(maxMessageSize)}`;
      return this.end({ cause: "invalid", code: 1009, reason });
    }
    // Deno cannot stop reading from a socket, so a client cannot be made to wait.
    if (this.#backlog > maxBufferSize) {
      const reason = "Messages came faster than they could be handled";
      return this.end({ cause: "invalid", code: 1008, reason });
    }
    const weight = weightOf(frame);
    this.#backlog += weight;
    counts.pending++;
    counts.queued++;
    this.#member.turns.add("onMessage", () => {
      this.#backlog -= weight;
      counts.queued--;
      return this.#handle(frame);
    }, () => counts.pending--);
  }

  #handle(frame: Frame): unknown {
    // What a client sent before it left still counts, but not what one sent that was turned out.
    const isTurnedOut = this.#ended === "closed" || this.#ended === "invalid";
    if (isTurnedOut || this.#host.work.hasEnded) return;
    const { read, depth } = this.#rules;
    return andThen(
      read(frame, depth),
      (reading) =>
        reading.error
          ? this.#refuse(reading.error)
          : this.#hooks.onMessage?.(reading.message, this.#member.client),
    );
  }

  #refuse(error: PorticoError): unknown {
    if (this.#hooks.onInvalid) return this.#hooks.onInvalid(error, this.#member.client);
    this.end({ cause: "invalid", code: REFUSALS[error.code] ?? 1008, reason: error.message });
  }
}
