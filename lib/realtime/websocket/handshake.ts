import { type Awaitable, invalidOption, toList } from "../../base/mod.ts";
import { type Context, lastBeforeSend } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";

/** Within this many of being asked for, the signal of a request whose client has left aborts. */
const SIGNAL_MICROTASKS = 10;

/** The origins of other sites whose pages may connect: one, several, a test, or `"*"` for all. */
export type AllowedOrigins =
  | string
  | readonly string[]
  | ((origin: string, c: Context) => Awaitable<boolean>);

/** Throws unless a request is a WebSocket handshake that this server can answer. */
export function checkHandshake(c: Context): void {
  const has = (header: string, token: string) =>
    listOf(c, header).some((one) => one.toLowerCase() === token);
  const isHandshake = c.req.method === "GET" && has("upgrade", "websocket") &&
    has("connection", "upgrade") && has("sec-websocket-version", "13") &&
    c.req.header("sec-websocket-key");
  if (!isHandshake) {
    throw new HttpError(426, "This is a WebSocket; connect to it with a WebSocket client", {
      headers: { upgrade: "websocket", "sec-websocket-version": "13" },
    });
  }
  // Only the listener on node:https passes this key, with or without a certificate.
  if ("clientCertificate" in (c.env ?? {})) {
    throw new HttpError(
      501,
      "WebSockets are not served on an endpoint that asks for client certificates or TLS 1.3",
    );
  }
}

/** Makes the check that keeps other sites' pages from connecting with their visitors' cookies. */
export function originCheck(allowed: AllowedOrigins = []): (c: Context) => Promise<void> {
  const isListed = typeof allowed === "function" ? allowed : listTest(allowed);
  return async (c) => {
    // Browsers always send it, and other clients can send whatever they like.
    const origin = c.req.header("origin");
    if (origin === undefined || isOwn(origin, c) || await isListed(origin, c) === true) return;
    throw new HttpError(403, `Pages of ${origin} may not open this WebSocket`, {
      code: "csrf_failed",
    });
  };
}

/** The first of the route's subprotocols that the client offers. */
export function chooseProtocol(c: Context, protocols: readonly string[]): string | undefined {
  const offered = listOf(c, "sec-websocket-protocol");
  const chosen = protocols.find((name) => offered.includes(name));
  if (chosen !== undefined || protocols.length === 0 || offered.length === 0) return chosen;
  throw new HttpError(400, `The subprotocol must be one of ${protocols.join(", ")}`);
}

/**
 * Answers 101, and upgrades once nothing can change that answer. Deno shuts its listener down if a
 * request that has been upgraded gets another, as when middleware throws after `next()`.
 */
export function upgradeLast(c: Context, upgrade: () => Response): Response {
  lastBeforeSend(c, async () => {
    if (c.res.status !== 101) return;
    await checkPresent(c);
    c.res = upgrade();
  });
  return new Response(null, { status: 101 });
}

/** Upgrades a request without the warning that Deno prints because `checkPresent` read its signal. */
export function upgradeQuietly(
  c: Context,
  options: Deno.UpgradeWebSocketOptions,
): Deno.WebSocketUpgrade {
  const { warn } = console;
  console.warn = () => {};
  try {
    return Deno.upgradeWebSocket(c.req.raw, options);
  } finally {
    console.warn = warn;
  }
}

/**
 * If Deno upgrades a request whose client has left, the socket neither opens nor closes: it keeps
 * its file descriptor for good, and the listener can no longer shut down.
 */
async function checkPresent(c: Context): Promise<void> {
  const { signal } = c.req.raw;
  // A turn of the event loop would let the client leave between this look and the upgrade.
  for (let count = 0; count < SIGNAL_MICROTASKS; count++) await undefined;
  if (signal.aborted) throw new HttpError(400, "The client left during its handshake");
}

function listOf(c: Context, header: string): string[] {
  return c.req.header(header)?.split(",").map((item) => item.trim()) ?? [];
}

/** A proxy that ends TLS and is not trusted makes an https page's handshake look like http. */
function isOwn(origin: string, c: Context): boolean {
  const own = [c.origin, c.origin.replace(/^http:/, "https:")];
  return own.some((one) => URL.parse(one)?.origin === origin);
}

function listTest(allowed: string | readonly string[]): (origin: string) => boolean {
  if (allowed === "*") return () => true;
  const origins = toList(allowed);
  for (const origin of origins) {
    const url = URL.parse(origin);
    // `url.origin` is "null" for the schemes of apps and extensions.
    if (!url?.host || `${url.protocol}//${url.host}` !== origin || origin.includes("*")) {
      const rule = 'spelt as browsers send them, such as "https://desk.example", with no path';
      throw invalidOption("origins", rule, origin);
    }
  }
  return (origin) => origins.includes(origin);
}
