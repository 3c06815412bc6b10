import { decodeWords, type Email } from "postal-mime";
import { reframe } from "./framing.ts";
import { TunedMime } from "./tuned-mime.ts";
import type { MailHeader } from "./types.ts";

/** Each level of forwarding copies the mail. One that lies deeper stays whole, as an attachment. */
const DEEPEST_FORWARD = 3;

/** What parsing one mail may cost. */
export interface ParseLimits {
  readonly headerSize: number;
  readonly parts: number;
  readonly depth: number;
  readonly lines: number;
  readonly textSize: number;
}

/** What a mail holds, in a form that can pass between threads. */
export interface Decoded {
  readonly email: Omit<Email, "headers" | "headerLines">;
  readonly headers: readonly MailHeader[];
  readonly parseError?: string;
  readonly parseWarning?: string;
}

/** Decodes a mail. Of one that is over a limit, it still tries the headers alone. */
export async function decodeMime(
  raw: Uint8Array<ArrayBuffer>,
  limits: ParseLimits,
): Promise<Decoded> {
  try {
    return await decode(raw, limits);
  } catch (error) {
    const nothing = { email: { attachments: [] }, headers: [] };
    const { email, headers } = await decode(headOf(raw, limits), limits).catch(() => nothing);
    return { email: { ...email, attachments: [] }, headers, parseError: (error as Error).message };
  }
}

async function decode(raw: Uint8Array<ArrayBuffer>, limits: ParseLimits): Promise<Decoded> {
  const { bytes, isTranscoded, warnings } = reframe(raw);
  // Given a view, the parser would copy it.
  const source = bytes.length === bytes.buffer.byteLength ? bytes.buffer : bytes;
  const parser = new TunedMime({
    maxHeadersSize: Math.min(limits.headerSize, Number.MAX_SAFE_INTEGER),
    maxPartCount: Math.min(limits.parts, Number.MAX_SAFE_INTEGER),
    maxNestingDepth: limits.depth,
    maxRfc822NestingDepth: DEEPEST_FORWARD,
    maxLines: limits.lines,
    maxTextSize: limits.textSize,
    isTranscoded,
  });
  for (const warning of warnings) parser.warnings.add(warning);
  const { headers: encoded, headerLines: _, ...email } = await parser.parse(source);
  const headers = encoded.map(({ key, value }) => ({ name: key, value: decodeWords(value) }));
  if (headers.some(({ value }) => value.includes("\ufffd"))) {
    parser.warnings.add("A header is not valid in its charset");
  }
  return { email, headers, parseWarning: [...parser.warnings].join(". ") || undefined };
}

/** The bytes before the first empty line, or none if they are over the limit. */
function headOf(raw: Uint8Array<ArrayBuffer>, limits: ParseLimits): Uint8Array<ArrayBuffer> {
  const start = new TextDecoder("latin1").decode(raw.subarray(0, limits.headerSize));
  return raw.subarray(0, start.search(/\n\r?\n/) + 1);
}
