import { Buffer } from "node:buffer";
import { formatBytes, isDenial, messageOf, PorticoError, SetupError } from "../../base/mod.ts";
import { Hold } from "./hold.ts";
import type { ConnectSettings } from "./options.ts";
import { type Envelope, type HostSocket, openSocket } from "./socket.ts";

type Payload = Envelope["payload"];

/** Where a server is, and what lets a host in. */
export interface Address {
  readonly url: string;
  readonly token: string;
}

/** The page that a channel is for. */
export interface Claim {
  readonly name: string;
  readonly isApp: boolean;
  /** Asked before each attempt, since a local server may have moved. */
  locate(isReturning: boolean): Promise<Address>;
  /** Hears of what the server sends unasked. */
  onPush(action: string, payload: Payload): void;
  /** Runs each time that the page has been registered again. */
  onReturn?(): void;
}

interface Request {
  readonly frame: string;
  /** Whether applying it twice comes to the same as once. */
  readonly isRepeatable: boolean;
  readonly answer: PromiseWithResolvers<Payload>;
}

const REGISTRATION = "register";
const REGISTRATION_PATIENCE = 10_000;
const FIRST_PAUSE = 100;
const LONGEST_PAUSE = 5000;

/** A host's registration of one page, which lasts through lost connections. */
export class Channel {
  /** The server's name for the page, and its URL. Both are known once `open` has resolved. */
  pageName: string;
  url = "";
  readonly hold: Hold = new Hold();
  readonly #claim: Claim;
  readonly #settings: ConnectSettings;
  readonly #ending = new AbortController();
  /** Those not yet answered, in order. Without a socket, none of them has been sent. */
  readonly #requests = new Map<string, Request>();
  #socket?: HostSocket;
  #hostId = "";
  /** The largest message that the server takes, if it has said. */
  #serverLimit = Infinity;
  #count = 0;
  #closing?: Promise<void>;

  constructor(claim: Claim, settings: ConnectSettings) {
    this.pageName = claim.name || "*";
    this.#claim = claim;
    this.#settings = settings;
  }

  /** Aborts when it has been closed, or has given up. */
  get signal(): AbortSignal {
    return this.#ending.signal;
  }

  /** Connects for the first time. A failure is final. */
  open(): Promise<void> {
    return this.#connect(false).catch((error) => {
      // A local server can end from idleness just after it has been found.
      if (this.#settings.server !== undefined || !isUnreachable(error)) throw error;
      return this.#connect(false);
    });
  }

  /** Sends a message after those before it, waiting for a connection if need be. */
  async request(action: string, payload: Payload, isRepeatable: boolean): Promise<Payload> {
    this.signal.throwIfAborted();
    if (this.#closing) throw closedError();
    const id = String(++this.#count);
    const frame = JSON.stringify({ id, action, payload: { pageName: this.pageName, ...payload } });
    const refusal = tooLong(frame, this.#settings.maxMessageSize);
    if (refusal) throw refusal;
    const answer = Promise.withResolvers<Payload>();
    this.#requests.set(id, { frame, isRepeatable, answer });
    this.hold.set(answer, true);
    this.#send(id);
    return await answer.promise.finally(() => this.hold.set(answer, false));
  }

  /** Waits for the answers that are due, and lets go of the page. */
  close(): Promise<void> {
    return this.#closing ??= (async () => {
      await Promise.allSettled(Array.from(this.#requests.values(), ({ answer }) => answer.promise));
      await this.end(closedError());
    })();
  }

  /** Lets go at once. What has not been answered fails with the reason. */
  async end(reason: unknown): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    for (const { answer } of this.#requests.values()) answer.reject(reason);
    this.#requests.clear();
    this.#ending.abort(reason);
    await socket?.close();
  }

  async #connect(isReturning: boolean): Promise<void> {
    const { url, token } = await this.#claim.locate(isReturning);
    const registered = Promise.withResolvers<void>();
    const socket: HostSocket = await openSocket(url, {
      onMessage: ({ id, action, payload }) => {
        if (id !== REGISTRATION) return this.#receive({ id, action, payload });
        const refusal = `The page server at ${url} refused the page: ${payload.error}`;
        if (payload.error) return registered.reject(new PorticoError("page_refused", refusal));
        // At once, since a session may be announced in the very next message.
        this.#adopt(socket, url, payload);
        registered.resolve();
      },
      onEnd: (reason) => {
        registered.reject(unreachable(url, reason));
        if (this.#socket === socket) this.#lose(reason);
      },
    }).catch((error) => {
      throw isDenial(error) || error instanceof SetupError
        ? error
        : unreachable(url, messageOf(error));
    });
    const payload = {
      hostClientID: this.#hostId,
      pageName: this.pageName,
      isApp: this.#claim.isApp,
      update: isReturning || !this.#settings.clean,
      authToken: token,
      permissions: this.#settings.permissions,
      withLimit: true,
    };
    socket.send(JSON.stringify({ id: REGISTRATION, action: "registerHostClient", payload }));
    const giveUp = () => registered.reject(unreachable(url, "It did not answer"));
    const timer = setTimeout(giveUp, REGISTRATION_PATIENCE);
    await registered.promise.finally(() => clearTimeout(timer)).catch((error) => {
      socket.cut();
      throw error;
    });
  }

  #adopt(
    socket: HostSocket,
    server: string,
    { hostClientID, pageName, maxMessageSize }: Payload,
  ): void {
    if (this.signal.aborted) return void socket.close();
    this.#socket = socket;
    this.#hostId = String(hostClientID);
    this.pageName = String(pageName);
    this.url = `${server}/${this.pageName}`;
    this.#serverLimit = typeof maxMessageSize === "number" ? maxMessageSize : Infinity;
    for (const id of this.#requests.keys()) this.#send(id);
  }

  /** A message over the server's limit would close the socket, and the next one if sent again. */
  #send(id: string): void {
    if (!this.#socket) return;
    const { frame, answer } = this.#requests.get(id)!;
    const refusal = tooLong(frame, this.#serverLimit);
    if (!refusal) return this.#socket.send(frame);
    answer.reject(refusal);
    this.#requests.delete(id);
  }

  #receive({ id, action, payload }: Envelope): void {
    if (this.signal.aborted) return;
    if (action !== "") return this.#claim.onPush(action, payload);
    this.#requests.get(id)?.answer.resolve(payload);
    this.#requests.delete(id);
  }

  /** The protocol cannot tell whether an unanswered message arrived, so only some are sent again. */
  #lose(reason: string): void {
    this.#socket = undefined;
    const message = `The connection was lost, and the commands may not have run: ${reason}`;
    for (const [id, { answer, isRepeatable }] of this.#requests) {
      if (isRepeatable) continue;
      answer.reject(new PorticoError("connection_closed", message));
      this.#requests.delete(id);
    }
    this.#return();
  }

  async #return(): Promise<void> {
    const deadline = Date.now() + this.#settings.reconnectFor;
    for (let pause = FIRST_PAUSE;; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
      // So that the hosts of a server that restarts do not all come back at once.
      const delay = pause * (1 - Math.random() / 2);
      await new Promise((resolve) => Deno.unrefTimer(setTimeout(resolve, delay)));
      if (this.signal.aborted) return;
      try {
        await this.#connect(true);
        return this.#claim.onReturn?.();
      } catch (error) {
        if (!isUnreachable(error) || Date.now() >= deadline) return await this.end(error);
      }
    }
  }
}

function tooLong(frame: string, limit: number): PorticoError | undefined {
  const size = Buffer.byteLength(frame);
  if (size <= limit) return undefined;
  return new PorticoError(
    "input_too_long",
    `The commands take ${size} bytes, and one message may have ${formatBytes(limit)}`,
  );
}

function unreachable(url: string, reason: string): PorticoError {
  return new PorticoError("page_unreachable", `Cannot reach the page server at ${url}: ${reason}`);
}

function isUnreachable(error: unknown): boolean {
  return error instanceof PorticoError && error.code === "page_unreachable";
}

function closedError(): PorticoError {
  return new PorticoError("session_ended", "The connection to the page has been closed");
}
