/**
 * How records lie in Deno KV. `docs/store.md` describes the same for operators.
 * @module
 */
import { type Awaitable, isRecord, show, StoreError } from "../../base/mod.ts";
import { keyOf, pastPrefix } from "../keys.ts";

/** The version of this layout and of the value encoding. */
export const FORMAT = 1;

/** How much of an id a KV key holds. The keys of a KV commit may have 81,920 bytes in all. */
export const KEPT_BYTES = 512;
const RECORDS = "record";

/** Finds the pieces of a payload that is too large for one KV value. */
export interface ChunkSet {
  id: string;
  count: number;
}

/** The KV value of a record. */
export interface Head {
  format: typeof FORMAT;
  version: string;
  expiresAt: number | undefined;
  /** The encoded value, after the key's id if the KV key holds only the start of that. */
  payload: string | ChunkSet;
}

/** A record as it was read, with its value still in text. */
export interface Found {
  id: string;
  encoded: string;
  version: string;
  expiresAt: number | undefined;
}

function isLong(id: string): boolean {
  return shorten(id).length < id.length;
}

function shorten(id: string): string {
  // No character takes more than three bytes, so most ids need no counting.
  if (3 * id.length <= KEPT_BYTES) return id;
  return id.slice(0, new TextEncoder().encodeInto(id, new Uint8Array(KEPT_BYTES)).read);
}

/** The KV key of a record. A long id keeps its start, for ordering, and gains a hash. */
export function recordKey(id: string): Awaitable<Deno.KvKey> {
  if (!isLong(id)) return [RECORDS, id];
  return crypto.subtle.digest("SHA-256", new TextEncoder().encode(id))
    .then((hash) => [RECORDS, shorten(id), new Uint8Array(hash)]);
}

/** The KV keys of every record under a prefix; for a long prefix, also of some beside it. */
export function recordRange(prefix: string): { start: Deno.KvKey; end: Deno.KvKey } {
  // In KV's order, `true` comes after every string and byte array.
  if (prefix === "") return { start: [RECORDS], end: [RECORDS, true] };
  const start = [RECORDS, shorten(prefix)];
  return { start, end: isLong(prefix) ? [...start, true] : [RECORDS, pastPrefix(prefix)] };
}

/** The lowest KV key that is higher than this one. */
export function keyAfter(key: Deno.KvKey): Deno.KvKey {
  return [...key, new Uint8Array()];
}

/** Builds a payload. An id holds no NUL, so that can end it. */
export function joinPayload(id: string, encoded: string): string {
  return isLong(id) ? `${id}\0${encoded}` : encoded;
}

/** Reverses {@linkcode joinPayload} for the record at a KV key. */
export function splitPayload(key: Deno.KvKey, payload: string): { id: string; encoded: string } {
  if (key.length === 2) return { id: key[1] as string, encoded: payload };
  const end = payload.indexOf("\0");
  return { id: payload.slice(0, end), encoded: payload.slice(end + 1) };
}

/** The head in a KV entry, expired or not. Throws for a format that this release does not know. */
export function headOf(entry: Deno.KvEntryMaybe<unknown>): Head | undefined {
  if (entry.versionstamp === null) return undefined;
  const format = isRecord(entry.value) ? entry.value.format : undefined;
  if (format === FORMAT) return entry.value as Head;
  throw unreadable(
    entry.key,
    `has format ${show(format)}, but this release of Portico reads format ${FORMAT}; upgrade it`,
  );
}

/** Whether there is a record that has not expired. KV's own expiry is only eventual. */
export function isLive<Record extends Head | Found>(head: Record | undefined): head is Record {
  return head !== undefined && (head.expiresAt === undefined || head.expiresAt > Date.now());
}

/** Makes the error for a record that cannot be read. */
export function unreadable(key: Deno.KvKey, problem: string): StoreError {
  return new StoreError("store_format", `The record ${show(keyOf(String(key[1])))} ${problem}`);
}
