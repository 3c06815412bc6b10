import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";
import { infoOf } from "../../base/mod.ts";

const MANIFESTS = ["deno.json", "deno.jsonc", "package.json"];

/** Whether a path is a folder, or below it. */
export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

/** The names in a folder, sorted. */
export function namesIn(folder: string): string[] {
  return Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
}

/** A path, and the same with the links above it followed, which is how Deno comes upon it. */
export function spellingsOf(path: string): string[] {
  return [...new Set([path, join(Deno.realPathSync(dirname(path)), basename(path))])];
}

/** The nearest folder above a module that has a manifest, or else the module's own. */
export function projectOf(module: string): string {
  for (let folder = dirname(module); folder !== dirname(folder); folder = dirname(folder)) {
    if (MANIFESTS.some((name) => infoOf(join(folder, name)))) return folder;
  }
  return dirname(module);
}
