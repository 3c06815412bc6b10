import { FormatError } from "./errors.ts";

/** What is known about the encoding of some bytes. */
export interface DecodeOptions {
  /** The declared charset, from a header or from the document. A byte-order mark overrules it. */
  charset?: string;
  /** The charset to assume when none is declared and the bytes are not valid UTF-8. */
  fallbackCharset?: string;
}

const BYTE_ORDER_MARKS: readonly (readonly [string, readonly number[]])[] = [
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

/** Labels that senders put on UTF-8. `TextDecoder` would read the ASCII ones as Windows-1252. */
const UTF8_LABEL = /^(utf-?8|(us-)?ascii)$/;
const REPLACEMENT = "\ufffd";
const lenientUtf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * Turns bytes into text, for every body and file that Portico reads. It goes by the byte-order
 * mark, then the declared charset, then UTF-8, and throws rather than return garbled text.
 */
export function decodeText(bytes: Uint8Array, options: DecodeOptions = {}): string {
  const declared = options.charset?.trim().toLowerCase() || undefined;
  const marked = markedCharset(bytes) ?? wideCharset(bytes, declared);
  const charset = marked ?? declared ?? "utf-8";
  const text = decodeAs(bytes, charset);
  if (text !== undefined) return withoutMarks(text);

  const undeclared = marked === undefined && declared === undefined;
  if (undeclared && options.fallbackCharset !== undefined) {
    return decodeText(bytes, { charset: options.fallbackCharset });
  }
  throw invalidBytes(bytes, charset, undeclared);
}

/**
 * Decodes bytes that are no whole document, such as a name or a run of escapes. Every one of them
 * is content: none is taken for a byte-order mark or the end of a file.
 */
export function decodeFragment(bytes: Uint8Array, options: DecodeOptions = {}): string {
  const declared = options.charset?.trim().toLowerCase() || undefined;
  const text = decodeAs(bytes, declared ?? "utf-8");
  if (text !== undefined) return text;
  if (declared === undefined && options.fallbackCharset !== undefined) {
    return decodeFragment(bytes, { charset: options.fallbackCharset });
  }
  throw invalidBytes(bytes, declared ?? "utf-8", declared === undefined);
}

/** Whether {@linkcode decodeText} knows a charset by this name. */
export function isKnownCharset(charset: string): boolean {
  try {
    decodeText(new Uint8Array(), { charset });
    return true;
  } catch {
    return false;
  }
}

/** The charset that a byte-order mark at the start names, if there is one. */
export function markedCharset(bytes: Uint8Array): string | undefined {
  if (bytes[0] > 0 && bytes[0] < 0xef) return undefined;
  return BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, at) => bytes[at] === byte))?.[0];
}

/** Spots unmarked UTF-16 and UTF-32 by the zero bytes of an ASCII character at the start. */
function wideCharset(bytes: Uint8Array, declared: string | undefined): string | undefined {
  if (bytes.length < 2 || (bytes[0] !== 0 && bytes[1] !== 0) || bytes.length % 2) return undefined;
  if (declared !== undefined && !/^(utf-?(8|16|32)|unicode)$/.test(declared)) return undefined;
  if (bytes[0] === 0 && bytes[1] === 0) return bytes[2] === 0 ? "utf-32be" : undefined;
  if (bytes[0] === 0) return "utf-16be";
  return bytes[2] === 0 && bytes[3] === 0 ? "utf-32le" : "utf-16le";
}

/** Returns undefined if the bytes are not valid in the charset. */
function decodeAs(bytes: Uint8Array, charset: string): string | undefined {
  if (charset === "utf-8" || UTF8_LABEL.test(charset)) {
    // The lenient decoder is the faster one; only a replacement character calls for a second look.
    const text = lenientUtf8.decode(bytes);
    return text.includes(REPLACEMENT) ? decodeStrictly(bytes, "utf-8") : text;
  }
  if (/^utf-?32(le|be)?$/.test(charset)) return decodeUtf32(bytes, !charset.endsWith("be"));
  return decodeStrictly(bytes, charset);
}

function decodeStrictly(bytes: Uint8Array, charset: string): string | undefined {
  try {
    return new TextDecoder(charset, { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch (error) {
    if (!(error instanceof RangeError)) return undefined;
    throw new FormatError("unsupported_charset", `The charset "${charset}" is not supported`);
  }
}

/** `TextDecoder` has no UTF-32, which PowerShell and .NET can write. */
function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string | undefined {
  if (bytes.length % 4 !== 0) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let text = "";
  for (let at = 0; at < bytes.length; at += 4) {
    const point = view.getUint32(at, littleEndian);
    if (!isCharacter(point)) return undefined;
    text += String.fromCodePoint(point);
  }
  return text;
}

/** Whether a number is a code point other than half of a surrogate pair. */
export function isCharacter(point: number): boolean {
  return point <= 0x10ffff && (point < 0xd800 || point > 0xdfff);
}

/** Drops the byte-order mark, which may be doubled, and the Ctrl+Z that DOS tools put at the end of a file. */
function withoutMarks(text: string): string {
  let start = 0;
  while (text.charCodeAt(start) === 0xfeff) start++;
  const end = text.charCodeAt(text.length - 1) === 0x1a ? text.length - 1 : text.length;
  return start === 0 && end === text.length ? text : text.slice(start, end);
}

function invalidBytes(bytes: Uint8Array, charset: string, undeclared: boolean): FormatError {
  let message = `The text is not valid ${charset.toUpperCase()}`;
  if (UTF8_LABEL.test(charset)) {
    const text = lenientUtf8.decode(bytes);
    message += ` at line ${lineAt(text, text.indexOf(REPLACEMENT))}`;
  }
  if (undeclared) message += "; use UTF-8, or name the charset (such as windows-1252)";
  return new FormatError("invalid_encoding", message);
}

/** The line, counted from 1, on which an offset into the text falls. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", at + 1)) {
    line++;
  }
  return line;
}
