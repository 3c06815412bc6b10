import { dirname } from "node:path";
import { decodeText, FormatError, isFile, isMissing, isRecord, messageOf } from "../base/mod.ts";
import { DEFAULT_LIMITS, parseJson, parseYaml } from "../http/mod.ts";
import { UsageError } from "./arguments.ts";

/** Stands for standard input or output where a file is expected. */
export const STANDARD_STREAM = "-";

/** Reads a file, or standard input for `-`, as text. */
export async function readText(path: string, fallbackCharset?: string): Promise<string> {
  try {
    const bytes = path === STANDARD_STREAM
      ? await new Response(Deno.stdin.readable).bytes()
      : await Deno.readFile(path);
    return decodeText(bytes, { fallbackCharset });
  } catch (cause) {
    throw cannotRead(path, cause);
  }
}

/** Reads an object from a `.json` file, or else from YAML, which includes JSON. */
export async function readData(path: string, fallbackCharset?: string): Promise<object> {
  const text = await readText(path, fallbackCharset);
  try {
    const parse = /\.json$/i.test(path) ? parseJson : parseYaml;
    const data = parse(text, DEFAULT_LIMITS.depth) ?? {};
    if (isRecord(data)) return data;
    const kind = Array.isArray(data) ? "a list" : `a ${typeof data}`;
    throw new TypeError(`it holds ${kind}; put that under a name, as in {"items": …}`);
  } catch (cause) {
    throw cannotRead(path, cause);
  }
}

/** Writes a file in UTF-8, and makes its folder if need be. */
export async function writeText(path: string, text: string): Promise<void> {
  try {
    await Deno.mkdir(dirname(path), { recursive: true });
    await Deno.writeTextFile(path, text);
  } catch (cause) {
    throw new Error(`Cannot write ${path}: ${reasonFor(cause)}`, { cause });
  }
}

/** Throws if `--output` is one of the files that are read, under whatever name. */
export function checkNotInput(output: string, inputs: readonly (string | undefined)[]): void {
  const realPathOf = (path: string | undefined) =>
    path && path !== STANDARD_STREAM && isFile(path) ? Deno.realPathSync(path) : undefined;
  const target = realPathOf(output);
  const input = target && inputs.find((path) => realPathOf(path) === target);
  if (input) throw new UsageError(`--output would overwrite ${input}; name another file`);
}

/** Whether a file starts with the byte order mark of UTF-8 or UTF-16, as Windows' tools write. */
export async function hasByteOrderMark(path: string): Promise<boolean> {
  return /^(efbbbf|fffe|feff)/.test((await Deno.readFile(path)).subarray(0, 3).toHex());
}

/** Throws unless there is something at a path. `what` names it in the message. */
export async function checkExists(path: string, what: string): Promise<void> {
  try {
    await Deno.stat(path);
  } catch (error) {
    throw isMissing(error) ? new Error(`There is no ${what} at ${path}`) : error;
  }
}

function cannotRead(path: string, cause: unknown): Error {
  const name = path === STANDARD_STREAM ? "standard input" : path;
  return new Error(`Cannot read ${name}: ${reasonFor(cause)}`, { cause });
}

function reasonFor(error: unknown): string {
  if (isMissing(error)) return "there is no such file";
  if (error instanceof FormatError && error.code === "invalid_encoding") {
    return error.message.replace("name the charset", "give --charset");
  }
  // Deno adds the error's number, the system call and the path.
  return messageOf(error).replace(/ \(os error \d+\).*/s, "");
}
