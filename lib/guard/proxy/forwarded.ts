import { type Address, parseAddress } from "../addresses.ts";

/** What one proxy says about the connection that it accepted. Nothing in it is checked yet. */
export interface Hop {
  readonly client?: string;
  readonly scheme?: string;
  readonly host?: string;
}

const PARAMETER = /\s*([\w-]+)=(?:"((?:[^"\\]|\\.)*)"|([^\s";]*))\s*(?:;|$)/gy;
const BRACKETED = /^\[([^\]]+)\](?::[\w.-]+)?$/;
const IPV4_WITH_PORT = /^([\d.]+):[\w.-]+$/;

/** The hops in `X-Forwarded-For`, nearest first. */
export function* xForwardedHops(headers: Headers): Generator<Hop> {
  // Proxies overwrite these two or append to them, so only the last value is surely a proxy's.
  const scheme = lastValue(headers.get("x-forwarded-proto"));
  const host = lastValue(headers.get("x-forwarded-host"));
  for (const client of fromTheRight(headers.get("x-forwarded-for") ?? "")) {
    yield { client, scheme, host };
  }
}

/** The hops in `Forwarded` (RFC 7239), nearest first. */
export function* forwardedHops(headers: Headers): Generator<Hop> {
  for (const element of fromTheRight(headers.get("forwarded") ?? "")) yield parseElement(element);
}

/** The address in a header such as `X-Real-IP`. Any before the last were the client's own. */
export function namedAddress(headers: Headers, name: string): Address | undefined {
  return addressOf({ client: lastValue(headers.get(name)) });
}

/** The address of a hop's client, which may have brackets and a port. */
export function addressOf({ client = "" }: Hop): Address | undefined {
  const match = BRACKETED.exec(client) ?? IPV4_WITH_PORT.exec(client);
  return parseAddress(match?.[1] ?? client);
}

function lastValue(list: string | null): string | undefined {
  return list?.slice(list.lastIndexOf(",") + 1).trim();
}

/** Splits a list from its end, so that a quote which the client left open swallows nothing. */
function* fromTheRight(list: string): Generator<string> {
  let end = list.length;
  let isQuoted = false;
  for (let at = end - 1; at >= 0; at--) {
    if (list[at] === '"') {
      const isEscaped = isQuoted && list[at - 1] === "\\";
      if (!isEscaped) isQuoted = !isQuoted;
    } else if (list[at] === "," && !isQuoted) {
      yield list.slice(at + 1, end).trim();
      end = at;
    }
  }
  yield list.slice(0, end).trim();
}

/** An element that is malformed, or names a parameter twice, says nothing. */
function parseElement(element: string): Hop {
  const values = new Map<string, string>();
  let parsed = 0;
  for (const [whole, name, quoted, token] of element.matchAll(PARAMETER)) {
    if (values.has(name.toLowerCase())) return {};
    values.set(name.toLowerCase(), token ?? quoted.replace(/\\(.)/g, "$1"));
    parsed += whole.length;
  }
  if (parsed < element.length) return {};
  return { client: values.get("for"), scheme: values.get("proto"), host: values.get("host") };
}
