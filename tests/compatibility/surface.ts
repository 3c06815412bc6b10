/** All that users may rely on, one promise a line. Run as a program, it extends `exports.txt`. */
import { VERBS } from "../../lib/cli/verbs.ts";
import { PROJECT } from "../support/programs.ts";
import { type Declaration, Declarations, urlOf } from "./declarations.ts";
import { Members } from "./members.ts";

const LIST = new URL("exports.txt", import.meta.url);

/** An export. One in a namespace has a name such as `ui.button`. */
export interface Export {
  readonly subpath: string;
  readonly name: string;
  readonly declarations: readonly Declaration[];
}

/** The lines of `exports.txt`. */
export function readPromised(): string[] {
  return Deno.readTextFileSync(LIST).split(/\r?\n/).filter(Boolean);
}

/** What the code offers now, in lines like those of `exports.txt`, and the exports behind them. */
export async function readOffered(): Promise<{ lines: string[]; exports: Export[] }> {
  const declarations = await Declarations.read();
  const exports = await exportsOf(declarations);
  const names = new Set(exports.flatMap((one) => one.declarations.map(placeOf)));
  const members = new Members(declarations, (one) => names.has(placeOf(one)));
  const lines = exports.flatMap(({ subpath, name, declarations }) => [
    `export ${subpath} ${name}`,
    ...declarations.flatMap((one) => members.of(one)).map((path) => `member ${name}${path}`),
  ]);
  return { lines: sorted([...lines, ...await commandLines(), ...errorCodes()]), exports };
}

/** Tells declarations apart. */
export function placeOf({ file, name }: Declaration): string {
  return `${file}#${name}`;
}

async function exportsOf(all: Declarations): Promise<Export[]> {
  const { exports } = JSON.parse(Deno.readTextFileSync(`${PROJECT}deno.json`));
  const found: Export[] = [];
  for (const [subpath, path] of Object.entries<string>(exports)) {
    const file = urlOf(path);
    for (const name of all.exportsOf(file)) {
      const declarations = all.find(file, name);
      if (declarations[0].kind !== "namespace") {
        found.push({ subpath, name, declarations });
        continue;
      }
      // `deno doc` leaves out what a namespace passes on from an npm package.
      const inner = moduleBehind(declarations[0]);
      for (const key of new Set([...all.exportsOf(inner), ...Object.keys(await import(inner))])) {
        found.push({ subpath, name: `${name}.${key}`, declarations: all.find(inner, key) });
      }
    }
  }
  return found;
}

function moduleBehind({ file, name }: Declaration): string {
  const source = Deno.readTextFileSync(new URL(file));
  return new URL(new RegExp(`export \\* as ${name} from "(.+)"`).exec(source)![1], file).href;
}

async function commandLines(): Promise<string[]> {
  const lines: string[] = [];
  for (const [name, { load }] of Object.entries(VERBS)) {
    const { operands: [first = ""], flags } = await load();
    // A verb's actions are its first operand, as in `export|import`.
    const actions = /^[a-z]/.test(first) ? first.split("|") : [];
    const spellings = Object.entries(flags).flatMap(([long, { short }]) =>
      short ? [`--${long}`, `-${short}`] : `--${long}`
    );
    lines.push(`cli ${name}`, ...[...actions, ...spellings].map((word) => `cli ${name} ${word}`));
  }
  return lines;
}

/** `tests/project` holds this table to the codes in the source. */
function errorCodes(): string[] {
  const [, table] = Deno.readTextFileSync(`${PROJECT}docs/errors.md`).split("## Codes");
  return Array.from(table.matchAll(/^\| `(\w+)`/gm), ([, code]) => `error ${code}`);
}

function sorted(lines: string[]): string[] {
  return [...new Set(lines)].sort();
}

if (import.meta.main) {
  const promised = readPromised();
  const lines = sorted([...promised, ...(await readOffered()).lines]);
  Deno.writeTextFileSync(LIST, `${lines.join("\n")}\n`);
  console.log(`Added ${lines.length - promised.length} lines to exports.txt`);
}
