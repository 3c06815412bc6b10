import { join, resolve } from "node:path";
import { type Asset, infoOf } from "../../base/mod.ts";
import { CONFIG_FILE } from "./needs.ts";
import { isWithin, namesIn } from "./paths.ts";
import { type Omission, privateFilesIn, whyPrivate } from "./private-files.ts";
import type { Needs } from "./probe.ts";

/** What the user has asked for, as absolute paths. It beats what the program needs. */
export interface Choices {
  readonly project: string;
  readonly include: readonly string[];
  readonly exclude: readonly string[];
}

/** What goes into a binary besides the modules that its program imports. */
export interface Plan {
  /** Files, folders, and the URLs of modules. */
  readonly include: readonly string[];
  /** What the user might expect in it, and should be told of. */
  readonly omitted: readonly Omission[];
}

/** Decides what to embed. */
export function planBinary(needs: Needs, choices: Choices): Plan {
  const roots = needs.apps.map(({ root }) => root);
  const homes = [choices.project, ...roots];
  const isInProject = (path: string) => homes.some((home) => isWithin(home, path));
  const dataFolders = [
    ...needs.apps.map(({ dataDir }) => dataDir),
    ...[Deno.cwd(), ...homes].map((folder) => join(folder, "data")),
    resolve(Deno.env.get("PORTICO_DATA") || "data"),
  ];
  const include = new Set<string>();
  const omitted = new Map<string, string>();

  function add(asset: Asset, isChosen: boolean): void {
    const { path } = asset;
    if (/^(https?|npm|jsr):/.test(path)) return void include.add(path);
    const info = infoOf(path);
    if (!info || choices.exclude.some((excluded) => isWithin(excluded, path))) return;
    if (!isChosen) {
      const reason = isInProject(path)
        ? whyPrivate(path, dataFolders)
        : "it is outside the project";
      if (reason !== undefined) return void omitted.set(path, reason);
    }
    include.add(path);
    if (!info.isDirectory) return;
    // Naming the data folder is no accident.
    const data = dataFolders.filter((folder) => !isWithin(folder, path));
    for (const one of privateFilesIn(asset, data)) omitted.set(one.path, one.reason);
  }

  const templates = needs.apps.flatMap(({ folders }) =>
    [folders.views, folders.errors ?? []].flat()
  );
  for (const path of templates) add({ kind: "files", path }, false);
  for (const asset of needs.assets) add(asset, false);
  for (const path of choices.include) add({ kind: "files", path }, true);
  for (const path of choices.include) omitted.delete(path);

  const isSettled = (path: string) =>
    [...include, ...omitted.keys(), ...choices.exclude].some((other) => isWithin(other, path));
  for (const path of needs.reads.filter((one) => isInProject(one) && infoOf(one))) {
    if (!isSettled(path)) omitted.set(path, "the program reads it, but it may be private");
  }
  for (const root of roots) {
    const configs = namesIn(root).filter((name) => CONFIG_FILE.test(name));
    for (const path of configs.map((name) => join(root, name))) {
      if (!isSettled(path)) omitted.set(path, "it is not the config of this environment");
    }
  }
  return {
    include: [...include].sort(),
    omitted: [...omitted.keys()].sort().map((path) => ({ path, reason: omitted.get(path)! })),
  };
}
