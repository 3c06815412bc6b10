import { setOwn } from "../../base/mod.ts";

/** Deeper than this, a value probably has a cycle. */
const DEEPEST = 32;
const NOT_PLAIN = Symbol("not plain");

/** As `structuredClone`, but many times faster for the small, plain values that sessions hold. */
export function clone<Value>(value: Value): Value {
  const copy = clonePlain(value, 0);
  return copy === NOT_PLAIN ? structuredClone(value) : copy as Value;
}

/** A copy of a session's values. */
export function cloneValues(values: Map<string, unknown> | undefined): Map<string, unknown> {
  const copy = new Map<string, unknown>();
  for (const [key, value] of values ?? []) copy.set(key, clone(value));
  return copy;
}

function clonePlain(value: unknown, depth: number): unknown {
  if (typeof value === "function" || typeof value === "symbol") return NOT_PLAIN;
  if (typeof value !== "object" || value === null) return value;
  const prototype = Object.getPrototypeOf(value);
  const isList = prototype === Array.prototype;
  if (depth > DEEPEST || (!isList && prototype !== Object.prototype)) return NOT_PLAIN;

  const copy = (isList ? new Array((value as unknown[]).length) : {}) as Record<string, unknown>;
  for (const key of Object.keys(value)) {
    const part = clonePlain((value as Record<string, unknown>)[key], depth + 1);
    if (part === NOT_PLAIN) return NOT_PLAIN;
    setOwn(copy, key, part);
  }
  return copy;
}
