import { decodeValue } from "../decode.ts";
import { keyId, keyOf } from "../keys.ts";
import { isUnder, readList } from "../requests.ts";
import type { StoreEntry, StoreKey, StoreListOptions } from "../store.ts";
import { readChunks } from "./chunks.ts";
import type { Connection } from "./connection.ts";
import {
  type Found,
  headOf,
  isLive,
  keyAfter,
  recordKey,
  recordRange,
  splitPayload,
  unreadable,
} from "./layout.ts";

/** KV reads at most this many entries at a time. */
const LARGEST_READ = 500;
/** Keeps a small page from stepping over expired records one at a time. */
const SMALLEST_REREAD = 100;

/** Implements `Store.get`. */
export async function getRecord(
  connection: Connection,
  key: StoreKey,
): Promise<StoreEntry | undefined> {
  const id = keyId(key);
  const own = [...key];
  const snapshot = connection.recent.current(id);
  const known = snapshot?.get(id);
  if (isLive(known)) return toEntry(known, own);
  const found = await load(connection, await connection.get(await recordKey(id)));
  if (found) snapshot?.keep(id, found, found.encoded.length);
  return found && toEntry(found, own);
}

/** Implements `Store.list`. */
export async function listRecords(
  connection: Connection,
  prefix: StoreKey,
  options: StoreListOptions,
): Promise<StoreEntry[]> {
  const { parent, after, limit, reverse } = readList(prefix, options);
  const range = recordRange(parent);
  const movePast = (key: Deno.KvKey) => {
    if (reverse) range.end = key;
    else range.start = keyAfter(key);
  };
  if (after !== undefined) movePast(await recordKey(after));

  const entries: StoreEntry[] = [];
  let count = Math.min(limit, LARGEST_READ);
  while (true) {
    const page = await connection.list(range, { limit: count, batchSize: count, reverse });
    for (const stored of page) {
      const found = await load(connection, stored);
      if (!found || !isUnder(parent, found.id)) continue;
      if (entries.push(toEntry(found, keyOf(found.id))) === limit) return entries;
    }
    if (page.length < count) return entries;
    movePast(page[count - 1].key);
    count = Math.max(count, SMALLEST_REREAD);
  }
}

async function load(
  connection: Connection,
  stored: Deno.KvEntryMaybe<unknown>,
): Promise<Found | undefined> {
  let head = headOf(stored);
  while (isLive(head)) {
    const { payload, version, expiresAt } = head;
    const text = typeof payload === "string" ? payload : await readChunks(connection, payload);
    if (text !== undefined) {
      const { id, encoded } = splitPayload(stored.key, text);
      return { id, encoded, version, expiresAt };
    }
    // The chunks are gone, so the record should have been replaced since its head was read.
    head = headOf(await connection.get(stored.key));
    if (isLive(head) && head.version === version) {
      throw unreadable(stored.key, "has lost part of its value; set it again or delete it");
    }
  }
  return undefined;
}

function toEntry({ encoded, version, expiresAt }: Found, key: StoreKey): StoreEntry {
  const entry: StoreEntry = { key, value: decodeValue(encoded), version };
  if (expiresAt !== undefined) entry.expiresAt = expiresAt;
  return entry;
}
