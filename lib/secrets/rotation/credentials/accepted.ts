import type { DestinationHoldings } from "../kinds.ts";
import { MOST_KEPT } from "./settings.ts";

/** The values that the destinations hold of an output in JSON. What is not JSON is left out. */
export function heldAsJson({ values }: DestinationHoldings, output: string): unknown[] {
  return (values[output] ?? []).flatMap((text) => {
    try {
      return [JSON.parse(text)];
    } catch {
      return [];
    }
  });
}

/**
 * Of the lists of valid credentials that destinations hold, those entries that must outlast a run.
 * The journal may not know them: before the first run, after a job is renamed, or when the store
 * comes from a backup. Only a list that has the last commit is known to be newest first.
 */
export function stillAccepted<Entry>(
  lists: readonly (readonly Entry[])[],
  keep: number,
  isLastCommit: (entry: Entry) => boolean,
): Entry[] {
  if (keep === 1) return [];
  return lists.flatMap((list) => list.slice(0, list.some(isLastCommit) ? keep - 1 : MOST_KEPT));
}
