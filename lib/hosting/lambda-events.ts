import { isRecord } from "../base/mod.ts";

type Values<Value> = Readonly<Record<string, Value | null>> | null;

/** The parts of an HTTP event that are read or mended here. */
export interface HttpEvent {
  readonly httpMethod?: string;
  readonly headers?: Values<string>;
  readonly multiValueHeaders?: Values<readonly string[]>;
  readonly cookies?: readonly string[] | null;
  readonly body?: string | null;
  readonly requestContext: {
    /** From API Gateway, format 1.0. */
    readonly identity?: { readonly sourceIp?: string };
    /** From API Gateway, format 2.0, and function URLs. */
    readonly http?: { readonly method?: string; readonly sourceIp?: string };
    /** From a load balancer. */
    readonly elb?: unknown;
  };
}

type Test = (value: unknown) => boolean;

const isText: Test = (value) => typeof value === "string" && value.isWellFormed();
const isTexts: Test = (value) => Array.isArray(value) && value.every(isText);
const isAbsent: Test = (value) => value === undefined || value === null;
const isRecordOf = (test: Test): Test => (value) =>
  isRecord(value) && Object.values(value).every((one) => isAbsent(one) || test(one));

const OPTIONAL_FIELDS: Readonly<Record<string, Test>> = {
  headers: isRecordOf(isText),
  multiValueHeaders: isRecordOf(isTexts),
  queryStringParameters: isRecordOf(isText),
  multiValueQueryStringParameters: isRecordOf(isTexts),
  rawQueryString: isText,
  cookies: isTexts,
  body: (value) => typeof value === "string",
};

/** Throws for what the adapter would misread: malformed events, and those of queues and the like. */
export function checkEvent(event: unknown): HttpEvent {
  const field = faultyField(Object(event));
  if (field === undefined) return event as HttpEvent;
  throw new TypeError(
    "The event is not a request from API Gateway, a function URL or a load balancer: " +
      `"${field}" is missing or malformed`,
  );
}

function faultyField(event: Record<string, unknown>): string | undefined {
  if (!isRecord(event.requestContext)) return "requestContext";
  const { http, identity } = event.requestContext as HttpEvent["requestContext"];
  const isVersion2 = "rawPath" in event && http !== undefined;
  const pathField = isVersion2 ? "rawPath" : "path";
  // The adapter puts it right after the host's name.
  if (!isText(event[pathField]) || !String(event[pathField]).startsWith("/")) return pathField;
  if (!isText(isVersion2 ? http?.method : event.httpMethod)) {
    return isVersion2 ? "requestContext.http.method" : "httpMethod";
  }
  if (!isText((http ?? identity)?.sourceIp ?? "")) return "sourceIp";
  for (const [name, test] of Object.entries(OPTIONAL_FIELDS)) {
    if (!isAbsent(event[name]) && !test(event[name])) return name;
  }
  return event.isBase64Encoded && !isBase64(String(event.body ?? "")) ? "body" : undefined;
}

function isBase64(text: string): boolean {
  try {
    Uint8Array.fromBase64(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * A copy that the adapter reads rightly. It would refuse a GET that has a body, and escape the whole
 * of a header for one letter beyond ASCII, with the separators of its cookies or addresses.
 */
export function forAdapter(event: HttpEvent): HttpEvent {
  const { headers, multiValueHeaders, cookies, body } = event;
  const method = event.requestContext.http?.method ?? event.httpMethod;
  const escapeAll = (texts: readonly string[]) => texts.map(escapeBeyondAscii);
  return {
    ...event,
    headers: mapValues(headers, escapeBeyondAscii),
    multiValueHeaders: mapValues(multiValueHeaders, escapeAll),
    cookies: cookies && escapeAll(cookies),
    body: method === "GET" || method === "HEAD" ? null : body,
  };
}

function escapeBeyondAscii(text: string): string {
  return text.replace(/\P{ASCII}+/gu, encodeURIComponent);
}

function mapValues<Value>(
  values: Values<Value> | undefined,
  change: (value: Value) => Value,
): Values<Value> | undefined {
  return values &&
    Object.fromEntries(Object.entries(values).map(([name, one]) => [name, one && change(one)]));
}

/** The address that AWS saw the request come from. */
export function clientOf({ requestContext }: HttpEvent, request: Request): string | undefined {
  const { elb, http, identity } = requestContext;
  if (!elb) return (http ?? identity)?.sourceIp;
  // The balancer appends to what the client sent. The adapter joins repeated headers with ";".
  const last = request.headers.get("x-forwarded-for")?.split(/[,;]/).at(-1)?.trim();
  // It can be set to add the client's port.
  return last?.replace(/^\[(.+)\](:\d+)?$|^([\d.]+):\d+$/, "$1$3") || undefined;
}

/** The adapter takes every request for HTTPS, but a load balancer may listen for plain HTTP. */
export function withScheme({ requestContext }: HttpEvent, request: Request): Request {
  const isPlain = requestContext.elb && request.headers.get("x-forwarded-proto") === "http";
  return isPlain ? new Request(request.url.replace(/^https:/, "http:"), request) : request;
}

/** Whether the answer to an event has room for only one `Set-Cookie`. */
export function takesOneCookie(event: HttpEvent): boolean {
  return event.requestContext.elb !== undefined && !event.multiValueHeaders;
}
