import type { App } from "../../core/mod.ts";
import type { Decoded, ParseLimits } from "./mime.ts";

/** The worst mail of this size takes a tenth of a second to decode, and a usual one a hundredth. */
const LARGEST_IN_PLACE = 256 * 1024;
/** How long the thread outlives its last mail, in milliseconds. Ending it frees its memory. */
const IDLE_TIME = 10_000;
/** After this much text the thread is replaced, since its garbage is collected only much later. */
const TEXT_PER_THREAD = 16_000_000;
/** So it is after one mail of this size, whose forwarded levels each leave copies. */
const LARGEST_PER_THREAD = 8 * 2 ** 20;

/**
 * Decodes an app's mail. The decoder cannot pause, and 25 MiB can take it seconds and many times
 * that memory, so large mails go one at a time to a thread of their own.
 */
export class Parser {
  readonly #app: App;
  #mime?: Promise<typeof import("./mime.ts")>;
  #queue: Promise<unknown> = Promise.resolve();
  #worker?: Worker;
  #textDecoded = 0;
  #hasThreads = true;
  #idleTimer?: ReturnType<typeof setTimeout>;

  constructor(app: App) {
    this.#app = app;
    app.on("stop", () => this.#endWorker(), { always: true });
  }

  /** Decodes a mail, on whichever thread suits its size. */
  decode(raw: Uint8Array<ArrayBuffer>, limits: ParseLimits): Promise<Decoded> {
    if (raw.length <= LARGEST_IN_PLACE) return this.#decodeHere(raw, limits);
    const decoded = this.#queue.then(() => this.#decodeLarge(raw, limits));
    this.#queue = decoded.then(() => {}, () => {});
    return decoded;
  }

  async #decodeHere(raw: Uint8Array<ArrayBuffer>, limits: ParseLimits): Promise<Decoded> {
    const { decodeMime } = await (this.#mime ??= import("./mime.ts"));
    return await decodeMime(raw, limits);
  }

  async #decodeLarge(raw: Uint8Array<ArrayBuffer>, limits: ParseLimits): Promise<Decoded> {
    if (this.#hasThreads) {
      try {
        return await this.#decodeApart(raw, limits);
      } catch (error) {
        // Deno may lack the permission to read the worker's module.
        this.#hasThreads = false;
        this.#endWorker();
        this.#app.log.warn("Large mail is parsed on the main thread from now on", { error });
      }
    }
    return await this.#decodeHere(raw, limits);
  }

  async #decodeApart(raw: Uint8Array<ArrayBuffer>, limits: ParseLimits): Promise<Decoded> {
    clearTimeout(this.#idleTimer);
    const { WORKER_URL } = await import("./parser-main.ts");
    // The Worker of node:worker_threads takes 100 ms to pass on each MiB.
    const worker = this.#worker ??= new Worker(WORKER_URL, { type: "module" });
    const decoded = await new Promise<Decoded>((resolve, reject) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = (event) => {
        event.preventDefault();
        reject(new Error(event.message));
      };
      const copy = raw.slice();
      worker.postMessage({ raw: copy, limits }, [copy.buffer]);
    });
    this.#idleTimer = setTimeout(() => this.#endWorker(), IDLE_TIME);
    const { text = "", html = "" } = decoded.email;
    this.#textDecoded += text.length + html.length;
    const isSpent = this.#textDecoded > TEXT_PER_THREAD || raw.length > LARGEST_PER_THREAD;
    // A mail that was abandoned at stopping must not keep the process alive.
    if (this.#app.status === "stopped" || isSpent) this.#endWorker();
    return decoded;
  }

  #endWorker(): void {
    clearTimeout(this.#idleTimer);
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#textDecoded = 0;
  }
}

function create(app: App): Parser {
  return new Parser(app);
}

/** The app's one {@linkcode Parser}. */
export function parserOf(app: App): Parser {
  return app.shared(create);
}
