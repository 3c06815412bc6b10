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
import type { OpenRequest, OpenRequests } from "./open-requests.ts";
import { validationStep } from "./steps.ts";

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
  const hasBody = route.validators.body !== undefined;
  const validate = validationStep(route);

  function checkAndCall(input: RequestInput): unknown {
    const checking = validate?.(input);
    return checking ? after(checking, handler, input) : handler(input);
  }

  function work(input: RequestInput): unknown {
    const reading = hasBody && input.takeBody();
    return reading ? after(reading, checkAndCall, input) : checkAndCall(input);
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

  /** `request` is given if it has already had to wait. */
  function answer(input: RequestInput, request?: OpenRequest): Awaitable<Response> {
    let response: Awaitable<Response>;
    try {
      const result = work(input);
      if (isThenable(result)) return answerLater(input, result, request);
      response = succeed(input, result);
    } catch (error) {
      response = fail(input, error);
    }
    return request ? open.endWith(request, response) : response;
  }

  function answerLater(
    input: RequestInput,
    result: PromiseLike<unknown>,
    request = open.begin(input.arrival),
  ): Promise<Response> {
    return Promise.resolve(result).then(
      (value) => open.endWith(request, succeed(input, value)),
      (error) => open.endWith(request, fail(input, error)),
    );
  }

  if (!hasBody) return answer;
  return (input) => {
    const answered = input.reader().begin(() => answer(input, request));
    const request = open.begin(input.arrival);
    return answered;
  };
}

async function after(
  step: Promise<void>,
  next: (input: RequestInput) => unknown,
  input: RequestInput,
): Promise<unknown> {
  await step;
  return next(input);
}
