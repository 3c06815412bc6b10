import * as fc from "fast-check";

/** Undefined takes a field out. */
const STRAYS = [undefined, null, true, 0, -1, 1.5, 1e300, "", "a", "\n", [], [null], [[]], {}];

/** One of the samples of JSON, with a few of its values, at any depth, swapped for others. */
export function damaged(samples: object[], values: unknown[] = []): fc.Arbitrary<unknown> {
  const edit = fc.tuple(fc.noBias(fc.nat(9999)), fc.constantFrom(...values, ...STRAYS));
  return fc.tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) => {
      const copy = JSON.parse(JSON.stringify(sample));
      for (const [place, value] of edits) {
        const places = placesIn(copy);
        const [holder, key] = places[place % places.length];
        holder[key] = structuredClone(value);
      }
      return JSON.parse(JSON.stringify(copy));
    });
}

function placesIn(holder: unknown): [holder: object, key: string][] {
  if (typeof holder !== "object" || holder === null) return [];
  return Object.entries(holder).flatMap(([key, value]) => [[holder, key], ...placesIn(value)]);
}
