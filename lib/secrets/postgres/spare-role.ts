import type { DestinationHoldings } from "../rotation/kinds.ts";
import { freeSlot } from "../rotation/slots.ts";
import type { Pair } from "./server.ts";

/** Of a pair, picks the role that consumers do not use. */
export function spareRole(
  pair: Pair,
  { values, isComplete }: DestinationHoldings,
  committed: string | undefined,
  declared: string | undefined,
): string {
  const { User: user = [], Url: url = [], Password: password = [] } = values;
  const held = [...user, ...url.map(roleInUrl)];
  // Before the first run, "roleInUse" vouches for a place that has yet to be given a user.
  const isVouchedFor = committed === undefined && declared !== undefined;
  if (isComplete && password.length > 0 && held.length === 0 && !isVouchedFor) {
    throw new Error(
      'The destinations hold a password but no role. Name the role in use as "roleInUse"',
    );
  }
  return freeSlot(pair, {
    held: held.filter((role) => role !== undefined),
    isComplete: isComplete && !held.includes(undefined),
    committed,
    declared,
    setting: "roleInUse",
  });
}

/** Undefined if the text does not say, as when it is not a URL. */
function roleInUrl(text: string): string | undefined {
  const url = URL.parse(text);
  try {
    return url?.searchParams.get("user") ?? (decodeURIComponent(url?.username ?? "") || undefined);
  } catch {
    return undefined;
  }
}
