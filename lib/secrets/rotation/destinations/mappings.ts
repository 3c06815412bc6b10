import { getOwn, setOwn } from "../../../base/mod.ts";
import { t } from "../../../schema/mod.ts";
import type { CredentialOutputs, JobOutputs } from "../kinds.ts";
import { toText } from "../text.ts";

/** The limits of an object of mappings. */
export const MAPPING_LIMITS = { minProperties: 1, maxProperties: 100, additionalProperties: false };

/** The setting that says which output goes under each name. */
export const MAPPINGS = t.Record(t.String(), t.String(), MAPPING_LIMITS);

/** Names at a destination, each with its output as the credential spells it. */
export type Mappings = readonly (readonly [name: string, output: string])[];

/** An output, and what a destination holds in its place. */
export type Finding = readonly [output: string, held: unknown];

/** Reads the setting. It throws if an output is unknown. */
export function resolveMappings(given: Record<string, string>, outputs: JobOutputs): Mappings {
  return Object.entries(given).map(([name, output]) => [name, outputs.resolve(output)]);
}

/** The text for each name. */
export function mapOutputs(mappings: Mappings, outputs: CredentialOutputs): Record<string, string> {
  return Object.fromEntries(mappings.map(([name, output]) => [name, toText(outputs[output])]));
}

/** What some fields hold for each output. */
export function findOutputs(mappings: Mappings, fields: Record<string, unknown>): Finding[] {
  return mappings.map(([name, output]) => [output, getOwn(fields, name)]);
}

/** The result of `read`. It throws rather than choose between two values of one output. */
export function toHeld(findings: readonly Finding[]): Record<string, string> {
  const held: Record<string, string> = {};
  for (const [output, value] of findings) {
    if (typeof value !== "string" || value === "") continue;
    if ((getOwn(held, output) ?? value) !== value) {
      throw new Error(`It has two values of ${output}`);
    }
    setOwn(held, output, value);
  }
  return held;
}
