import { FormatError, lineAt, messageOf } from "../../base/mod.ts";
import { tooDeep } from "./depth.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** The fewest characters that an object adds to a value in it: `{"":` and `}`. */
const SHORTEST_OBJECT = 5;

/** Parses JSON that is nested at most `depth` levels. */
export function parseJson(text: string, depth: number): unknown {
  if (mayBeTooDeep(text, depth) && isTooDeep(text, depth)) throw tooDeep("JSON", depth);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new FormatError("invalid_syntax", `The JSON is not valid: ${explain(cause, text)}`);
  }
}

function explain(error: unknown, text: string): string {
  if (text.trimStart().startsWith("'")) {
    return "it is wrapped in single quotes, which the Windows command prompt does not remove";
  }
  // For a stray token V8 gives no position, but ten characters either side, which may be secret.
  const [, token, isCut, excerpt] = /^Unexpected token '(.)', (\.{3})?"(.*)"\.* is not valid JSON$/s
    .exec(messageOf(error)) ?? [];
  if (token === undefined) return messageOf(error);
  const offset = text.indexOf(excerpt) + (isCut ? 10 : excerpt.indexOf(token));
  return `Unexpected ${JSON.stringify(token)} at line ${lineAt(text, offset)}`;
}

/** Most documents have fewer brackets than the limit, and counting them is nearly free. */
function mayBeTooDeep(text: string, depth: number): boolean {
  const room = depth - count(text, "[", depth);
  return text.length > room * SHORTEST_OBJECT && count(text, "{", depth) > room;
}

/** Counts a character, but stops once there are more than `enough`. */
function count(text: string, char: string, enough: number): number {
  let found = 0;
  for (let at = text.indexOf(char); at !== -1 && found <= enough; at = text.indexOf(char, at + 1)) {
    found++;
  }
  return found;
}

/** Measured before parsing, so that a body of nothing but brackets is refused at once. */
function isTooDeep(text: string, depth: number): boolean {
  let level = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) inString = !inString;
    else if (inString) at += code === BACKSLASH ? 1 : 0;
    else if (code === 0x7b || code === 0x5b) level++;
    else if (code === 0x7d || code === 0x5d) level--;
    if (level > depth) return true;
  }
  return false;
}

/** A value as JSON would carry it: dates become text, `undefined` and functions go. */
export function toPlain(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value) ?? "null");
}
