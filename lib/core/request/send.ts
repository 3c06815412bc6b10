import { andThen, type Awaitable, checkChoice, toList } from "../../base/mod.ts";
import {
  addVary,
  cacheHeaders,
  contentTypeOf,
  HttpError,
  MEDIA_TYPES,
  negotiate,
  RESPONSE_FORMATS,
  type ResponseFormat,
  serialize,
} from "../../http/mod.ts";
import type { DeclaredRoute } from "../routing/declared-route.ts";
import type { RequestContext } from "./context.ts";
import type { Context, SendOptions } from "./types.ts";

const BODILESS = [204, 205, 304];

/** The status of a value that a route's handler returns: its lowest declared 2xx, or else 200. */
export function successStatus(route: DeclaredRoute | undefined): number {
  for (const [status, validator] of route?.responses ?? []) {
    if (status >= 200 && status < 300 && validator) return status;
  }
  return 200;
}

/** The status when a route's handler returns nothing. */
export function emptyStatus(route: DeclaredRoute): number {
  for (const [status, validator] of route.responses) {
    if (status >= 200 && status < 300 && !validator) return status;
  }
  return 204;
}

/** The format that the client prefers among several, or a 406. One format is always chosen. */
export function chooseFormat(c: RequestContext, offers: readonly ResponseFormat[]): ResponseFormat {
  if (offers.length === 1) return offers[0];
  addVary(c.headers, "Accept");
  const format = negotiate(c.raw.headers.get("accept"), offers);
  if (format) return format;
  const types = offers.map((offer) => MEDIA_TYPES[offer][0]).join(", ");
  throw new HttpError(406, `This route can answer only with ${types}`);
}

/** Makes the response for a value. */
export function send(
  c: RequestContext,
  value: unknown,
  options?: SendOptions,
  write: typeof serialize = serialize,
): Awaitable<Response> {
  const offers = options?.format === undefined
    ? c.route?.scope.produces ?? ["json"]
    : toList(options.format).map((format) => checkChoice("format", format, RESPONSE_FORMATS));
  const format = chooseFormat(c, offers);
  const status = options?.status ?? c.chosenStatus ?? successStatus(c.route);
  if (BODILESS.includes(status)) return new Response(null, { status, headers: options?.headers });

  const schema = format === "xml" ? c.route?.responseSchema(status) : undefined;
  return andThen(write(value, format, schema), (text) => {
    const type = c.chosenType ?? contentTypeOf(format);
    const isProtected = c.route?.scope.auth !== undefined;
    const cache = options?.cache === undefined
      ? undefined
      : cacheHeaders(options.cache, isProtected)();
    const response = new Response(text, { status, headers: { "content-type": type, ...cache } });
    for (const [name, header] of options?.headers ? new Headers(options.headers) : []) {
      if (name === "set-cookie") response.headers.append(name, header);
      else response.headers.set(name, header);
    }
    c.written = { response, text };
    return response;
  });
}

/** As `c.send`, for text that is in its format already. */
export function sendText(c: Context, text: string, options: SendOptions): Awaitable<Response> {
  return send(c as RequestContext, text, options, () => text);
}
