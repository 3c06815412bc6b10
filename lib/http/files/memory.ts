import { isUtf8 } from "node:buffer";
import { type Awaitable, nodeCrypto } from "../../base/mod.ts";
import { compressBytes, type ContentCoding } from "../compression.ts";
import { openFound } from "./content.ts";
import type { Found } from "./root.ts";

/** Files up to this size are kept in memory. */
export const SMALL_FILE = 512 * 1024;
const CAPACITY = 32 * 2 ** 20;
/** What an entry costs besides its bytes. */
const OVERHEAD = 512;
/** The most large files whose hash is remembered. */
const MOST_HASHES = 10_000;
/** Deno gives `ctime` in whole seconds, so a newer file could change again and keep its stamp. */
const SETTLING_TIME = 2000;

/** The content of a small file. */
export interface Remembered {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** The same content if it is all ASCII, since Deno sends a string without copying it first. */
  readonly ascii?: string;
  /** Whether the file, before any compression, is valid UTF-8. */
  readonly isUtf8: boolean;
  /** A hash of the file, so that copies on other machines, or in a binary, have the same ETag. */
  readonly hash: string;
}

/** Small files and their compressed forms, least recently used first. */
export class FileMemory {
  readonly #entries = new Map<string, Remembered & { stamp: string }>();
  readonly #hashes = new Map<string, { stamp: string; hash: Promise<string> }>();
  #size = 0;

  /** The content of a file as it was found, compressed if a coding is given. */
  get(found: Found, coding?: ContentCoding): Awaitable<Remembered> {
    const key = coding ? `${coding}\0${found.path}` : found.path;
    const entry = this.#entries.get(key);
    if (entry?.stamp !== found.stamp) return this.#load(key, found, coding);
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    return entry;
  }

  /** The hash of a file that is too large to keep. It is read once for each version. */
  hashOfLarge(found: Found): Promise<string> {
    const { path, stamp } = found;
    const known = this.#hashes.get(path);
    if (known?.stamp === stamp) return known.hash;
    const hash = hashOfFile(found);
    if (!hasSettled(found)) return hash;
    if (this.#hashes.size >= MOST_HASHES) this.#hashes.clear();
    this.#hashes.set(path, { stamp, hash });
    hash.catch(() => this.#hashes.delete(path));
    return hash;
  }

  async #load(key: string, found: Found, coding: ContentCoding | undefined): Promise<Remembered> {
    const isSettled = hasSettled(found);
    let content: Remembered;
    if (coding) {
      const plain = await this.get(found);
      content = { ...plain, bytes: await compressBytes(plain.bytes, coding), ascii: undefined };
    } else {
      const bytes = await new Response((await openFound(found)).readable).bytes();
      const hash = toTag(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
      const ascii = bytes.every((byte) => byte < 0x80)
        ? new TextDecoder().decode(bytes)
        : undefined;
      content = { bytes, ascii, hash, isUtf8: isUtf8(bytes) };
    }

    this.#forget(key);
    if (!isSettled) return content;
    this.#entries.set(key, { ...content, stamp: found.stamp });
    this.#size += costOf(content);
    for (const oldest of this.#entries.keys()) {
      if (this.#size <= CAPACITY) break;
      this.#forget(oldest);
    }
    return content;
  }

  #forget(key: string): void {
    const entry = this.#entries.get(key);
    if (entry) this.#size -= costOf(entry);
    this.#entries.delete(key);
  }
}

function hasSettled({ info }: Found): boolean {
  const changedAt = (info.ctime ?? info.mtime)?.getTime() ?? 0;
  return Math.abs(Date.now() - changedAt) > SETTLING_TIME;
}

async function hashOfFile(found: Found): Promise<string> {
  const hash = nodeCrypto().createHash("sha256");
  for await (const part of (await openFound(found)).readable) hash.update(part);
  return toTag(hash.digest());
}

function toTag(digest: Uint8Array): string {
  return digest.subarray(0, 15).toBase64({ alphabet: "base64url" });
}

function costOf({ bytes, ascii = "" }: Remembered): number {
  return bytes.length + ascii.length + OVERHEAD;
}
