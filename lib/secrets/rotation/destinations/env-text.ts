import { parseEnv } from "node:util";
import { getOwn } from "../../../base/mod.ts";

type Variables = Readonly<Record<string, string>>;

/** Needs no quotes, and so also suits readers that know none, such as `docker run --env-file`. */
const PLAIN = /^[\w@%+=:,./-]+$/;
const LINE_END = /\r\n|\n|\r/g;
/** Deno takes the next line for the value of such an assignment. */
const BLANK_VALUE = /=[ \t]+(?![^\r\n])/g;

const START = String.raw`(?<=^|[\r\n])(?<lead>[ \t]*(?:export[ \t]+)?)(?<name>[\w.-]+)[ \t]*=`;
/** A shell takes `\"` for a quote within the value, and Deno and Node for its end. */
const QUOTED = String.raw`'[^']*'|"(?:\\[^]|[^"\\])*"|"[^"]*"|\x60[^\x60]*\x60`;
const COMMENT = String.raw`[ \t]*(?:#[^\r\n]*)?(?![^\r\n])`;
const BARE = String.raw`(?:[ \t]+[^ \t\r\n#]|[^ \t\r\n])*`;
/** Matches every assignment whole, so that no line within a value is taken for another. */
const ASSIGNMENT = new RegExp(
  String.raw`${START}(?:[ \t]*(?:${QUOTED})(?=${COMMENT})|${BARE})(?<rest>[^\r\n]*)`,
  "g",
);

/** The variables in the text of a .env file, as Deno reads them. */
export function readVariables(text: string): Variables {
  // A line that only a shell can read would become part of the next name.
  const entries = Object.entries(parseEnv(text.replace(LINE_END, "\n")));
  return Object.fromEntries(entries.map(([name, value]) => [name.split(/\s/).at(-1), value]));
}

/** Sets variables wherever they are assigned, adds those that are not, and leaves the rest alone. */
export function setVariables(text: string, values: Variables): string {
  const missing = new Set(Object.keys(values));
  const assign = (name: string) => `${name}=${quote(name, values[name])}`;
  let edited = text.replace(ASSIGNMENT, (whole, lead: string, name: string, rest: string) => {
    if (!Object.hasOwn(values, name)) return whole;
    missing.delete(name);
    return lead + assign(name) + rest.replace(/^#/, " #");
  });

  const lineEnd = text.match(LINE_END)?.at(-1) ?? "\n";
  if (missing.size > 0 && /[^\r\n]$/.test(edited)) edited += lineEnd;
  for (const name of missing) edited += assign(name) + lineEnd;
  checkEdit(text, edited, values);
  return edited;
}

/** No escape means the same to Deno, Node and a shell, so a value is written as it is or not at all. */
function quote(name: string, value: string): string {
  const refusal = (reason: string) =>
    new Error(`The value for ${name} has ${reason}, which a .env file cannot hold for all readers`);
  if (PLAIN.test(value)) return value;
  if (/[\r\0]/.test(value) || !value.isWellFormed()) {
    throw refusal("a carriage return, a NUL or half a character");
  }
  if (!value.includes("'")) return `'${value}'`;
  if (!/["$`\\]/.test(value)) return `"${value}"`;
  throw refusal('an apostrophe together with one of " $ ` \\');
}

/** A quote that was left open can swallow an edit, or be closed by it. */
function checkEdit(text: string, edited: string, values: Variables): void {
  const found = readVariables(edited);
  const [before, after] = [text, edited].map((one) => readVariables(one.replace(BLANK_VALUE, "=")));
  const isRight = (name: string) =>
    Object.hasOwn(values, name)
      ? getOwn(found, name) === values[name]
      : getOwn(before, name) === getOwn(after, name);
  if (Object.keys({ ...before, ...after, ...values }).every(isRight)) return;
  throw new Error(
    "It would not read back as meant; look for a quote that is not closed, " +
      'or a line with only spaces after its "="',
  );
}
