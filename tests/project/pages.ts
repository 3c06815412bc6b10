/** The project's own files, as its tests read them. */
import { join } from "node:path";
import { PROJECT } from "../support/programs.ts";

/** The text of a file of the project. */
export function read(path: string): string {
  return Deno.readTextFileSync(join(PROJECT, path));
}

/** The paths of all files in a folder of the project, at any depth. */
export function filesIn(folder: string): string[] {
  return Array.from(Deno.readDirSync(join(PROJECT, folder)))
    .flatMap(({ name, isDirectory }) =>
      isDirectory ? filesIn(`${folder}/${name}`) : `${folder}/${name}`
    )
    .sort();
}

/** The README and every page of the manual. */
export const PAGES = ["README.md", ...filesIn("docs").filter((path) => path.endsWith(".md"))];

/** A block of code. */
export interface Example {
  /** Its page and line, as in `docs/cache.md:7`. */
  readonly place: string;
  readonly code: string;
}

/** The blocks of a page that are in one language. */
export function examplesOf(page: string, language = "ts"): Example[] {
  const text = read(page);
  const block = new RegExp("^```" + language + "\n(.*?)^```", "gms");
  return Array.from(text.matchAll(block), ({ 1: code, index }) => ({
    place: `${page}:${text.slice(0, index).split("\n").length}`,
    code,
  }));
}
