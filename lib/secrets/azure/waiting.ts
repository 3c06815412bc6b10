import { setTimeout as sleep } from "node:timers/promises";
import { AzureError, hasStatus } from "./errors.ts";
import type { Settings } from "./options.ts";

/** Paces a loop that waits for Azure to catch up. */
export class Patience {
  readonly #deadline: number;
  readonly #interval: number;
  readonly #signal: AbortSignal | undefined;

  constructor({ propagation, pollInterval }: Settings, signal: AbortSignal | undefined) {
    this.#deadline = Date.now() + propagation;
    this.#interval = pollInterval;
    this.#signal = signal;
  }

  /** Whether the time that a change may take has passed. */
  get isSpent(): boolean {
    return Date.now() >= this.#deadline;
  }

  /** Waits for the next look: `milliseconds`, if Azure has named a time. */
  async pause(milliseconds = this.#interval): Promise<void> {
    await sleep(milliseconds, undefined, { signal: this.#signal }).catch(() => {
      throw this.#signal?.reason;
    });
  }

  /** Like `pause`, but gives up once the time has passed. */
  async pauseOrFail(problem: string): Promise<void> {
    if (this.isSpent) throw new AzureError(`${problem} (waited as long as "propagation" allows)`);
    await this.pause();
  }
}

/** Repeats a change while Azure refuses it because another is under way. */
export async function whileBusy<Result>(
  settings: Settings,
  signal: AbortSignal | undefined,
  change: () => Promise<Result>,
): Promise<Result> {
  const patience = new Patience(settings, signal);
  while (true) {
    try {
      return await change();
    } catch (error) {
      if (!hasStatus(error, 409, 412)) throw error;
      await patience.pauseOrFail(error.message);
    }
  }
}
