import { Buffer } from "node:buffer";
import { decodeText, markedCharset } from "../../base/mod.ts";
import { unmarkedUtf16 } from "./charsets.ts";

const [CR, LF] = [0x0d, 0x0a];
/** A line break of UTF-16 after a client has put a CR before its LF, which shifts all that follows. */
const SHIFTED = "\r\0\r\n";

/** A mail in the form that the parser reads, and what it took to get there. */
export interface Reframed {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** Whether it has been converted to UTF-8, whatever its parts say of their charsets. */
  readonly isTranscoded: boolean;
  readonly warnings: readonly string[];
}

/**
 * Mends what hides the headers of a mail that was sent straight from a file: a byte-order mark,
 * UTF-16, or lines that end in CR alone. It throws if UTF-16 has been damaged on the way.
 */
export function reframe(raw: Uint8Array<ArrayBuffer>): Reframed {
  const warnings: string[] = [];
  const charset = markedCharset(raw) ?? unmarkedUtf16(raw);
  const isTranscoded = charset !== undefined && charset !== "utf-8";
  let bytes = charset === "utf-8" ? raw.subarray(3) : raw;
  if (isTranscoded) {
    if (Buffer.from(raw.buffer, raw.byteOffset, raw.length - 2).includes(SHIFTED)) {
      throw new Error("It is UTF-16 whose line breaks were changed on the way; send UTF-8");
    }
    bytes = new TextEncoder().encode(decodeText(withoutLastBreak(raw), { charset }));
    warnings.push(`The whole mail was read as ${charset}`);
  }
  const lines = withoutLastBreak(bytes);
  if (!lines.includes(LF) && lines.includes(CR)) {
    bytes = lines.map((byte) => byte === CR ? LF : byte);
    warnings.push("Lines that end in CR alone were read as lines");
  }
  return { bytes, isTranscoded, warnings };
}

/** A client adds a CRLF before the final dot, whatever the file's own line breaks are. */
function withoutLastBreak(bytes: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
  return bytes.at(-2) === CR && bytes.at(-1) === LF ? bytes.subarray(0, -2) : bytes;
}
