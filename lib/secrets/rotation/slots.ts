/** What is known of which of two slots consumers use. */
export interface SlotEvidence<Slot extends string> {
  /** The slots whose credentials the destinations hold. */
  readonly held: readonly Slot[];
  /** Whether every destination could be read. */
  readonly isComplete: boolean;
  /** The slot of the last commit, if there was one. */
  readonly committed: Slot | undefined;
  /** The slot that the job's setting says was in use before its first run. */
  readonly declared: Slot | undefined;
  /** The name of that setting. */
  readonly setting: string;
}

/**
 * Of two alternating slots, picks the one that may be overwritten. What the destinations hold counts
 * for more than the last commit, which a restored backup can put out of date. It never guesses.
 */
export function freeSlot<Slot extends string>(
  slots: readonly [Slot, Slot],
  { held, isComplete, committed, declared, setting }: SlotEvidence<Slot>,
): Slot {
  const found = slots.filter((slot) => held.includes(slot));
  const inUse = found.length === 1 ? found[0] : committed ?? declared;
  if (inUse !== undefined) return inUse === slots[0] ? slots[1] : slots[0];
  if (found.length === 0 && isComplete) return slots[1];
  const reason = found.length === 0 ? "a destination cannot be read" : "the destinations hold both";
  throw new Error(
    `It is not known whether consumers use ${slots[0]} or ${slots[1]}, since ${reason}; ` +
      `name the one in use as "${setting}"`,
  );
}
