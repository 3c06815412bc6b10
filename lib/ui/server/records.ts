import { StoreError } from "../../base/mod.ts";
import type { StoreEntry } from "../../store/mod.ts";

/** The version of every record that live pages store. */
export const FORMAT = 1;

/** Returns an entry's value if this release can read it. */
export function valueOf<Value>({ key, value }: StoreEntry<Value>): Value {
  const { format } = value as { format?: unknown };
  if (format === FORMAT) return value;
  throw new StoreError(
    "store_format",
    `The record ${key.join(" ")} has format ${format}, and this release reads format ${FORMAT}`,
  );
}
