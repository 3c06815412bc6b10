import { join, resolve } from "node:path";
import { isFile } from "../../base/mod.ts";
import { findProject, type Project } from "./project.ts";

const MAIN_FILES = ["main.ts", "server.ts", "main.js", "server.js"];
/** One word of a command in which the shell would expand nothing. */
const PLAIN_WORD = /(?:[^\s'"\\$`&|;<>(){*?~#]|'[^']*'|"[^"\\$`]*")+/g;
const SCRIPT = /^[^-].*\.[cm]?[jt]sx?$/;
const WATCHER_FLAG = /^--(watch(-hmr|-exclude)?|unstable-hmr|no-clear-screen)(=|$)/;

/** How to run a program with `deno run`. */
export interface Program {
  readonly cwd: string;
  readonly env: Readonly<Record<string, string>>;
  /** What follows `deno run`. */
  readonly args: readonly string[];
}

/**
 * The program in a file, or else that of the project's `start` task, or else its main file. Under
 * Deno's own watcher it would never end, so that is left out unless `keepsWatcher` is set.
 */
export async function findProgram(
  file: string | undefined,
  rest: readonly string[] = [],
  { keepsWatcher = false } = {},
): Promise<Program> {
  if (file !== undefined && !isFile(file)) throw new Error(`There is no file at ${file}`);
  const program = file === undefined ? programOf(await findProject()) : fromFile(file, Deno.cwd());
  const args = keepsWatcher ? program.args : withoutWatcher(program.args);
  return { ...program, args: [...args, ...rest] };
}

/** What follows the script's name is the script's own. */
function withoutWatcher(args: readonly string[]): string[] {
  const script = args.findIndex((word) => SCRIPT.test(word));
  return args.filter((word, at) => at > script || !WATCHER_FLAG.test(word));
}

function programOf({ folder, task }: Project): Program {
  const start = task("start");
  if (start) {
    const program = start.hasDependencies ? undefined : fromCommand(start.command, folder);
    if (program) return program;
    throw new Error(
      `The task "start" is more than one plain "deno run" command; name the program's FILE`,
    );
  }
  const main = MAIN_FILES.map((name) => join(folder, name)).find(isFile);
  if (main) return fromFile(main, folder);
  throw new Error(
    `${folder} has no task "start", and none of ${MAIN_FILES.join(", ")}; ` +
      'name the program\'s FILE, or run "portico init"',
  );
}

function fromFile(file: string, cwd: string): Program {
  return { cwd, env: {}, args: ["-A", "--unstable-kv", resolve(file)] };
}

/** Reads `NAME=value deno run …`. Anything that needs a shell is left to `deno task`. */
export function fromCommand(command: string, cwd: string): Program | undefined {
  // A line break between words starts another command.
  if (/[\S\n]/.test(command.trim().replace(PLAIN_WORD, ""))) return undefined;
  const words = Array.from(
    command.matchAll(PLAIN_WORD),
    ([word]) => word.replace(/(['"])(.*?)\1/gs, "$2"),
  );
  const start = words.findIndex((word) => !/^\w+=/.test(word));
  if (words[start] !== "deno" || words[start + 1] !== "run") return undefined;
  const env = Object.fromEntries(words.slice(0, start).map((word) => word.split(/=(.*)/s)));
  return { cwd, env, args: words.slice(start + 2) };
}
