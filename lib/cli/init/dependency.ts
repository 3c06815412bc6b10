import { isAbsolute, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { isFile } from "../../base/mod.ts";
import { VERSION } from "../../core/mod.ts";

/** How a new project gets the copy of Portico that made it. */
export interface Dependency {
  /** What `@portico/server` stands for. */
  readonly specifier: string;
  /** The clone that stands in for the package. */
  readonly link?: string;
}

/** The dependency for a project in this folder. */
export function dependencyFor(folder: string): Dependency {
  const specifier = `jsr:@portico/server@^${VERSION}`;
  const root = new URL("../../../", import.meta.url);
  if (root.protocol !== "file:") return { specifier };

  const home = fileURLToPath(root).replace(/[\\/]$/, "");
  if (!isFile(join(home, "deno.json"))) {
    throw new Error("Until Portico is published, init must be run from a clone of its repository");
  }
  // A clone that lies near the project is likely to be moved with it.
  const path = relative(folder, home).split(sep).join("/");
  const isNear = !isAbsolute(path) && !path.startsWith("../../");
  return { specifier, link: isNear ? path : home };
}
