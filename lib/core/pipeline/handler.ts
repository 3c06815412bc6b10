import { isThenable, show } from "../../base/mod.ts";
import type { Awaitable } from "../../base/mod.ts";
import { contentTypeOf, HttpError, isMarkup, toPlain } from "../../http/mod.ts";
import { summarize } from "../../schema/mod.ts";
import type { RequestContext } from "../request/context.ts";
import { emptyStatus, send, successStatus } from "../request/send.ts";
import type { DeclaredRoute } from "../routing/declared-route.ts";

const AS_JSON = { headers: { "content-type": contentTypeOf("json") } };

/** Takes a request from some point in its pipeline to its response. */
export type Run = (c: RequestContext) => Awaitable<Response>;

/** What changes how a handler's result is sent. */
export interface HandlerOptions {
  /** Whether results are held to their schemas, and searched for what JSON would lose. */
  checkResponses: boolean;
  /** Whether endware will want the size of the body. */
  isMeasured: boolean;
}

/** Turns what a handler returned into a response. */
export type Responder = (c: RequestContext, result: unknown) => Awaitable<Response>;

/** Whether plain data from a route's handler is simply sent as JSON, with the status 200. */
export function sendsPlainJson(route: DeclaredRoute, options: HandlerOptions): boolean {
  return route.scope.produces.join() === "json" && successStatus(route) === 200 &&
    !options.checkResponses;
}

/** Calls a route's handler and answers with its result. */
export function handlerRun(route: DeclaredRoute, respond: Responder): Run {
  const { handler = () => undefined } = route;
  return (c) => {
    c.checkInTime();
    const result = handler(c.input, c.public);
    return isThenable(result)
      ? Promise.resolve(result).then((value) => respond(c, value))
      : respond(c, result);
  };
}

/** Makes the responder of a route. */
export function createResponder(route: DeclaredRoute, options: HandlerOptions): Responder {
  const isPlainJson = sendsPlainJson(route, options);
  const respond: Responder = (c, result) => {
    if (isPlainJson && isLiteral(result) && c.isUntouched) {
      // Deno has a fast path for exactly this call.
      if (!options.isMeasured) return c.settleJson(Response.json(result));
      const text = JSON.stringify(result) ?? "null";
      return c.settleJson(new Response(text, AS_JSON), text);
    }
    if (result instanceof Response) return result;
    if (result === undefined) {
      if (!c.settled && (c.chosenStatus ?? 0) >= 400) throw new HttpError(c.chosenStatus!);
      return c.settled ?? new Response(null, { status: c.chosenStatus ?? emptyStatus(route) });
    }
    if (isMarkup(result)) return send(c, result, { format: "html" });
    if (isUnserializable(result)) throw unserializable("convert it, or return a Response");
    if (options.checkResponses && typeof result === "object") checkMembers(result);
    return send(c, result);
  };
  if (!options.checkResponses || route.responses.size === 0) return respond;
  return async (c, result) => {
    const response = await respond(c, result);
    await checkResponse(route, response, result);
    return response;
  };
}

/** Whether a value is a plain object or an array. */
export function isLiteral(value: unknown): boolean {
  const type = (value as object | undefined)?.constructor;
  return type === Object || type === Array;
}

/** JSON would turn these into `{}` or an object of numbers. */
function isUnserializable(value: unknown): boolean {
  return ArrayBuffer.isView(value) || value instanceof ReadableStream || value instanceof Blob ||
    value instanceof ArrayBuffer || value instanceof Map || value instanceof Set;
}

function unserializable(advice: string): TypeError {
  return new TypeError(`JSON cannot hold bytes, a stream, a Map or a Set; ${advice}`);
}

/** A replacer sees just what JSON would: own properties, after any `toJSON`. */
function checkMembers(result: unknown): void {
  JSON.stringify(result, (key, member) => {
    if (isUnserializable(member)) throw unserializable(`convert the one at ${show(key)}`);
    return member;
  });
}

async function checkResponse(
  route: DeclaredRoute,
  response: Response,
  result: unknown,
): Promise<void> {
  const validator = route.responses.get(response.status);
  if (!validator) {
    const declaresSuccess = route.responses.keys().some((status) => status >= 200 && status < 300);
    if (validator === null || result instanceof Response || !response.ok || !declaresSuccess) {
      return;
    }
    throw invalidResponse(`The route declares no response ${response.status}`);
  }
  let value: unknown;
  if (result instanceof Response) {
    if (!/^application\/json\b/.test(response.headers.get("content-type") ?? "")) return;
    value = await response.clone().json();
  } else if (result !== undefined) {
    value = toPlain(result);
  }
  const { issues } = await validator.validate(value);
  // A schema may describe the value before it is written, as Zod's for a date does.
  if (!issues || !(await validator.validate(result)).issues) return;
  const reason = summarize(issues, "it");
  throw invalidResponse(`The response ${response.status} does not match its schema: ${reason}`);
}

function invalidResponse(detail: string): HttpError {
  return new HttpError(500, detail, { code: "invalid_response" });
}
