import { type Context, type HeaderList, knownHeadersOf } from "../core/mod.ts";

/** The headers of the finished response, unless it is a WebSocket's, whose headers are frozen. */
export function finishedHeaders(c: Context): Headers | undefined {
  const response = c.res;
  return response.status === 101 ? undefined : response.headers;
}

/** As {@linkcode finishedHeaders}, and quicker, for a guard that only adds and deletes. */
export function finishedHeaderList(c: Context): HeaderList | undefined {
  return knownHeadersOf(c) ?? finishedHeaders(c);
}
