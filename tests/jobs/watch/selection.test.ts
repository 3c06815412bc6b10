import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { type FileWatcherOptions, watchFiles } from "@portico/server/jobs";
import { testApp } from "../../support/app.ts";
import { watching } from "./support.ts";

const TREE = [
  ".env",
  "a.json",
  "line\nbreak.log",
  "site1/b.json",
  "site1/logs/c.log",
  "site2/node_modules/d.json",
];

/** The files of the tree that a watcher is about, with their captures. */
async function selected(options: Partial<FileWatcherOptions>): Promise<string[]> {
  const files = Object.fromEntries(TREE.map((name) => [`in/${name}`, ""]));
  await using site = await watching({ events: ["existed"], ...options }, files);
  await site.watcher.scan();
  return site.events.map(({ name, params }) => [name, ...Object.entries(params).flat()].join(" "));
}

Deno.test("globs with no slash match at any depth, and an excluded folder is left whole", async () => {
  assert.deepEqual(await selected({}), TREE);
  assert.deepEqual(await selected({ recursive: false }), TREE.slice(0, 3));
  assert.deepEqual(await selected({ include: "*.log" }), ["line\nbreak.log", "site1/logs/c.log"]);
  assert.deepEqual(await selected({ include: ["/*.{json,yaml}", "site1/*"] }), [
    "a.json",
    "site1/b.json",
  ]);
  assert.deepEqual(await selected({ exclude: ["node_modules/", "*.log", "./site1/**"] }), [
    ".env",
    "a.json",
  ]);
});

Deno.test("a path may have wildcards, and captures that stand for folders", async () => {
  assert.deepEqual(await selected({ path: "in/:site" }), [
    "site1/b.json site site1",
    "site1/logs/c.log site site1",
    "site2/node_modules/d.json site site2",
  ]);
  assert.deepEqual(await selected({ path: "in/:site/", recursive: false }), [
    "site1/b.json site site1",
  ]);
  assert.deepEqual(await selected({ path: "in/site?/:kind/*.log" }), [
    "site1/logs/c.log kind logs",
  ]);
  assert.deepEqual(await selected({ path: "in/*.json" }), ["a.json"]);
  assert.deepEqual(await selected({ path: ":top/site1/logs" }), ["in/site1/logs/c.log top in"]);
});

Deno.test("folders that come to match later are watched, and the filters hold for events", async () => {
  await using site = await watching({ path: "in/:site/drop", include: "*.csv", recursive: false });
  await site.check(
    "mkdir -p new/drop/deep; touch x.csv new/x.csv new/drop/deep/x.csv new/drop/a.part new/drop/b.csv",
    "created new/drop/b.csv",
  );
  await site.check("mv new/drop/a.part new/drop/a.csv", "created new/drop/a.csv");
  await site.check("mv new/drop/a.csv new/drop/a.done", "deleted new/drop/a.csv");
  assert.deepEqual(site.events[0].params, { site: "new" });
});

Deno.test("files beyond maxFiles are ignored with one warning, and renames still work", async () => {
  await using site = await watching({ maxFiles: 2 }, { "in/a": "", "in/b": "" });
  await site.check("mv b c", "renamed b > c");
  await site.check("touch d e; echo 1 > a", "changed a");
  assert.equal(site.watcher.status().files, 2);
  assert.deepEqual((await site.app.logged()).map(({ message }) => message), [
    'The file watcher "in" ignores new files, since "maxFiles" is 2',
  ]);
});

Deno.test("wrong options fail at once", async () => {
  await using app = testApp({}, { "in/a": "" });
  const declare = (options: object, handler: unknown = () => {}) => () =>
    watchFiles(app, { path: "in", name: "w", ...options }, handler as never);
  for (const path of ["in\0", "in/*\0"]) assert.throws(declare({ path }), /"path" must be a path/);
  const cases: object[] = [
    ...[undefined, "absent", "in/a", "absent/*", "in/**", "in/:a/:a", "in/:a.txt"]
      .map((path) => ({ path })),
    { include: "!*.log" },
    { exclude: [5] },
    { events: [] },
    { events: ["moved"] },
    { attributes: ["color"] },
    { debounce: 0 },
    { debounce: Infinity },
    { maxWait: "soon" },
    { pollInterval: true },
    { recursive: "no" },
    { maxFiles: 0 },
  ];
  for (const options of cases) {
    const [key] = Object.keys(options);
    assert.throws(declare(options), new RegExp(`The file watcher "w": Option "${key}"`));
  }
  assert.throws(declare({}, "job.ts"), /Option "handler"/);
  assert.throws(declare({ ignore: "x" }), /Unknown option "ignore"/);
  assert.equal(declare({ path: pathToFileURL(app.folder.at("in")) })().folder, app.folder.at("in"));
});
