import type { CallToolResult } from "@modelcontextprotocol/server";
import { formatBytes, isRecord, readUpTo } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { content, type McpContent, toBlock } from "../content.ts";
import type { Output } from "../schemas.ts";
import { dataResult, errorResult } from "../tool.ts";

const TEXT_TYPES = /^text\/|[/+](json|x-ndjson|xml|yaml)$/;

/** What reading a route's response depends on. */
export interface Reading {
  /** Names a body that is neither text, a picture nor a sound. */
  readonly uri: string;
  readonly output: Output | undefined;
  readonly maxResponseSize: number;
  readonly signal: AbortSignal;
}

/** A route's response as a tool's result. */
export async function resultOf(response: Response, reading: Reading): Promise<CallToolResult> {
  const { maxResponseSize: limit, signal } = reading;
  const bytes = await readUpTo(response.body, limit, signal);
  if (!bytes) throw new HttpError(413, `The result is over ${formatBytes(limit)}; ask for less`);
  const header = response.headers.get("content-type") ?? "";
  const type = header.split(";")[0].trim().toLowerCase();
  const text = TEXT_TYPES.test(type) ? decode(bytes, header) : undefined;
  const data = text !== undefined && /[/+]json$/.test(type) ? parseJson(text) : undefined;
  // A page of HTML would bury its message in markup.
  if (!response.ok) return errorResult(explain(response, data, type === "text/html" ? "" : text));
  if (data !== undefined) return dataResult(data, reading.output, text);

  const item = bytes.length === 0
    ? `Done (HTTP ${response.status})`
    : text ?? binaryContent(bytes, type, reading.uri);
  if (!reading.output) return { content: [toBlock(item)] };
  // Clients throw at a success that lacks the data of its schema, and the model learns nothing.
  const note = "The call succeeded, but its response is not the JSON that the route declares";
  return { content: [toBlock(note), toBlock(item)], isError: true };
}

/** Undefined for a charset that is not known, which leaves the bytes as they are. */
function decode(bytes: Uint8Array, contentType: string): string | undefined {
  try {
    return new TextDecoder(/;\s*charset="?([^";\s]+)/i.exec(contentType)?.[1]).decode(bytes);
  } catch {
    return undefined;
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function binaryContent(bytes: Uint8Array, type: string, uri: string): McpContent {
  if (type.startsWith("image/")) return content.image(bytes, type);
  if (type.startsWith("audio/")) return content.audio(bytes, type);
  return content.resource(uri, bytes, type || "application/octet-stream");
}

/** Takes only a problem's own words, since in development it also has a stack. */
function explain({ status, headers }: Response, data: unknown, text?: string): string {
  const lines = [`HTTP ${status}`];
  if (isRecord(data) && typeof data.title === "string") {
    lines[0] += ` ${data.title}`;
    if (typeof data.detail === "string") lines.push(data.detail);
    if (data.errors !== undefined) lines.push(`Errors: ${JSON.stringify(data.errors)}`);
  } else if (text && status < 500) {
    lines.push(text);
  }
  for (const name of ["Retry-After", "Location"]) {
    if (headers.has(name)) lines.push(`${name}: ${headers.get(name)}`);
  }
  return lines.join("\n");
}
