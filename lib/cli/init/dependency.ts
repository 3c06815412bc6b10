import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { isFile, isFolder } from "../../base/mod.ts";
import { VERSION } from "../../core/mod.ts";
import { readData } from "../files.ts";

/** The package's name, on JSR and in `node_modules`. */
export const PACKAGE = "@portico/server";

/** With a `node_modules` of npm's, Deno needs this to check a test that imports `node:assert`. */
export const NODE_TYPES = "@types/node";

/** How a new project gets the copy of Portico that made it. Paths are as seen from the project. */
export type Dependency =
  | { readonly kind: "jsr"; readonly specifier: string }
  | { readonly kind: "clone"; readonly specifier: string; readonly path: string }
  /** The path is the tarball's, or else that of the folder that it was unpacked into. */
  | { readonly kind: "tarball"; readonly path: string };

/** The dependency for a project in this folder. */
export async function dependencyFor(folder: string): Promise<Dependency> {
  const specifier = `jsr:${PACKAGE}@^${VERSION}`;
  const root = new URL("../../../", import.meta.url);
  if (root.protocol !== "file:") return { kind: "jsr", specifier };

  const home = resolve(fileURLToPath(root));
  if (isFile(join(home, "deno.json"))) {
    return { kind: "clone", specifier, path: pathFrom(folder, home) };
  }
  return { kind: "tarball", path: pathFrom(folder, await findTarball(home) ?? home) };
}

/** The tarball that npm installed here, if it is still there. A global install keeps no record. */
async function findTarball(home: string): Promise<string | undefined> {
  const owner = resolve(home, "../../..");
  const manifest: Record<string, Record<string, unknown> | undefined> = {
    ...await readData(join(owner, "package.json")).catch(() => ({})),
  };
  const source = manifest.dependencies?.[PACKAGE] ?? manifest.devDependencies?.[PACKAGE];
  if (typeof source !== "string" || !source.startsWith("file:")) return undefined;
  const path = resolve(owner, source.slice("file:".length));
  return isFile(path) ? path : undefined;
}

/** What lies near the project is likely to be moved with it. */
function pathFrom(folder: string, target: string): string {
  const path = relative(realPathOf(folder), target).split(sep).join("/");
  return isAbsolute(path) || path.startsWith("../../") ? target : path;
}

/** Where a folder is or will be, since `..` does not lead back through a link. */
function realPathOf(folder: string): string {
  if (isFolder(folder)) return Deno.realPathSync(folder);
  const parent = dirname(folder);
  return parent === folder ? folder : join(realPathOf(parent), basename(folder));
}
