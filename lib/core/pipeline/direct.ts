/**
 * The short way through an app, for a route with no middleware, auth, timeout or endware whose
 * handler takes no `c`. It runs the same steps, but makes a context only when one is needed after
 * all: for an error, or a result that is not plain data.
 * @module
 */
import { type Awaitable, isThenable } from "../../base/mod.ts";
import type { RequestInput } from "../request/input.ts";
import type { DeclaredRoute } from "../routing/declared-route.ts";
import { isLiteral } from "./handler.ts";
import type { OpenRequests } from "./open-requests.ts";
import { bodyStep, validationStep } from "./steps.ts";

/** An arrow function with at most one parameter, which has no way to reach `c`. */
const WITHOUT_CONTEXT = /^(async\s*)?(\w+|\(\s*(\w*|\{[\w\s,:{}]*\})\s*\))\s*=>/;

/** Answers a request without a context. */
export type DirectRun = (input: RequestInput) => Awaitable<Response>;

/** Finishes a request the long way. `outcome` returns what the handler did, or throws its error. */
export type Resume = (input: RequestInput, outcome: () => unknown) => Awaitable<Response>;

/** The short way for a route, if its handler allows one. */
export function directRun(
  route: DeclaredRoute,
  open: OpenRequests,
  resume: Resume,
): DirectRun | undefined {
  if (!route.handler || !WITHOUT_CONTEXT.test(Function.prototype.toString.call(route.handler))) {
    return undefined;
  }
  const handler = route.handler as unknown as (input: RequestInput) => unknown;
  const read = bodyStep(route);
  const validate = validationStep(route);

  function call(input: RequestInput): unknown {
    const checking = validate?.(input);
    return checking ? callLater(input, checking) : handler(input);
  }

  async function callLater(input: RequestInput, checking: Promise<void>): Promise<unknown> {
    await checking;
    return handler(input);
  }

  function fail(input: RequestInput, error: unknown): Awaitable<Response> {
    return resume(input, () => {
      throw error;
    });
  }

  function handOver(input: RequestInput, result: unknown): Awaitable<Response> {
    return resume(input, () => result);
  }

  function succeed(input: RequestInput, result: unknown): Awaitable<Response> {
    if (!isLiteral(result)) return handOver(input, result);
    try {
      return Response.json(result);
    } catch (error) {
      return fail(input, error);
    }
  }

  function finishLater(input: RequestInput, result: PromiseLike<unknown>): Promise<Response> {
    const request = open.begin(input.arrival);
    return Promise.resolve(result).then(
      (value) => open.endWith(request, succeed(input, value)),
      (error) => open.endWith(request, fail(input, error)),
    );
  }

  return (input) => {
    let result: unknown;
    try {
      result = read ? read(input, call) : call(input);
    } catch (error) {
      return fail(input, error);
    }
    return isThenable(result) ? finishLater(input, result) : succeed(input, result);
  };
}
