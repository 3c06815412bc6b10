import { parseArgs } from "node:util";
import { type Duration, getOwn, isFolder, show } from "../base/mod.ts";
import type { Flag, Flags, Given, Verb } from "./verb.ts";

/** The flag that every verb has. */
export const HELP_FLAG: Flags = { help: { short: "h", help: "Show this help" } };

/** The arguments are wrong, so nothing was tried. */
export class UsageError extends Error {
  override name = "UsageError";
}

interface FlagToken {
  readonly name: string;
  readonly rawName: string;
  readonly value?: string;
  readonly inlineValue?: boolean;
}

/** Parses and checks the arguments after a verb. */
export function parseArguments(
  args: readonly string[],
  verb: Verb,
): { flags: Given; operands: string[]; rest: string[] } | "help" {
  const options = Object.fromEntries(
    Object.entries({ ...verb.flags, ...HELP_FLAG }).map(([name, { value, short, multiple }]) => {
      const type = value === undefined ? "boolean" as const : "string" as const;
      return [name, { type, multiple: multiple ?? false, ...short && { short } }];
    }),
  );
  // Strict mode has the same checks, but its messages run to several sentences.
  const parsed = parseArgs({ args: [...args], options, strict: false, tokens: true });
  if (parsed.values.help) return "help";

  const seen = new Set<string>();
  for (const token of parsed.tokens) {
    if (token.kind !== "option") continue;
    const flag = getOwn(verb.flags, token.name);
    if (!flag) {
      const hint = verb.passesOn ? '; what is to be passed on goes after "--"' : "";
      throw new UsageError(`Unknown option ${show(token.rawName)}${hint}`);
    }
    checkFlag(token, flag, seen.has(token.name));
    seen.add(token.name);
  }
  const end = verb.passesOn
    ? parsed.tokens.find(({ kind }) => kind === "option-terminator")
    : undefined;
  const rest = end ? args.slice(end.index + 1) : [];
  const operands = parsed.positionals.slice(0, parsed.positionals.length - rest.length);
  const extra = operands[verb.operands.length];
  if (extra !== undefined && verb.secretFrom) {
    throw new UsageError(`Unexpected argument; a secret is read from ${verb.secretFrom}`);
  }
  if (extra !== undefined) throw new UsageError(`Unexpected argument ${show(extra)}`);
  const missing = verb.operands[operands.length];
  if (missing !== undefined && !missing.startsWith("[")) throw new UsageError(`Missing ${missing}`);
  return { flags: parsed.values as Given, operands, rest };
}

/** Makes the error for a bad value. It reads: `name` must be `rule`: `value`. */
export function invalidArgument(name: string, rule: string, value: string): UsageError {
  return new UsageError(`${name} must be ${rule}: ${JSON.stringify(value)}`);
}

/** Reads a flag's value as a whole number from 0 to `maximum`. */
export function toInteger(name: string, value: string, maximum: number): number {
  if (/^\d+$/.test(value) && Number(value) <= maximum) return Number(value);
  throw invalidArgument(name, `a whole number from 0 to ${maximum}`, value);
}

/** Reads a flag's value as a whole number of at least 1. */
export function toCount(name: string, value: string): number {
  if (/^[1-9]\d{0,14}$/.test(value)) return Number(value);
  throw invalidArgument(name, "a whole number of at least 1", value);
}

/**
 * Reads a flag's value as `minimum` or more of a unit of time. The unit is required: a bare number
 * would be milliseconds, where most such tools mean seconds.
 */
export function toDuration(name: string, value: string, minimum = 0): Duration {
  if (/^\d+[smhd]$/.test(value) && parseInt(value) >= minimum) return value as Duration;
  throw invalidArgument(name, "a time such as 30s, 5m, 1h or 7d", value);
}

/** Returns the path if there is a folder at it. */
export function checkFolder(path: string): string {
  if (!isFolder(path)) throw new Error(`There is no folder at ${path}`);
  return path;
}

function checkFlag(token: FlagToken, flag: Flag, isRepeated: boolean): void {
  const { rawName, value, inlineValue } = token;
  if (flag.value === undefined) {
    if (value !== undefined) throw new UsageError(`${rawName} takes no value`);
    return;
  }
  // In `--data --output x`, the second flag is not the value of the first.
  if (!value || (!inlineValue && /^-\D/.test(value))) {
    throw new UsageError(`${rawName} needs a value: ${rawName} ${flag.value}`);
  }
  if (isRepeated && !flag.multiple) throw new UsageError(`${rawName} can be given only once`);
}
