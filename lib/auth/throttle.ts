import ipaddr from "ipaddr.js";
import {
  checkFunction,
  checkInteger,
  checkKeys,
  type Duration,
  toMilliseconds,
} from "../base/mod.ts";
import { HttpError } from "../http/mod.ts";
import { fingerprint } from "./secrets.ts";
import type { Verifier } from "./types.ts";

const MOST_TALLIES = 100_000;
const THROTTLED = Symbol("throttled");

/** Options of {@linkcode throttled}. */
export interface ThrottleOptions {
  /** The failures allowed for one name from one address. Default 10. */
  perUser?: number;
  /** The failures allowed from one address, whatever the names. Default 100. */
  perAddress?: number;
  /** How long failures count, from the first. Default `"5m"`. */
  window?: Duration;
}

/** What a throttle looks at. */
export interface ThrottledCredentials {
  /** The name that is being tried. */
  readonly username: string;
  /** Where the try comes from, for callers that have no HTTP context. */
  readonly address?: string;
}

interface Tally {
  failures: number;
  endsAt: number;
  /** The checks in progress, any of which may yet fail. */
  readonly pending: Set<Promise<unknown>>;
}

/**
 * Makes a verifier refuse with 429 after too many failures. `basic`, `form` and `digest` do this by
 * themselves; do it once yourself to share one count between them, or to use it outside HTTP.
 */
export function throttled<Credentials extends { readonly username: string }, User>(
  verify: Verifier<Credentials, User>,
  options: ThrottleOptions = {},
): Verifier<Credentials & ThrottledCredentials, User> {
  checkFunction("verify", verify);
  checkKeys("throttle", options, ["perUser", "perAddress", "window"]);
  const perUser = checkInteger("throttle.perUser", options.perUser ?? 10, 1);
  const perAddress = checkInteger("throttle.perAddress", options.perAddress ?? 100, 1);
  const window = toMilliseconds("throttle.window", options.window ?? "5m");
  const tallies = new Map<string, Tally>();

  function tallyOf(key: string): Tally {
    const tally = tallies.get(key) ?? { failures: 0, endsAt: 0, pending: new Set() };
    if (tally.endsAt <= Date.now()) tally.failures = 0;
    if (tallies.size >= MOST_TALLIES && !tallies.has(key)) {
      tallies.delete(tallies.keys().next().value!);
    }
    tallies.set(key, tally);
    return tally;
  }

  const guarded: Verifier<Credentials & ThrottledCredentials, User> = async (credentials, c) => {
    const address = networkOf(c?.clientAddress ?? credentials.address ?? "");
    // Directories ignore case and spacing, so other spellings must not get tries of their own.
    const name = credentials.username.normalize("NFKC").toLowerCase().replace(/\s/g, "");
    const limits: [string, number][] = [[address, perAddress], [
      `${address} ${fingerprint(name)}`,
      perUser,
    ]];

    while (true) {
      const full = limits.map(([key, limit]) => ({ tally: tallies.get(key), limit })).find((
        { tally, limit },
      ) => tally && (tally.endsAt > Date.now() ? tally.failures : 0) + tally.pending.size >= limit)
        ?.tally;
      if (!full) break;
      if (full.pending.size === 0) throw tooManyFailures(full);
      // Guesses that are sent all at once get no more tries than guesses in a row.
      await Promise.race(full.pending);
    }

    const held = limits.map(([key]) => [key, tallyOf(key)] as const);
    const done = Promise.withResolvers<void>();
    for (const [, tally] of held) tally.pending.add(done.promise);
    let hasFailed = false;
    try {
      const user = await verify(credentials, c);
      hasFailed = !user;
      // The address's count stays, or logging in as oneself would buy more guesses at others.
      if (user) held[1][1].failures = 0;
      return user;
    } catch (error) {
      hasFailed = error instanceof HttpError && error.status < 500;
      throw error;
    } finally {
      for (const [key, tally] of held) {
        tally.pending.delete(done.promise);
        if (hasFailed && tally.failures++ === 0) tally.endsAt = Date.now() + window;
        if (tally.failures === 0 && tally.pending.size === 0) tallies.delete(key);
      }
      done.resolve();
    }
  };
  return Object.assign(guarded, { [THROTTLED]: true });
}

/** Applies a method's `throttle` option to its verifier, unless that is throttled already. */
export function withThrottle<Credentials extends { readonly username: string }, User>(
  verify: Verifier<Credentials, User>,
  option: ThrottleOptions | false | undefined,
): Verifier<Credentials, User> {
  checkFunction("verify", verify);
  return option === false || (option === undefined && isThrottled(verify))
    ? verify
    : throttled(verify, option);
}

/** Whether a verifier was made by {@linkcode throttled}. */
export function isThrottled(verify: object): boolean {
  return THROTTLED in verify;
}

/** One IPv6 customer has a whole /64. */
function networkOf(address: string): string {
  if (!ipaddr.IPv6.isValid(address)) return address;
  const parsed = ipaddr.process(address);
  return parsed.kind() === "ipv4" ? parsed.toString() : parsed.toByteArray().slice(0, 8).join(".");
}

function tooManyFailures({ endsAt }: Tally): HttpError {
  const seconds = Math.max(1, Math.ceil((endsAt - Date.now()) / 1000));
  return new HttpError(429, `Too many failed logins; try again in ${seconds} seconds`, {
    headers: { "retry-after": String(seconds) },
  });
}
