import assert from "node:assert/strict";
import { mock } from "node:test";
import { type App, type AppRequestInit, SetupError } from "@portico/server";
import { status } from "../support/app.ts";

/** The headers of a response that must have this status. Its body is discarded. */
export async function headersOf(pending: Promise<Response>, expected = 200): Promise<Headers> {
  const response = await pending;
  assert.equal(await status(response), expected);
  return response.headers;
}

/** The statuses of requests that are sent one after another. */
export async function statuses(app: App, path: string, inits: AppRequestInit[]) {
  const seen: number[] = [];
  for (const init of inits) seen.push(await status(app.request(path, init)));
  return seen;
}

/** A request from each of these addresses. */
export function from(...addresses: (string | undefined)[]): AppRequestInit[] {
  return addresses.map((clientAddress) => ({ clientAddress }));
}

/** Stops `Date`, until `using` lets it go again. */
export function stoppedClock() {
  mock.timers.enable({ apis: ["Date"], now: 1_800_000_000_000 });
  return {
    advance: (milliseconds: number) => mock.timers.tick(milliseconds),
    [Symbol.dispose]: () => mock.timers.reset(),
  };
}

/** Asserts that a guard refuses each set of options, with the right message, and adds nothing. */
export function assertRefuses(
  app: App,
  guard: (app: App, options: never) => unknown,
  cases: [options: unknown, message: RegExp][],
): void {
  for (const [options, message] of cases) {
    assert.throws(() => guard(app, options as never), (error) => {
      assert.ok(error instanceof SetupError, String(error));
      assert.match(error.message, message);
      return true;
    }, String(message));
  }
  assert.deepEqual([app.middleware, app.routes], [[], []]);
}
