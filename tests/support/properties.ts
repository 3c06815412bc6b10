import assert from "node:assert/strict";
import * as fc from "fast-check";
import { PorticoError } from "@portico/server";

const SEED = wholeNumber("TEST_SEED", 1);
const RUNS_FACTOR = wholeNumber("TEST_RUNS_FACTOR", 1);

function wholeNumber(variable: string, usual: number): number {
  const value = Number(Deno.env.get(variable) || usual);
  assert.ok(Number.isSafeInteger(value) && value > 0, `${variable} must be a whole number above 0`);
  return value;
}

/** The parameters of every property test. `variant` gives each turn of a loop other values. */
export function seeded(runs = 100, variant = 0): { seed: number; numRuns: number } {
  return { seed: SEED + variant, numRuns: runs * RUNS_FACTOR };
}

/** Text made of a syntax's own pieces, which reaches further into a parser than random text. */
export function textOf(...pieces: string[]): fc.Arbitrary<string> {
  return fc.string({ unit: fc.constantFrom(...pieces), maxLength: 10 });
}

/** Well-formed text, with many of the characters that some syntax or decoder treats specially. */
export const awkwardText: fc.Arbitrary<string> = fc.string({
  unit: fc.oneof(
    fc.constantFrom(..."\0\t\n\r\x1a\x7f\x85\xa0\u2028\ufeff\ufffd", ..."éİß😀"),
    fc.constantFrom(..." \"#%&'*+,./:;<=>?@[\\]{|}", "%2F", "%25", "__proto__"),
    fc.constantFrom(..."abF025"),
    fc.string({ unit: "binary", minLength: 1, maxLength: 1 }),
  ),
});

/** One of the samples, with a few characters taken out or pieces put in. */
export function garbled(samples: string[], pieces: string[]): fc.Arbitrary<string> {
  const edit = fc.tuple(fc.nat(9999), fc.nat(3), fc.constantFrom("", ...pieces));
  return fc.tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 3 }))
    .map(([sample, edits]) =>
      edits.reduce((text, [place, removed, added]) => {
        const at = place % (text.length + 1);
        return text.slice(0, at) + added + text.slice(at + removed);
      }, sample)
    );
}

/** What a parser gives, or undefined if it refuses with one of our errors. Others are thrown. */
export async function unlessRefused<Value>(
  parse: () => Value,
): Promise<Awaited<Value> | undefined> {
  try {
    return await parse();
  } catch (error) {
    if (error instanceof PorticoError) return undefined;
    throw error;
  } finally {
    assert.deepEqual(Object.keys(Object.prototype), []);
  }
}
