import { FormatError, isPlainObject } from "../../base/mod.ts";
import type { SecretValue } from "./types.ts";

const DEEPEST = 64;

/** Whether JSON would hold all of a value. It would turn a secret into its mask, for one. */
export function isSecretValue(value: unknown, depth = 0): value is SecretValue {
  if (typeof value === "string") return value.isWellFormed();
  if (value === null || typeof value === "boolean" || Number.isFinite(value)) return true;
  if (depth >= DEEPEST) return false;
  if (!isPlainObject(value) && !Array.isArray(value)) return false;
  return Object.values(value).every((item) => isSecretValue(item, depth + 1));
}

/** A value for a place that holds only text. */
export function asText(value: SecretValue): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Parses a value that is text. The parser's error is no `cause`, since it quotes the text. */
export function asJson(subject: string, value: SecretValue): SecretValue {
  try {
    return typeof value === "string" ? JSON.parse(value) : value;
  } catch {
    throw new FormatError("invalid_syntax", `${subject} is not valid JSON`);
  }
}
