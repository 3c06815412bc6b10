/**
 * WebSocket messages and close codes, for the server's side and the outbound client alike.
 * @module
 */
import { Buffer } from "node:buffer";
import {
  andThen,
  type Awaitable,
  type ByteSize,
  checkKeys,
  FormatError,
  invalidOption,
  type PorticoError,
  toBytes,
} from "../../base/mod.ts";
import { parseJson } from "../../http/mod.ts";
import { compileSchema, type Infer, type Schema, ValidationError } from "../../schema/mod.ts";
import { toJson } from "../connection.ts";

/** A message as it goes over the wire: text or bytes. */
export type Frame = string | Uint8Array;

/** What messages must be: JSON that fits a schema, or `"raw"` for any text or bytes. */
export type MessageFormat = Schema | "raw";

/** The type of the messages that a {@linkcode MessageFormat} lets through. */
export type MessageOf<Format> = [Format] extends [undefined] ? unknown
  : Format extends "raw" ? string | Uint8Array
  : Infer<Format>;

/** A message, or why it is refused. */
export type Reading = { message: unknown; error?: undefined } | { error: PorticoError };

/** Reads a frame whose JSON may be nested `depth` levels. */
export type Reader = (frame: Frame, depth: number) => Awaitable<Reading>;

/** How to close a WebSocket. */
export interface WebSocketCloseOptions {
  /** Default 1000. An application's own codes are 3000 to 4999. */
  code?: number;
  /** Text for the peer, which is cut to the 123 bytes that the protocol allows. */
  reason?: string;
}

const LONGEST_REASON = 123;

/** Makes the reader for the option `message`. */
export function createReader(format: MessageFormat | undefined): Reader {
  if (format === "raw") return (message) => ({ message });
  const validator = format === undefined ? undefined : compileSchema(format, {
    owner: 'the option "message" (which also takes "raw")',
    prune: true,
  });
  return (frame, depth) => {
    if (typeof frame !== "string") {
      return {
        error: new FormatError("invalid_encoding", "A message must be JSON text, not bytes"),
      };
    }
    let message: unknown;
    try {
      // A script that sends a file's text may send its byte-order mark too.
      message = parseJson(frame.replace(/^\ufeff/, ""), depth);
    } catch (error) {
      return { error: error as FormatError };
    }
    if (!validator) return { message };
    return andThen(
      validator.validate(message),
      (result): Reading =>
        result.issues
          ? { error: new ValidationError("The message", result.issues) }
          : { message: result.value },
    );
  };
}

/** Text and bytes as they are, and anything else as JSON. */
export function toFrame(message: unknown): Frame {
  if (typeof message === "string") return message;
  if (message instanceof ArrayBuffer) return new Uint8Array(message);
  return ArrayBuffer.isView(message)
    ? new Uint8Array(message.buffer, message.byteOffset, message.byteLength)
    : toJson("message", message);
}

/** The bytes in a frame. */
export function sizeOf(frame: Frame): number {
  return typeof frame === "string" ? Buffer.byteLength(frame) : frame.length;
}

/** About the memory that a waiting frame takes, so that empty ones cannot pile up for ever. */
export function weightOf(frame: Frame): number {
  return frame.length + 128;
}

/** Checks the option `maxMessageSize`. */
export function readMaxMessageSize(value: ByteSize = "4MiB"): number {
  const bytes = toBytes("maxMessageSize", value);
  if (bytes === 0) throw invalidOption("maxMessageSize", "more than zero", value);
  return bytes;
}

/** Checks the option `protocols`. */
export function readProtocols(protocols: readonly string[] = []): string[] {
  const isToken = (name: unknown) => typeof name === "string" && /^[\w!#$%&'*+.^`|~-]+$/.test(name);
  if (!Array.isArray(protocols) || !protocols.every(isToken)) {
    throw invalidOption("protocols", 'a list of names such as "chat.v1"', protocols);
  }
  return [...new Set(protocols)];
}

/** Checks a close code, and cuts the reason to size. */
export function readClose(options: WebSocketCloseOptions = {}): Required<WebSocketCloseOptions> {
  checkKeys("a close", options, ["code", "reason"]);
  const { code = 1000, reason = "" } = options;
  // The codes from 1004 to 1006 describe a close, and are never sent.
  const ranges = [[1000, 1003], [1007, 1014], [3000, 4999]];
  if (!Number.isInteger(code) || !ranges.some(([least, most]) => code >= least && code <= most)) {
    throw invalidOption("code", "a close code such as 1000, or from 3000 to 4999", code);
  }
  if (typeof reason !== "string") throw invalidOption("reason", "text", reason);
  const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(LONGEST_REASON));
  return { code, reason: reason.slice(0, read) };
}
