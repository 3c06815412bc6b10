import { Buffer, isAscii, isUtf8 } from "node:buffer";
import { markedCharset } from "../../base/mod.ts";

const UTF8 = /^utf-?8$/;
const UTF16 = /^(utf-?16|unicode)$/;
const LATIN = /^(iso-?8859-1|latin-?1|(windows-|cp)1252)$/;
/** Labels that say nothing about bytes above 127. */
const VAGUE = /^((us-)?ascii|ansi_x3\.4-1968|(x-)?unknown(-8bit)?|)$/;
const META = /<meta[^<>]*?charset\s*=\s*["']?([\w.:-]+)/i;
/** A character of several bytes, in text that was read as Latin-1. */
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}/;
const SAMPLE = 1024 * 1024;

/** How to read a text part, where that is not by its label. */
export interface Correction {
  readonly charset: string;
  readonly warning?: string;
}

/** Looks for the mistake that senders' programs make: mixing up Unicode, ASCII and Windows-1252. */
export function correctCharset(
  content: ArrayBuffer,
  declared: string | undefined,
  isHtml: boolean,
): Correction | undefined {
  const bytes = Buffer.from(content);
  const wide = unmarkedUtf16(bytes);
  if (!wide && isAscii(bytes)) return undefined;
  const own = isHtml ? META.exec(bytes.toString("latin1", 0, 1024))?.[1] : undefined;
  const label = (declared || own || "").trim().toLowerCase();
  if (![UTF8, UTF16, LATIN, VAGUE].some((family) => family.test(label))) return undefined;
  const marked = markedCharset(bytes);
  if (marked?.startsWith("utf-16") && !LATIN.test(label)) return { charset: marked };
  // This label leaves the byte order open.
  if (UTF16.test(label)) return wide && { charset: wide };
  if (wide) return guess(label, wide);

  if (isUtf8(bytes)) return label === "" || UTF8.test(label) ? undefined : guess(label, "utf-8");
  if (LATIN.test(label)) return undefined;
  // UTF-8 that has only been cut or damaged is best left as it is.
  if (UTF8.test(label) && UTF8_SEQUENCE.test(bytes.toString("latin1", 0, SAMPLE))) return undefined;
  return guess(label, "windows-1252");
}

/** Spots UTF-16 that has no byte-order mark by the zero bytes of two Latin characters at its start. */
export function unmarkedUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] > 0 && bytes[1] === 0 && bytes[2] > 0 && bytes[3] === 0) return "utf-16le";
  if (bytes[0] === 0 && bytes[1] > 0 && bytes[2] === 0 && bytes[3] > 0) return "utf-16be";
  return undefined;
}

function guess(label: string, charset: string): Correction {
  const claim = label === "" ? "with no charset" : `labelled ${label}`;
  return { charset, warning: `Text ${claim} was read as ${charset}` };
}
