import {
  type ByteSize,
  type Duration,
  invalidOption,
  toBytes,
  toMilliseconds,
} from "../../base/mod.ts";
import { type PageConnectOptions, variable } from "../remote/options.ts";

/** What the command line asks of a helper. It has to survive JSON. */
export interface ShellOrders {
  /** The page's name. */
  readonly name?: string;
  /** How to reach its server. */
  readonly connect: Pick<PageConnectOptions, "server" | "noWindow" | "clean" | "permissions">;
  /** The process whose end ends the helper. */
  readonly owner?: number;
  /** The time between `timer tick` events. */
  readonly ticker?: string;
  /** Whether `page change` events are given to the script. */
  readonly allEvents?: boolean;
}

/** How a session's events are gathered. */
export interface EventSettings {
  /** In milliseconds; 0 is no ticks. */
  readonly ticker: number;
  readonly allEvents: boolean;
  readonly maxQueue: number;
}

const LONGEST_TICKER = 2 ** 31 - 1;

/** Checks the orders, and fills them in from the environment. */
export function readEventSettings(orders: ShellOrders): EventSettings {
  const given = orders.ticker ?? variable("TICKER") ?? "0";
  const ticker = toMilliseconds("ticker", given as Duration);
  if (ticker > LONGEST_TICKER) throw invalidOption("ticker", "at most 24d", given);
  const maxQueue = Deno.env.get("PORTICO_UI_MAX_QUEUE") || "16MiB";
  return {
    ticker,
    allEvents: orders.allEvents ?? false,
    maxQueue: toBytes("PORTICO_UI_MAX_QUEUE", maxQueue as ByteSize),
  };
}
