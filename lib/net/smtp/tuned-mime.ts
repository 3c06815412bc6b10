import { Buffer, isUtf8 } from "node:buffer";
import type { PostalMimeOptions } from "postal-mime";
import { tune } from "./bodies.ts";
import { correctCharset } from "./charsets.ts";
import { type Form, type Part, Stock } from "./internals.ts";

const [LF, DASH] = [0x0a, 0x2d];
/** Every boundary is on a line that begins so. */
const DASHES = new TextEncoder().encode("\n--");
/** Converting between text and HTML can take fifty times the memory of these characters. */
const MOST_CONVERTED = 1_000_000;

/** The stock parser's options, and those that it lacks. */
export interface TunedOptions extends PostalMimeOptions {
  /** The most lines to parse one by one, and the most lines of text. */
  readonly maxLines: number;
  /** The most bytes of text and HTML. A part that would pass it is a file. By default, no limit. */
  readonly maxTextSize?: number;
  /** Whether all text with no transfer encoding is UTF-8, whatever its label. */
  readonly isTranscoded?: boolean;
}

/**
 * postal-mime, fed whole bodies rather than single lines, which is several times as fast, and with
 * bounds on the work that a mail can cause. A property test holds it to the stock parser's results.
 */
export class TunedMime extends Stock {
  /** What had to be guessed or left out, in this mail or one that it forwards. */
  readonly warnings: Set<string>;
  readonly #options: TunedOptions;
  readonly #lines: { parsed: number; text: number };
  readonly #text: { room: number };
  /** The text parts that there was no room for. */
  readonly #tooLarge = new Set<Part>();
  /** Whether an empty line has just ended a part's headers, so that its decoder is still empty. */
  #isAtBodyStart = false;
  /** The mail, as something that can find a run of bytes. */
  #searchable?: Buffer;

  constructor(options: TunedOptions, parent?: TunedMime) {
    super(options, parent);
    this.#options = options;
    this.#lines = parent ? parent.#lines : { parsed: 0, text: 0 };
    this.#text = parent ? parent.#text : { room: options.maxTextSize ?? Infinity };
    this.warnings = parent?.warnings ?? new Set();
  }

  override readLine(): { bytes: Uint8Array } {
    this.#countLine("parsed");
    const { av: bytes, readPos: start, currentNode: part } = this;
    if (part.state !== "body") {
      const line = super.readLine();
      const isHeader = part.state === "header";
      this.#isAtBodyStart = isHeader && line.bytes.length === 0;
      if (isHeader && line.bytes.some((byte) => byte > 127) && !isUtf8(line.bytes)) {
        this.warnings.add("A header with no charset was read as windows-1252");
      }
      return line;
    }
    const { encoding } = part.contentTransferEncoding;
    if (this.#isAtBodyStart) part.contentDecoder = tune(part.contentDecoder, encoding);
    this.#isAtBodyStart = false;
    if (encoding === "quoted-printable" || bytes[start] === DASH) return super.readLine();

    const found = (this.#searchable ??= Buffer.from(bytes.buffer)).indexOf(DASHES, start);
    this.readPos = bytes.lastIndexOf(LF, (found === -1 ? bytes.length - 1 : found) - 1) + 1;
    const last = super.readLine();
    return { ...last, bytes: bytes.subarray(start, last.bytes.byteOffset + last.bytes.length) };
  }

  override collectNode(part: Part, ...rest: unknown[]): Promise<void> {
    if (part.content && this.isInlineTextNode(part)) this.#readText(part, part.content);
    return super.collectNode(part, ...rest);
  }

  override isInlineTextNode(part: Part): boolean {
    return !this.#tooLarge.has(part) && super.isInlineTextNode(part);
  }

  /** The stock parser would hand a forwarded mail to another stock parser. */
  override async collectSubMessage(part: Part): Promise<void> {
    const inner = new TunedMime(this.#options, this);
    const value = await inner.parse(part.content ?? new ArrayBuffer(0));
    const forms: Iterable<Form> = inner.textTypes.size > 0 ? inner.textTypes : ["plain"];
    for (const form of forms) this.addTextEntry(part, form, { type: "subMessage", value });
    for (const [key, section] of inner.textMap) this.textMap.set(key, section);
    for (const file of value.attachments) this.attachments.push(file);
  }

  /** The stock parser changes a calendar file's charset and line breaks. */
  override collectAttachment(part: Part, content: ArrayBuffer, ...rest: unknown[]): void {
    part.getTextContent = () => "";
    super.collectAttachment(part, content, ...rest);
    this.attachments.at(-1)!.content = content;
  }

  override renderTextContent(): void {
    let room = MOST_CONVERTED;
    for (const section of this.textMap.values()) {
      const lacking = [...this.textTypes].find((form) => !section[form]);
      if (!lacking) continue;
      const pieces = section.plain ?? section.html ?? [];
      const size = pieces.reduce((sum, { type, value }) => {
        return type === "text" ? sum + value.length : sum;
      }, 0);
      if (size <= room) room -= size;
      else {
        section[lacking] = [];
        this.warnings.add("A part that is too large to convert is only in the text or the HTML");
      }
    }
    super.renderTextContent();
  }

  /** Settles what a text part will give, once it is known to be affordable. */
  #readText(part: Part, content: ArrayBuffer): void {
    // Text takes twenty times its size on the way to a handler, and a file only its own.
    if (content.byteLength > this.#text.room) {
      this.#tooLarge.add(part);
      this.warnings.add("Text that is over the limit is an attachment");
      return;
    }
    this.#text.room -= content.byteLength;
    const bytes = new Uint8Array(content);
    for (let at = bytes.indexOf(LF); at !== -1; at = bytes.indexOf(LF, at + 1)) {
      this.#countLine("text");
    }
    const { value: type, params } = part.contentType.parsed;
    const isEncoded = /base64|quoted-printable/.test(part.contentTransferEncoding.encoding);
    if (this.#options.isTranscoded && !isEncoded) params.charset = "utf-8";
    const correction = correctCharset(content, params.charset, type === "text/html");
    if (correction) params.charset = correction.charset;
    if (correction?.warning) this.warnings.add(correction.warning);
    const text = part.getTextContent();
    if (text.includes("\ufffd") && !isUtf8(bytes)) {
      this.warnings.add("Some text is not valid in its charset");
    }
    part.getTextContent = () => text;
  }

  #countLine(kind: "parsed" | "text"): void {
    const { maxLines } = this.#options;
    if (++this.#lines[kind] > maxLines) throw new Error(`Maximum of ${maxLines} lines exceeded`);
  }
}
