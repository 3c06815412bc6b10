import {
  checkBoolean,
  checkChoice,
  checkHeaderName,
  checkKeys,
  getOwn,
  invalidOption,
  type Removable,
} from "../../base/mod.ts";
import type { App, Context } from "../../core/mod.ts";
import { type Address, AddressSet, parseAddress } from "../addresses.ts";
import { certificateReader, type ForwardedCertificateOptions } from "./certificate.ts";
import { addressOf, forwardedHops, type Hop, namedAddress, xForwardedHops } from "./forwarded.ts";
import { demandToken, type ProxyTokenOptions } from "./token.ts";

/** Options of {@linkcode trustProxy}. */
export interface TrustProxyOptions {
  /** Your proxies: IP addresses, CIDR ranges, `"loopback"` or `"private"`. */
  proxies: string | readonly string[];
  /**
   * What they write: `X-Forwarded-For`, `-Proto` and `-Host`, or `Forwarded`. The other kind is
   * ignored, since a proxy passes it on as the client sent it. Default `"x-forwarded"`.
   */
  headers?: "x-forwarded" | "forwarded";
  /** Takes the client's address from this header alone, such as `"X-Real-IP"`. */
  addressHeader?: string;
  /** Whether to take the scheme from them. Default `true`. */
  scheme?: boolean;
  /** Whether to take the host from them. Default `true`. */
  host?: boolean;
  /** Answers 400 to any request that lacks this secret. */
  token?: ProxyTokenOptions;
  /** Takes `c.clientCertificate` from a header of theirs. */
  certificate?: ForwardedCertificateOptions;
  /** Limits it to paths that match this pattern. */
  path?: string;
}

/** Some proxies name a WebSocket's handshake by the socket's scheme. */
const SCHEMES: Readonly<Record<string, string>> = {
  http: "http",
  https: "https",
  ws: "http",
  wss: "https",
};
const HOST = /^(?:[\w.-]{1,253}|\[[\da-f:.]+\])(?::\d{1,5})?$/i;

/**
 * Sets `c.clientAddress` and `c.origin` from forwarding headers, as far as the listed proxies wrote
 * them. Logs, limits, redirects and cookies all go by those two.
 *
 * @example
 * ```ts
 * trustProxy(app, { proxies: ["10.0.0.0/8"] });
 * ```
 */
export function trustProxy(app: App, options: TrustProxyOptions): Removable {
  checkKeys("trustProxy", options, [
    "proxies",
    "headers",
    "addressHeader",
    "scheme",
    "host",
    "token",
    "certificate",
    "path",
  ]);
  const { headers = "x-forwarded", scheme = true, host = true, token, certificate, path } = options;
  checkChoice("headers", headers, ["x-forwarded", "forwarded"]);
  const { addressHeader } = options;
  if (addressHeader !== undefined) checkHeaderName("addressHeader", addressHeader);
  checkBoolean("scheme", scheme);
  checkBoolean("host", host);
  const proxies = new AddressSet("proxies", options.proxies);
  if (proxies.isUnbounded) {
    throw invalidOption("proxies", "narrower than every address", options.proxies);
  }
  const hopsIn = headers === "forwarded" ? forwardedHops : xForwardedHops;
  const checkToken = token === undefined ? undefined : demandToken(token);
  const readCertificate = certificate === undefined ? undefined : certificateReader(certificate);

  function follow(c: Context): void {
    let outermost: Hop = {};
    let client: Address | undefined;
    for (const hop of hopsIn(c.req.raw.headers)) {
      outermost = { scheme: hop.scheme ?? outermost.scheme, host: hop.host ?? outermost.host };
      const address = addressOf(hop);
      if (!address) break;
      client = address;
      // Whatever lies further left was written by this client.
      if (!proxies.has(address)) break;
    }
    if (addressHeader) client = namedAddress(c.req.raw.headers, addressHeader);
    if (client) c.clientAddress = client.toString();
    c.origin = forwardedOrigin(c.origin, {
      scheme: scheme ? outermost.scheme : undefined,
      host: host ? outermost.host : undefined,
    });
    // Even if there is none, since the connection's certificate would be the proxy's own.
    if (readCertificate) c.clientCertificate = readCertificate(c.req.raw.headers);
  }

  const demand = checkToken &&
    app.use(checkToken, { stage: "address", path, except: token?.except });
  const following = app.use((c, next) => {
    const peer = parseAddress(c.clientAddress);
    if (peer && proxies.has(peer)) follow(c);
    return next();
  }, { stage: "address", path });
  return {
    remove() {
      demand?.remove();
      following.remove();
    },
  };
}

/** An origin with those parts replaced that the hop gives in a valid form. */
function forwardedOrigin(origin: string, { scheme = "", host = "" }: Hop): string {
  if (scheme === "" && host === "") return origin;
  const [ownScheme, ownHost] = origin.split("://");
  const start = `${getOwn(SCHEMES, scheme.toLowerCase()) ?? ownScheme}://`;
  const forwarded = HOST.test(host) ? URL.parse(start + host) : null;
  return forwarded?.origin ?? start + ownHost;
}
