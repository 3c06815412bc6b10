import { Buffer, isUtf8 } from "node:buffer";
import { markedCharset } from "../../../base/mod.ts";

/** Byte-order marks, and the Ctrl+Z that DOS tools end a file with, belong to no line. */
// deno-lint-ignore no-control-regex
const PARTS = /^(\ufeff*)(.*?)(\x1a?)$/s;

/** The text of a file, and the way back to its bytes. */
export interface EditableText {
  readonly text: string;
  /** False for a file in some code page, to which only ASCII can be added. */
  readonly isUnicode: boolean;
  /** Encodes an edit of the text as the file was encoded. */
  encode(text: string): Uint8Array;
}

/** Decodes a file so that encoding it again gives the same bytes. */
export function toEditable(bytes: Uint8Array = new Uint8Array()): EditableText {
  const charset = charsetOf(bytes);
  const encoding = charset === "utf-8" || charset === "latin1" ? charset : "utf16le";
  const ordered = (buffer: Buffer) => charset === "utf-16be" ? buffer.swap16() : buffer;
  if (encoding === "utf16le" && bytes.length % 2 !== 0) throw notText();
  const [, start, text, end] = PARTS.exec(ordered(Buffer.from(bytes)).toString(encoding))!;
  if (text.includes("\0")) throw notText();
  return {
    text,
    isUnicode: charset !== "latin1",
    encode: (edited) => ordered(Buffer.from(start + edited + end, encoding)),
  };
}

function charsetOf(bytes: Uint8Array): string {
  const marked = markedCharset(bytes);
  if (marked === "utf-8" && !isUtf8(bytes)) throw notText();
  if (marked) return marked;
  if (bytes[0] === 0) return "utf-16be";
  if (bytes[1] === 0) return "utf-16le";
  // Latin-1 has a character for each byte, so it carries any code page through unchanged.
  return isUtf8(bytes) ? "utf-8" : "latin1";
}

function notText(): Error {
  return new Error("It is not text in UTF-8, UTF-16 or a code page; save it as UTF-8");
}
