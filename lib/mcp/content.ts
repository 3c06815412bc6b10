import { Buffer } from "node:buffer";
import type { ContentBlock } from "@modelcontextprotocol/server";

/** One item of a tool's result or of a prompt. Made by {@linkcode content}. */
export interface McpContent {
  /** What kind of item it is. */
  readonly type: "text" | "image" | "audio" | "resource" | "resource_link";
}

/** The type of {@linkcode content}. */
export interface McpContentBuilders {
  /** Text. */
  text(text: string): McpContent;
  /** A picture, with a media type such as `image/png`. */
  image(bytes: Uint8Array, mimeType: string): McpContent;
  /** A sound, with a media type such as `audio/wav`. */
  audio(bytes: Uint8Array, mimeType: string): McpContent;
  /** A document, together with its text or bytes. */
  resource(uri: string, data: string | Uint8Array, mimeType?: string): McpContent;
  /** A pointer to a resource that the client may read. */
  link(uri: string, name: string): McpContent;
}

/** A class, so that data which happens to have a `type` is never taken for content. */
class Item implements McpContent {
  readonly type: McpContent["type"];
  readonly block: ContentBlock;

  constructor(block: ContentBlock) {
    this.type = block.type;
    this.block = block;
  }
}

/** Makes the items that a tool or prompt can return, alone or in a list. */
export const content: McpContentBuilders = {
  text: (text) => new Item({ type: "text", text }),
  image: (bytes, mimeType) => new Item({ type: "image", data: toBase64(bytes), mimeType }),
  audio: (bytes, mimeType) => new Item({ type: "audio", data: toBase64(bytes), mimeType }),
  resource: (uri, data, mimeType) =>
    new Item({ type: "resource", resource: resourceContents(uri, data, mimeType) }),
  link: (uri, name) => new Item({ type: "resource_link", uri, name }),
};

/** Whether {@linkcode content} made a value. */
export function isContent(value: unknown): value is McpContent {
  return value instanceof Item;
}

/** Text or an item as the protocol has it. */
export function toBlock(value: string | McpContent): ContentBlock {
  if (typeof value === "string") return { type: "text", text: value };
  if (value instanceof Item) return value.block;
  throw new TypeError("Content must be text, or be made by content.text() and its like");
}

/** What a resource holds, as the protocol has it. */
export type ResourceContents =
  & { uri: string; mimeType?: string }
  & ({ text: string } | { blob: string });

/** A resource's text or bytes as the protocol has them. */
export function resourceContents(
  uri: string,
  data: string | Uint8Array,
  mimeType: string | undefined,
): ResourceContents {
  return typeof data === "string"
    ? { uri, mimeType, text: data }
    : { uri, mimeType, blob: toBase64(data) };
}

function toBase64(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("base64");
}
