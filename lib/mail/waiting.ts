import {
  checkKeys,
  checkSignal,
  PorticoError,
  type Removable,
  show,
  toMilliseconds,
} from "../base/mod.ts";
import type { App } from "../core/mod.ts";
import { checkFilter, FILTER_KEYS } from "./filter.ts";
import type { Inbox } from "./inbox.ts";
import type { CaughtMail, MailFilter, WaitForMailOptions } from "./types.ts";

const KEYS = [...FILTER_KEYS.filter((key) => key !== "before"), "timeout", "signal"];
/** How often the store is asked about mail that another process has caught, in milliseconds. */
const POLL_INTERVAL = 250;

/** Those who wait for a mail. */
export class Waiting {
  readonly #app: App;
  readonly #inbox: Inbox;
  readonly #sleepers = new Set<() => void>();
  readonly #hook: Removable;
  #isRemoved = false;

  constructor(app: App, inbox: Inbox) {
    this.#app = app;
    this.#inbox = inbox;
    this.#hook = app.on("stopping", () => this.wake());
  }

  /** Ends every wait, now and from now on. */
  remove(): void {
    this.#isRemoved = true;
    this.#hook.remove();
    this.wake();
  }

  /** Has every waiter look again. */
  wake(): void {
    for (const wake of this.#sleepers) wake();
  }

  /** Resolves to a mail that matches, as soon as there is one. */
  async waitFor(options: WaitForMailOptions = {}): Promise<CaughtMail> {
    checkKeys("waitFor", options, KEYS);
    const { timeout = "10s", signal, ...filter } = options;
    checkFilter(filter);
    checkSignal(signal);
    const patience = toMilliseconds("timeout", timeout);
    const deadline = performance.now() + patience;
    let after = filter.after;
    while (true) {
      signal?.throwIfAborted();
      if (this.#app.status === "stopping" || this.#app.status === "stopped") {
        throw new PorticoError("wait_interrupted", "The app stopped before the mail arrived");
      }
      if (this.#isRemoved) {
        throw new PorticoError(
          "wait_interrupted",
          "The catcher was removed before the mail arrived",
        );
      }
      const left = deadline - performance.now();
      // It starts before the look, so that a mail that arrives during it is not slept through.
      using nap = this.#nap(Math.min(left, POLL_INTERVAL), signal);
      const lastId = await this.#inbox.lastId();
      if (lastId > (after ?? 0)) {
        const mail = await this.#find({ ...filter, after, before: lastId + 1 });
        if (mail) return mail;
        after = lastId;
      }
      if (left <= 0) throw await this.#timedOut(filter, patience);
      await nap.ended;
    }
  }

  async #find(filter: MailFilter): Promise<CaughtMail | undefined> {
    const oldestFirst = filter.after !== undefined;
    for await (const { id } of this.#inbox.matching(filter, { oldestFirst })) {
      const mail = await this.#inbox.get(id);
      if (mail) return mail;
    }
    return undefined;
  }

  #nap(milliseconds: number, signal?: AbortSignal): Disposable & { ended: Promise<void> } {
    const { promise: ended, resolve } = Promise.withResolvers<void>();
    const wake = () => resolve();
    const timer = setTimeout(wake, Math.max(milliseconds, 0));
    this.#sleepers.add(wake);
    signal?.addEventListener("abort", wake);
    return {
      ended,
      [Symbol.dispose]: () => {
        clearTimeout(timer);
        this.#sleepers.delete(wake);
        signal?.removeEventListener("abort", wake);
      },
    };
  }

  /** A failing test is quicker to mend if it says what came instead. */
  async #timedOut(filter: MailFilter, patience: number): Promise<PorticoError> {
    const wanted = Object.entries(filter).filter(([, value]) => value !== undefined)
      .map(([key, value]) => `${key} ${show(value)}`).join(", ");
    const { data: [newest], kept } = await this.#inbox.list({ limit: 1 });
    const found = newest
      ? `the inbox has ${kept}, and the newest is ${show(newest.subject)} to ${
        show(newest.envelope.to.join(", "))
      }`
      : "the inbox is empty";
    const message = `No mail${wanted && ` (${wanted})`} came within ${patience} ms; ${found}`;
    return new PorticoError("wait_timeout", message);
  }
}
