/**
 * Writes the modules that `deno task test` runs, each of which imports the test files of a folder.
 * Deno gives every module that it runs an isolate, and to load and warm up the framework in one
 * takes longer than most files' tests.
 */
import { globSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";

const TESTS = dirname(import.meta.dirname);
const GROUPS = join(TESTS, ".groups");

/** A larger folder is split, so that cores can share it. */
const MOST_FILES = 10;

/** These start first, or one of them would still be running when the other cores have no work. */
const SLOW_FOLDERS = ["cli", "examples", "packaging", "project", "redis", "secrets", "ui", "users"];

const isSlow = (folder: string) => SLOW_FOLDERS.includes(folder.split("/")[0]);

const paths = globSync("**/*.test.ts", { cwd: TESTS }).map((path) => path.replaceAll(sep, "/"));
const filesByFolder = Map.groupBy(paths.sort(), dirname);
const folders = [...filesByFolder.keys()].sort((a, b) => Number(isSlow(b)) - Number(isSlow(a)));

rmSync(GROUPS, { recursive: true, force: true });
mkdirSync(GROUPS);
let count = 0;
for (const folder of folders) {
  const files = filesByFolder.get(folder);
  while (files.length > 0) {
    const imports = files.splice(0, MOST_FILES).map((file) => `import "../${file}";\n`);
    const name = `${String(++count).padStart(3, "0")}-${folder.replaceAll("/", "-")}.ts`;
    writeFileSync(join(GROUPS, name), imports.join(""));
  }
}
