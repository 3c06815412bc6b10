const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/** The value of each byte as a digit of base64, or -1. */
const DIGITS = Int8Array.from({ length: 256 }, (_, byte) => {
  return ALPHABET.indexOf(String.fromCharCode(byte));
});
const PADDING = 0x3d;
const text = new TextDecoder();

/** Takes a MIME part's body from postal-mime, in lines or runs of lines. */
export interface BodyDecoder {
  update(lines: Uint8Array, lineBreak: Uint8Array): void;
  /** The last line break before a boundary is the boundary's. */
  finalize(isBeforeBoundary: boolean): Promise<ArrayBuffer>;
  /** Where the decoder of quoted-printable writes. */
  output?: Output;
}

/**
 * Gives the same bytes as one of postal-mime's decoders, without its large buffers and its `Blob`,
 * whose memory the garbage collector does not count.
 */
export function tune(stock: BodyDecoder, encoding: string): BodyDecoder {
  if (encoding === "quoted-printable") return Object.assign(stock, { output: new Output() });
  return new WholeBody(encoding === "base64");
}

/** Only notes where a body lies in the mail, and decodes it in one step. */
class WholeBody implements BodyDecoder {
  readonly #isBase64: boolean;
  #first?: Uint8Array;
  #end = 0;
  #lastBreak?: Uint8Array;

  constructor(isBase64: boolean) {
    this.#isBase64 = isBase64;
  }

  update(lines: Uint8Array, lineBreak: Uint8Array): void {
    this.#first ??= lines;
    this.#end = lines.byteOffset + lines.length;
    this.#lastBreak = lineBreak;
  }

  finalize(isBeforeBoundary: boolean): Promise<ArrayBuffer> {
    if (!this.#first) return Promise.resolve(new ArrayBuffer(0));
    const { buffer, byteOffset } = this.#first;
    const body = new Uint8Array(buffer, byteOffset, this.#end - byteOffset);
    if (this.#isBase64) return Promise.resolve(fromBase64(body).buffer);
    const ending = !isBeforeBoundary && this.#lastBreak || [];
    const bytes = new Uint8Array(body.length + ending.length);
    bytes.set(body);
    bytes.set(ending, body.length);
    return Promise.resolve(bytes.buffer);
  }
}

function fromBase64(body: Uint8Array): Uint8Array<ArrayBuffer> {
  try {
    return Uint8Array.fromBase64(text.decode(body));
  } catch {
    return fromSloppyBase64(body);
  }
}

/** Skips stray bytes and starts afresh after padding. The stock decoder allocates for each. */
function fromSloppyBase64(body: Uint8Array): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(body.length);
  let [length, bits, count] = [0, 0, 0];
  for (let at = 0; at < body.length; at++) {
    if (body[at] === PADDING) count = 0;
    const digit = DIGITS[body[at]];
    if (digit === -1) continue;
    bits = bits << 6 | digit;
    count += 6;
    if (count < 8) continue;
    count -= 8;
    bytes[length++] = bits >> count;
  }
  return new Uint8Array(bytes.buffer.transferToFixedLength(length));
}

/** Gathers bytes that come a few at a time. */
class Output {
  #bytes = new Uint8Array(2048);
  #length = 0;

  writeByte(byte: number): void {
    this.#reserve(1);
    this.#bytes[this.#length++] = byte;
  }

  writeBytes(source: Uint8Array, start = 0, end: number = source.length): void {
    this.#reserve(end - start);
    const target = this.#bytes;
    let length = this.#length;
    for (let at = start; at < end; at++) target[length++] = source[at];
    this.#length = length;
  }

  finalize(): Promise<ArrayBuffer> {
    return Promise.resolve(this.#bytes.buffer.slice(0, this.#length));
  }

  #reserve(count: number): void {
    if (this.#length + count <= this.#bytes.length) return;
    const larger = new Uint8Array((this.#length + count) * 2);
    larger.set(this.#bytes);
    this.#bytes = larger;
  }
}
