import { isDeepStrictEqual } from "node:util";
import { messageOf, type SecretFollower, startTimer } from "../../base/mod.ts";
import type { Logger } from "../../log/mod.ts";
import type { History } from "./history.ts";

/** The least time between two reads that requests bring about. */
const RECHECK_PAUSE = 250;
/** How long a request waits for a vault that does not answer. */
const RECHECK_PATIENCE = 3000;

/** What a {@linkcode Watch} looks at. */
export interface WatchSettings {
  readonly key: string;
  /** Names the secret at the start of a message. */
  readonly subject: string;
  readonly refreshInterval: number;
  readonly overlap: number;
  readonly history: History;
  readonly log: Logger;
  read(): Promise<unknown>;
}

/** Keeps one setting up to date with a secret, away from the path of requests. */
export class Watch {
  readonly key: string;
  readonly #settings: WatchSettings;
  readonly #follower: SecretFollower;
  /** What has been logged and is still so, by its topic. */
  readonly #troubles = new Map<string, string>();
  #told?: readonly unknown[];
  #timer?: ReturnType<typeof setTimeout>;
  #lastLook = Promise.resolve();
  #nextLook?: Promise<void>;
  #recheck?: Promise<void>;
  #recheckedAt = -Infinity;
  #isEnded = false;

  constructor(settings: WatchSettings, follower: SecretFollower) {
    this.key = settings.key;
    this.#settings = settings;
    this.#follower = follower;
    settings.history.retention = Math.max(settings.history.retention, settings.overlap);
  }

  /** Reads the secret now, and again after each `refreshInterval`. It never rejects. */
  look(): Promise<void> {
    // However slow the vault is, one read at most waits behind the one that is under way.
    return this.#nextLook ??= this.#lastLook = this.#lastLook.then(() => {
      this.#nextLook = undefined;
      return this.#look();
    });
  }

  /** Waits for a read that begins after this call. Calls that come close together share one. */
  recheck(): Promise<void> {
    // Junk credentials must not each wait for a vault that is down.
    const isDown = this.#troubles.has("read") && this.#told !== undefined;
    if (this.#isEnded || isDown) return Promise.resolve();
    return this.#recheck ??= this.#lookSoon();
  }

  /** Stops looking, and leaves the setting without a value. */
  end(): void {
    this.#isEnded = true;
    clearTimeout(this.#timer);
    this.#follower.update([]);
  }

  async #look(): Promise<void> {
    if (this.#isEnded) return;
    const { history, read, refreshInterval, subject } = this.#settings;
    const failure = await history.observe(read).then(() => undefined, messageOf);
    if (this.#isEnded) return;
    this.#note("read", failure && `${subject} cannot be read, and stays as it was. ${failure}`);
    const trouble = history.trouble && messageOf(history.trouble);
    this.#note(
      "archive",
      trouble ? `${subject} has no history in the store. ${trouble}` : undefined,
    );
    // Replaced values expire even while the vault is down.
    if (failure === undefined || this.#told) this.#tell();
    clearTimeout(this.#timer);
    this.#timer = startTimer(() => this.look(), refreshInterval);
    Deno.unrefTimer(this.#timer);
  }

  async #lookSoon(): Promise<void> {
    const pause = Math.min(this.#recheckedAt + RECHECK_PAUSE - performance.now(), RECHECK_PAUSE);
    await (pause > 0 ? new Promise((resolve) => setTimeout(resolve, pause)) : undefined);
    this.#recheckedAt = performance.now();
    this.#recheck = undefined;
    const late = Promise.withResolvers<void>();
    const timer = setTimeout(late.resolve, RECHECK_PATIENCE);
    await Promise.race([this.look(), late.promise]);
    clearTimeout(timer);
  }

  #tell(): void {
    const { history, overlap, subject, log } = this.#settings;
    const { current, previous } = history.timeline;
    const accepted = previous.filter(({ replacedAt }) => Date.now() - replacedAt < overlap);
    const values = current === undefined ? [] : [current, ...accepted.map(({ value }) => value)];
    if (isDeepStrictEqual(values, this.#told)) return;
    if (
      accepted.length > 0 && !history.isArchived && !isDeepStrictEqual(current, this.#told?.[0])
    ) {
      log.warn(
        `${subject} has changed. Its previous value is accepted only until this app stops; ` +
          "set PORTICO_VAULT_KEY to keep it",
      );
    }
    this.#told = values;
    try {
      this.#follower.update(structuredClone(values));
      this.#note("value", current === undefined ? `${subject} has no value` : undefined);
    } catch (error) {
      this.#note("value", `${subject} cannot be used. ${messageOf(error)}`);
    }
  }

  /** Logs a trouble when it begins, rather than at every look. */
  #note(topic: string, message: string | undefined): void {
    if (message === undefined) return void this.#troubles.delete(topic);
    const known = this.#troubles.get(topic);
    // The message of an outage may have a new request id each time.
    if (known === undefined || (topic === "value" && known !== message)) {
      this.#settings.log.error(message);
    }
    this.#troubles.set(topic, message);
  }
}
