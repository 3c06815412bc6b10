import { getOwn, isRecord, setOwn } from "../../base/mod.ts";
import type { JsonSchema } from "../../schema/mod.ts";

/** The one of `names` that is `given`, or else is but for letter case. */
export function spelling(given: string, names: readonly unknown[]): string | undefined {
  const texts = names.filter((name) => typeof name === "string");
  if (texts.includes(given)) return given;
  return texts.find((name) => name.toLowerCase() === given.toLowerCase());
}

/**
 * Rewrites a value as its schema spells it. SACRED's definitions were read by PowerShell, to which
 * letter case means nothing, `null` is as good as absent and `"30"` is a number.
 */
export function respell(value: unknown, schema: JsonSchema): unknown {
  const branches = schema.anyOf ?? schema.oneOf ?? schema.allOf;
  if (branches) return branches.reduce((rest, branch) => respell(rest, branch), value);
  if (typeof value === "string") {
    if (schema.type === "integer" && /^\d+$/.test(value)) return Number(value);
    return spelling(value, schema.enum ?? [schema.const]) ?? value;
  }
  if (Array.isArray(value)) {
    const { items } = schema;
    return isRecord(items) ? value.map((item) => respell(item, items)) : value;
  }
  return isRecord(value) && schema.properties ? respellFields(value, schema.properties) : value;
}

function respellFields(
  fields: Record<string, unknown>,
  properties: Readonly<Record<string, JsonSchema>>,
): Record<string, unknown> {
  const respelt: Record<string, unknown> = {};
  for (const [given, value] of Object.entries(fields)) {
    if (value === null || value === undefined) continue;
    const known = spelling(given, Object.keys(properties)) ?? given;
    // A second spelling of one name stays as it is, for the schema to refuse.
    const isTaken = known !== given &&
      (Object.hasOwn(fields, known) || Object.hasOwn(respelt, known));
    const name = isTaken ? given : known;
    setOwn(respelt, name, respell(value, getOwn(properties, name) ?? {}));
  }
  return respelt;
}
