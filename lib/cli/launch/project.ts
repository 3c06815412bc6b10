import { dirname, join } from "node:path";
import { parse, type ParseError, printParseErrorCode } from "jsonc-parser";
import { getOwn, isFile, isRecord, messageOf } from "../../base/mod.ts";
import { hasByteOrderMark, readText } from "../files.ts";

const MANIFESTS = ["deno.json", "deno.jsonc"];

/** A task of a project. */
export interface Task {
  readonly command: string;
  /** Whether other tasks run before it. */
  readonly hasDependencies: boolean;
}

/** The folder that the command is run in or under, and what its `deno.json` says. */
export interface Project {
  readonly folder: string;
  task(name: string): Task | undefined;
}

/** Finds the nearest `deno.json`, as Deno does. Without one, the project is the current folder. */
export async function findProject(): Promise<Project> {
  for (let folder = Deno.cwd();; folder = dirname(folder)) {
    const path = MANIFESTS.map((name) => join(folder, name)).find(isFile);
    if (path) {
      const tasks = await readTasks(path);
      return { folder, task: (name) => toTask(getOwn(tasks, name)) };
    }
    if (dirname(folder) === folder) return { folder: Deno.cwd(), task: () => undefined };
  }
}

async function readTasks(path: string): Promise<Record<string, unknown>> {
  const text = await readText(path).catch((error) => {
    // These commands have no such flag.
    throw new Error(messageOf(error).replace(", or give --charset", ""));
  });
  // Deno would only say that there is an unexpected token.
  if (await hasByteOrderMark(path)) {
    throw new Error(`Deno cannot read ${path}: save it as UTF-8 with no byte order mark (BOM)`);
  }
  const errors: ParseError[] = [];
  const manifest = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length > 0) {
    const [{ error, offset }] = errors;
    const line = text.slice(0, offset).split("\n").length;
    throw new Error(`Cannot read ${path}: ${printParseErrorCode(error)} on line ${line}`);
  }
  return isRecord(manifest?.tasks) ? manifest.tasks : {};
}

function toTask(entry: unknown): Task | undefined {
  if (typeof entry === "string") return { command: entry, hasDependencies: false };
  if (!isRecord(entry)) return undefined;
  const { command = "", dependencies } = entry;
  const hasDependencies = Array.isArray(dependencies) && dependencies.length > 0;
  return { command: String(command), hasDependencies };
}
