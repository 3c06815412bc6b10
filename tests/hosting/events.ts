/**
 * Events in the shapes that AWS documents. None was captured from AWS itself.
 * @module
 */
import type { LambdaResult } from "@portico/server/lambda";

export const CLIENT = "203.0.113.5";
export const HOST = "api.example.test";

/** A request, before it is put in an event's form. */
export interface Call {
  method?: string;
  path: string;
  query?: [string, string][];
  headers?: Record<string, string>;
  cookies?: string[];
  body?: string | Uint8Array;
}

function bodyOf({ body }: Call) {
  const isBase64Encoded = body instanceof Uint8Array;
  return { body: isBase64Encoded ? body.toBase64() : body, isBase64Encoded };
}

function headersOf({ headers, cookies }: Call): [string, string][] {
  return Object.entries({
    "host": HOST,
    "x-forwarded-for": `198.51.100.1, ${CLIENT}`,
    "x-forwarded-proto": "https",
    ...cookies && { cookie: cookies.join("; ") },
    ...headers,
  });
}

function listed(pairs: [string, string][]): Record<string, string[]> {
  const groups = Map.groupBy(pairs, ([name]) => name);
  return Object.fromEntries([...groups].map(([name, all]) => [name, all.map(([, one]) => one)]));
}

/** A load balancer passes the query on as the client escaped it. */
function escaped({ query = [] }: Call): [string, string][] {
  return query.map(([name, value]) => [encodeURIComponent(name), encodeURIComponent(value)]);
}

/** From a REST API of API Gateway. The path leaves out the stage. */
export function version1(call: Call) {
  const { method: httpMethod = "GET", path, query } = call;
  const { body = null, isBase64Encoded } = bodyOf(call);
  const identity = { sourceIp: CLIENT };
  return {
    resource: "/{proxy+}",
    path,
    httpMethod,
    headers: Object.fromEntries(headersOf(call)),
    multiValueHeaders: listed(headersOf(call)),
    queryStringParameters: query ? Object.fromEntries(query) : null,
    multiValueQueryStringParameters: query ? listed(query) : null,
    pathParameters: { proxy: path.slice(1) },
    stageVariables: null,
    requestContext: { domainName: HOST, httpMethod, identity, path: `/prod${path}`, stage: "prod" },
    body,
    isBase64Encoded,
  };
}

/** From an HTTP API of API Gateway, or a function URL. */
export function version2({ cookies, ...call }: Call) {
  const { method = "GET", path, query = [] } = call;
  const http = { method, path, protocol: "HTTP/1.1", sourceIp: CLIENT };
  return {
    version: "2.0",
    routeKey: "$default",
    rawPath: path,
    rawQueryString: String(new URLSearchParams(query)),
    cookies,
    headers: Object.fromEntries(headersOf(call)),
    requestContext: { domainName: HOST, http, routeKey: "$default", stage: "$default" },
    ...bodyOf(call),
  };
}

/** From an Application Load Balancer whose target group has multi-value headers. */
export function balancer(call: Call) {
  const { body = "", isBase64Encoded } = bodyOf(call);
  return {
    requestContext: { elb: { targetGroupArn: "arn:aws:elasticloadbalancing:::targetgroup/desk" } },
    httpMethod: call.method ?? "GET",
    path: call.path,
    multiValueQueryStringParameters: listed(escaped(call)),
    multiValueHeaders: listed(headersOf(call)),
    body,
    isBase64Encoded,
  };
}

/** From one whose target group has not. */
export function plainBalancer(call: Call) {
  const { multiValueHeaders: _, multiValueQueryStringParameters: __, ...event } = balancer(call);
  const headers = Object.fromEntries(headersOf(call));
  return { ...event, headers, queryStringParameters: Object.fromEntries(escaped(call)) };
}

/** The response that AWS would make of a result. */
export function toResponse(result: LambdaResult): Response {
  const { statusCode: status, body, isBase64Encoded, multiValueHeaders = {}, cookies = [] } =
    result;
  const headers = new Headers(result.headers);
  for (const [name, values] of [...Object.entries(multiValueHeaders), ["set-cookie", cookies]]) {
    for (const value of values) headers.append(name as string, value);
  }
  return new Response(isBase64Encoded ? Uint8Array.fromBase64(body) : body || null, {
    status,
    headers,
  });
}
