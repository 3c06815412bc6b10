import { type Awaitable, formatBytes, messageOf, startTimer } from "../base/mod.ts";
import { HttpError } from "./http-error.ts";
import type { Limits } from "./limits.ts";

/** Up to this declared length a body is taken in one call, which is much faster than a stream. */
const SMALL_BODY = 64 * 1024;
const RESOLVED = Promise.resolve();

/** The answer to a body, or part of one, that is over its limit. */
export function tooLarge(what: string, limit: number): HttpError {
  return new HttpError(413, `${what} is larger than the limit of ${formatBytes(limit)}`, {
    code: "body_too_large",
  });
}

function tooSlow(timeout: number): HttpError {
  return new HttpError(408, `The body did not arrive within ${timeout} ms`, {
    code: "read_timeout",
  });
}

function throwCutShort(cause: unknown): never {
  throw new HttpError(400, "The body ended before it was complete", {
    code: "incomplete_body",
    cause,
  });
}

/** A whole body as it was sent, on its way in, within the size and time limits. */
export class IncomingBytes {
  readonly #arriving: Promise<Uint8Array>;
  /** For a small body. Its timer is costly, and so is set only if the body is late. */
  readonly #timeout: number | undefined;
  #arrived: Uint8Array | undefined;

  constructor(request: Request, limits: Limits) {
    const declared = Number(request.headers.get("content-length") ?? NaN);
    if (!(declared <= SMALL_BODY && declared <= limits.body)) {
      const chunks = receiveChunks(request, { size: limits.body, timeout: limits.readTimeout });
      this.#arriving = Array.fromAsync(chunks).then(concatenate);
      return;
    }
    this.#timeout = limits.readTimeout;
    this.#arriving = request.bytes().then((bytes) => {
      // A socket cannot send more than it declared, but a Request made in code can.
      if (bytes.length > limits.body) throw tooLarge("The body", limits.body);
      return this.#arrived = bytes;
    }, throwCutShort);
  }

  /** The bytes, at once if they are here. Call it once, and best from {@linkcode afterTwoTurns}. */
  take(): Awaitable<Uint8Array> {
    if (this.#timeout === undefined) return this.#arriving;
    return this.#arrived ?? inTime(this.#arriving, this.#timeout);
  }
}

/** Calls `next` after the two microtasks in which Deno hands over a body that it already has. */
export function afterTwoTurns<Result>(next: () => Awaitable<Result>): Promise<Result> {
  return RESOLVED.then().then(next);
}

function inTime(arriving: Promise<Uint8Array>, timeout: number): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const timer = startTimer(() => reject(tooSlow(timeout)), timeout);
    arriving.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Bounds on {@linkcode receiveChunks}. */
export interface ReceiveOptions {
  size: number;
  /** Milliseconds for the whole body. */
  timeout: number;
  /** Whether the time starts again with every 64 KiB, so that only a stall or a trickle is late. */
  isRenewed?: boolean;
}

/** Receives the body piece by piece, counting bytes and time. */
export async function* receiveChunks(
  request: Request,
  { size, timeout, isRenewed }: ReceiveOptions,
): AsyncGenerator<Uint8Array> {
  if (Number(request.headers.get("content-length")) > size) throw tooLarge("The body", size);
  const reader = request.body?.getReader();
  if (!reader) return;

  let isLate = false;
  const giveUp = () => {
    isLate = true;
    reader.cancel().catch(() => {});
  };
  let timer = startTimer(giveUp, timeout);
  try {
    let received = 0;
    let renewedAt = 0;
    while (true) {
      const { done, value } = await reader.read().catch((error) => {
        if (isLate) throw tooSlow(timeout);
        return throwCutShort(error);
      });
      if (isLate) throw tooSlow(timeout);
      if (done) return;
      received += value.length;
      if (received > size) throw tooLarge("The body", size);
      if (isRenewed && received - renewedAt >= SMALL_BODY) {
        renewedAt = received;
        clearTimeout(timer);
        timer = startTimer(giveUp, timeout);
      }
      yield value;
    }
  } finally {
    clearTimeout(timer);
    reader.cancel().catch(() => {});
  }
}

/** Joins chunks into one array. */
export function concatenate(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0];
  const bytes = new Uint8Array(chunks.reduce((total, chunk) => total + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

/** The codings that {@linkcode inflate} undoes. */
export const CONTENT_ENCODINGS: readonly string[] = ["gzip", "deflate", "br", "identity"];
const MOST_CODINGS = 2;

/** Undoes a `Content-Encoding`, and stops as soon as the result passes the limit. */
export async function inflate(
  bytes: Uint8Array,
  contentEncoding: string,
  limit: number,
): Promise<Uint8Array> {
  const codings = contentEncoding.toLowerCase().split(",")
    .map((coding) => coding.trim().replace(/^x-/, ""))
    // Some clients put the charset in this header.
    .filter((coding) => !/^(identity|none|utf-?8|)$/.test(coding));
  if (bytes.length === 0) return bytes;
  if (codings.length > MOST_CODINGS || codings.some((name) => !CONTENT_ENCODINGS.includes(name))) {
    throw new HttpError(415, `The Content-Encoding "${contentEncoding}" is not supported`, {
      code: "unsupported_encoding",
      headers: { "accept-encoding": CONTENT_ENCODINGS.join(", ") },
    });
  }
  for (const coding of codings.reverse()) bytes = await inflateOnce(bytes, coding, limit);
  return bytes;
}

async function inflateOnce(bytes: Uint8Array, coding: string, limit: number): Promise<Uint8Array> {
  const zlib = await import("node:zlib");
  // "deflate" should have a zlib header, but .NET's DeflateStream writes none.
  const hasZlibHeader = (bytes[0] & 0x0f) === 8 && ((bytes[0] << 8) | bytes[1]) % 31 === 0;
  const deflate = hasZlibHeader ? zlib.createInflate : zlib.createInflateRaw;
  const stream = { gzip: zlib.createGunzip, br: zlib.createBrotliDecompress, deflate }[coding]!();
  stream.end(bytes);

  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of stream) {
      size += chunk.length;
      if (size > limit) break;
      chunks.push(chunk);
    }
  } catch (cause) {
    throw new HttpError(400, `The body is not valid ${coding} data: ${messageOf(cause)}`, {
      code: "invalid_encoding",
      cause,
    });
  }
  if (size > limit) throw tooLarge("The inflated body", limit);
  return concatenate(chunks);
}
