import { StoreError } from "../base/mod.ts";
import type { StoreEntry, StoreKey, StoreWrite } from "../store/mod.ts";
import type { Sealer } from "./sealing.ts";

const FORMAT = 1;

/** The prefix of the store vault's secrets. */
export const SECRETS: StoreKey = ["vaults", "secrets"];
/** The prefix of the values that settings have followed. */
export const HISTORIES: StoreKey = ["vaults", "history"];

/** A record as it is stored. */
export interface SealedRecord {
  format: number;
  /** A JWE of the content's JSON. */
  sealed: string;
}

/** The write that stores some content, encrypted, under a key. */
export async function sealRecord(
  sealer: Sealer,
  key: StoreKey,
  content: unknown,
): Promise<StoreWrite> {
  const sealed = await sealer.seal(placeOf(key), JSON.stringify(content));
  return { key, value: { format: FORMAT, sealed } satisfies SealedRecord };
}

/** The content of a record. */
export async function openRecord<Content>(
  sealer: Sealer,
  entry: StoreEntry<SealedRecord>,
): Promise<Content> {
  return JSON.parse(await sealer.open(placeOf(entry.key), sealedIn(entry)));
}

/** Whether a record was encrypted with a key other than the newest. */
export function isStaleRecord(sealer: Sealer, entry: StoreEntry<SealedRecord>): boolean {
  return sealer.isStale(placeOf(entry.key), sealedIn(entry));
}

function sealedIn(entry: StoreEntry<SealedRecord>): string {
  if (entry.value?.format === FORMAT) return entry.value.sealed;
  throw new StoreError("store_format", `The record ${placeOf(entry.key)} has an unknown format`);
}

function placeOf(key: StoreKey): string {
  return key.map(encodeURIComponent).join("/");
}
