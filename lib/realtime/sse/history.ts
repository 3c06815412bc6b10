import {
  type ByteSize,
  checkInteger,
  checkKeys,
  type Duration,
  invalidOption,
  toBytes,
  toMilliseconds,
} from "../../base/mod.ts";
import { type Audience, includes } from "../hub/target.ts";
import type { HubClient } from "../hub/types.ts";

/** How much a hub keeps for clients that reconnect. The oldest events go first. */
export interface ReplayOptions {
  /** Default 1,000. */
  maxEvents?: number;
  /** Default `"5m"`. */
  maxAge?: Duration;
  /** Default `"1MiB"`, and never more than `maxBufferSize`. */
  maxSize?: ByteSize;
}

/** An event that has been sent. */
export interface PastEvent {
  readonly id: string;
  /** Marks the same place as the id, and tells nothing about the event. */
  readonly alias: string;
  readonly to: Audience;
  readonly frame: Uint8Array;
}

/**
 * A hub's latest events. Every node keeps its own, in the one order that the fan-out gives them, so
 * an id marks the same place on all. Ids are looked up and never compared: they need no counter.
 */
export class History {
  readonly #maxEvents: number;
  readonly #maxAge: number;
  readonly #maxSize: number;
  readonly #events: (PastEvent & { time: number })[] = [];
  #size = 0;
  /** The place just before the oldest event that is kept. */
  #start = unknownPlace();

  constructor(options: ReplayOptions, maxBufferSize: number) {
    checkKeys("replay", options, ["maxEvents", "maxAge", "maxSize"]);
    const { maxEvents = 1000, maxAge = "5m", maxSize = Math.min(2 ** 20, maxBufferSize) } = options;
    this.#maxEvents = checkInteger("replay.maxEvents", maxEvents, 1);
    this.#maxAge = toMilliseconds("replay.maxAge", maxAge);
    this.#maxSize = toBytes("replay.maxSize", maxSize);
    // Otherwise the replay itself would drop a client, at each new attempt.
    if (this.#maxSize > maxBufferSize) {
      throw invalidOption("replay.maxSize", 'no more than "maxBufferSize"', maxSize);
    }
  }

  /** The id from which a client that has missed nothing would go on. */
  latestIdFor(client: Pick<HubClient, "id" | "groups">): string {
    const { id, alias, to } = this.#events.at(-1) ?? this.#start;
    return includes(to, client) ? id : alias;
  }

  add(event: PastEvent): void {
    this.#events.push({ ...event, time: Date.now() });
    this.#size += event.frame.length;
    this.#trim();
  }

  /** Starts afresh, since events may be missing and no client can be told that it has them all. */
  forget(): void {
    this.#events.length = 0;
    this.#size = 0;
    this.#start = unknownPlace();
  }

  /** The events after an id, or undefined if it is not known which those are. */
  after(id: string): PastEvent[] | undefined {
    this.#trim();
    const isPlace = (event: Omit<PastEvent, "frame">) => event.id === id || event.alias === id;
    const at = this.#events.findLastIndex(isPlace);
    return at === -1 && !isPlace(this.#start) ? undefined : this.#events.slice(at + 1);
  }

  #trim(): void {
    const events = this.#events;
    const oldest = Date.now() - this.#maxAge;
    while (
      events.length > this.#maxEvents || this.#size > this.#maxSize || events[0]?.time < oldest
    ) {
      const { frame, ...place } = events.shift()!;
      this.#start = place;
      this.#size -= frame.length;
    }
  }
}

function unknownPlace(): Omit<PastEvent, "frame"> {
  const id = crypto.randomUUID();
  return { id, alias: id, to: {} };
}
