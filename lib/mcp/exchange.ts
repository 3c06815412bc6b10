import { INVALID_REQUEST, PARSE_ERROR } from "@modelcontextprotocol/server";
import { isRecord } from "../base/mod.ts";
import type { App, Context } from "../core/mod.ts";
import { HttpError } from "../http/mod.ts";
import { endAtLogout, logoutSignalOf } from "./login.ts";
import { fromJsonText } from "./tidy.ts";

/** Messages of these methods stay in memory for as long as their session or stream. */
const KEPT_METHODS = ["initialize", "subscriptions/listen"];
const LONGEST_KEPT_MESSAGE = 64 * 1024;

/** A request, made ready for the SDK. */
export interface Exchange {
  readonly c: Context;
  /** It has no body, since Portico has read that within its limits. */
  readonly request: Request;
  /** The parsed body of a POST. */
  readonly message: unknown;
  /** Aborts when the login that let it in ends. */
  readonly logout: AbortSignal | undefined;
}

/** Reads a request, and smooths over the variations that the SDK would refuse. */
export async function readExchange(app: App, c: Context): Promise<Exchange | Response> {
  const { method } = c.req;
  // Read now, since Deno discards the address once a response has gone, and a tool may outlast it.
  void c.clientAddress;
  const headers = new Headers(c.req.raw.headers);
  headers.set("accept", "application/json, text/event-stream");
  headers.set("content-type", "application/json");

  const message = method === "POST" ? await readMessage(c) : undefined;
  if (message instanceof Response) return message;

  // The request's own signal would also abort after a response that went well.
  const ended = new AbortController();
  c.after(() => ended.abort());
  const request = new Request(c.req.url, { method, headers, signal: ended.signal });
  return { c, request, message, logout: logoutSignalOf(app, c) };
}

async function readMessage(c: Context): Promise<unknown> {
  let message: unknown;
  try {
    message = await c.readBody();
  } catch (error) {
    if (!(error instanceof HttpError) || error.status !== 400) throw error;
    return rpcError(400, PARSE_ERROR, error.message);
  }
  if (Array.isArray(message)) return checkBatch(message);
  if (!isRecord(message) || message.jsonrpc !== "2.0") {
    return rpcError(400, INVALID_REQUEST, "The body is not a JSON-RPC 2.0 message");
  }
  tidyParams(message);
  if (isKept(message) && JSON.stringify(message).length > LONGEST_KEPT_MESSAGE) {
    return rpcError(413, INVALID_REQUEST, `The ${message.method} message is larger than 64 KiB`);
  }
  return message;
}

function tidyParams(message: Record<string, unknown>): void {
  if (isNothing(message.params)) delete message.params;
  const { params } = message;
  if (!isRecord(params)) return;
  // Models' own APIs give a call's arguments as JSON text, which some clients pass on.
  if (typeof params.arguments === "string") {
    params.arguments = fromJsonText(params.arguments) ?? params.arguments;
  }
  for (const name of ["arguments", "cursor", "_meta"]) {
    if (isNothing(params[name])) delete params[name];
  }
  if (message.method === "prompts/get" && isRecord(params.arguments)) {
    const given = Object.entries(params.arguments).filter(([, value]) => value !== null);
    params.arguments = Object.fromEntries(
      given.map(([name, value]) => [name, typeof value === "object" ? value : String(value)]),
    );
  }
}

/** What clients write where they have nothing to put. PHP and Lua write an empty map as a list. */
function isNothing(value: unknown): boolean {
  return value === null || value === "" || (Array.isArray(value) && value.length === 0);
}

function checkBatch(messages: unknown[]): unknown {
  messages.filter(isRecord).forEach(tidyParams);
  return messages.some(isKept)
    ? rpcError(400, INVALID_REQUEST, "This method cannot be part of a batch")
    : messages;
}

function isKept(message: unknown): boolean {
  return isRecord(message) && KEPT_METHODS.includes(message.method as string);
}

/**
 * Ties an endless stream to its login. A client that does not ask for an event stream gets the
 * answers in any other as plain JSON.
 */
export async function fitResponse(exchange: Exchange, response: Response): Promise<Response> {
  const { c, message, logout } = exchange;
  const isStream = response.headers.get("content-type")?.startsWith("text/event-stream");
  const isEndless = message === undefined ||
    (isRecord(message) && message.method === "subscriptions/listen");
  if (isStream && isEndless) return endAtLogout(response, logout);
  if (!isStream || /text\/event-stream/i.test(c.req.header("accept") ?? "")) return response;
  // The SDK writes each message as one line.
  const answers = (await response.text()).split("\n")
    .filter((line) => line.startsWith("data: {"))
    .map((line) => JSON.parse(line.slice("data: ".length)))
    .filter((sent) => !("method" in sent));
  if (answers.length === 0) return new Response(null, { status: 202 });
  const session = response.headers.get("mcp-session-id");
  return Response.json(Array.isArray(message) ? answers : answers[0], {
    headers: session === null ? {} : { "mcp-session-id": session },
  });
}

/** A refusal of a request as a whole, in the protocol's form. */
export function rpcError(status: number, code: number, message: string): Response {
  return Response.json({ jsonrpc: "2.0", id: null, error: { code, message } }, { status });
}
