import { invalidOption } from "../../base/mod.ts";
import type { Context, InheritedTypes, Middleware, Router } from "../../core/mod.ts";

/** The header that the CSRF check reads, whatever other one it has been given. */
const TOKEN = "portico.csrf";

/** Makes CSRF tokens. A page's socket takes only its own site, so a form may vouch for its calls. */
export interface TokenSource {
  /** Makes a token for this client. */
  token(c: Context): Promise<string>;
}

/** Gives visitors their secret with the document, and makes a token as their socket opens. */
export function withTokens<Outer extends InheritedTypes>(
  router: Router<Outer>,
  csrf: TokenSource,
): Router<Outer> {
  if (typeof csrf?.token !== "function") throw invalidOption("csrf", "what csrf() returns", csrf);
  const prepare: Middleware = async (c, next) => {
    const isDocument = c.req.header("accept")?.includes("text/html");
    const isVisitorsSocket = c.req.header("upgrade") && c.req.header("cookie");
    if (isDocument || isVisitorsSocket) c.set(TOKEN, await csrf.token(c));
    await next();
  };
  return router.group("", { middleware: [prepare] } as never) as unknown as Router<Outer>;
}

/** The header with the token of a visitor's socket, if it has one. */
export function tokenHeader(c: Context): Record<string, string> {
  const token: string | undefined = c.get(TOKEN);
  return token === undefined ? {} : { [TOKEN]: token };
}
