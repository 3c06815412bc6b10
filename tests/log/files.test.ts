import assert from "node:assert/strict";
import { join } from "node:path";
import { mock } from "node:test";
import { fileSink, type FileSinkOptions, type Logs } from "../../lib/log/mod.ts";
import { Folder, linesOf, MOMENT, request } from "./support.ts";

const DAY = 86_400_000;
const FIRST = "app_2026-03-09_001.log";

/** Runs a test in a fresh folder, with the date fixed at `MOMENT`. */
function fileTest(name: string, test: (folder: Folder) => Promise<void>): void {
  Deno.test(name, async () => {
    using folder = new Folder();
    mock.timers.enable({ apis: ["Date"], now: MOMENT });
    try {
      await test(folder);
    } finally {
      mock.timers.reset();
    }
  });
}

function start(folder: Folder, options?: FileSinkOptions): Logs {
  return folder.logs({ format: (event) => event.message, sinks: [fileSink(options)] });
}

async function run(folder: Folder, options: FileSinkOptions, ...messages: string[]) {
  const logs = start(folder, options);
  for (const message of messages) logs.main.info(message);
  await logs.close();
}

function contents(folder: Folder): Record<string, string> {
  return Object.fromEntries(folder.list().map((name) => [name, folder.read(name)]));
}

fileTest("each log has its own files, and each day a new one", async (folder) => {
  const logs = start(folder);
  logs.main.info("monday");
  logs.create({ name: "audit" }).info("audit");
  mock.timers.setTime(MOMENT + DAY);
  logs.main.info("tuesday");
  await logs.close();
  assert.deepEqual(contents(folder), {
    [FIRST]: "monday\n",
    "app_2026-03-10_001.log": "tuesday\n",
    "audit_2026-03-09_001.log": "audit\n",
  });
});

fileTest("a request from before midnight does not reopen yesterday's file", async (folder) => {
  const logs = start(folder);
  const log = logs.requests({ format: ({ method }) => method });
  mock.timers.setTime(MOMENT + DAY);
  log(request({ time: MOMENT + DAY }));
  await logs.flush();
  log(request({ time: MOMENT, method: "PUT" }));
  await logs.close();
  assert.deepEqual(contents(folder), { "requests_2026-03-10_001.log": "GET\nPUT\n" });
});

fileTest("files roll by size in bytes, and a restart continues the last one", async (folder) => {
  await run(folder, { maxSize: 10 }, "éé", "1234", "5", "longer than the limit", "6");
  await run(folder, { maxSize: "10B" }, "7");
  assert.deepEqual(contents(folder), {
    [FIRST]: "éé\n1234\n",
    "app_2026-03-09_002.log": "5\n",
    "app_2026-03-09_003.log": "longer than the limit\n",
    "app_2026-03-09_004.log": "6\n7\n",
  });
});

fileTest("a restart counts past 999 and does not join a half-written line", async (folder) => {
  folder.write("app_2026-03-09_999.log", "old\n");
  folder.write("app_2026-03-09_1000.log", "hal");
  await run(folder, {}, "new");
  assert.equal(folder.read("app_2026-03-09_1000.log"), "hal\nnew\n");
});

fileTest("retention removes only the log's own expired files, at start", async (folder) => {
  const kept = [
    "app_2020-01-01_001.log.gz",
    "app_2026-03-08_001.log",
    "app_v2_2020-01-01_001.log",
    "audit_2020-01-01_001.log",
    "other.log",
  ];
  for (const name of [...kept, "app_2026-03-07_001.log", "app_2020-01-01_002.log"]) {
    folder.write(name, "old\n");
    Deno.utimeSync(join(folder.path, "logs", name), 0, 0);
  }
  await run(folder, {});
  assert.equal(folder.list().length, kept.length + 2);
  await run(folder, { retention: "1d" });
  assert.deepEqual(folder.list(), kept);
});

fileTest("retention also runs when the day turns", async (folder) => {
  const logs = start(folder, { retention: "1d" });
  for (const day of [0, 1, 2]) {
    mock.timers.setTime(MOMENT + day * DAY);
    logs.main.info("entry");
    await logs.flush();
  }
  await logs.close();
  assert.deepEqual(folder.list(), ["app_2026-03-10_001.log", "app_2026-03-11_001.log"]);
});

fileTest("W3C directives open each file and each run", async (folder) => {
  for (const requests of [1, 2]) {
    const logs = start(folder, { maxSize: 160 });
    const log = logs.requests({ format: "w3c", fields: ["cs-method"] });
    for (let count = 0; count < requests; count++) log(request());
    await logs.close();
  }
  const header = "#Software: desk\n#Version: 1.0\n#Date: 2026-03-09 14:05:06\n#Fields: cs-method\n";
  assert.deepEqual(Object.values(contents(folder)), [
    `${header}GET\n${header}GET\n`,
    `${header}GET\n`,
  ]);
});

fileTest("logs that name the same files share them, if their settings agree", async (folder) => {
  const logs = start(folder, { name: "all" });
  logs.main.info("1");
  logs.create({ name: "audit" }).info("2");
  logs.main.info("3");
  const sinks = [fileSink({ name: "all", retention: "1d" })];
  assert.throws(() => logs.create({ name: "other", sinks }), { code: "duplicate_name" });
  await logs.close();
  assert.deepEqual(contents(folder), { "all_2026-03-09_001.log": "1\n2\n3\n" });
});

fileTest("a relative folder is inside the data folder; an absolute one is not", async (folder) => {
  using elsewhere = new Folder();
  await run(folder, { folder: "a/b" }, "entry");
  await run(folder, { folder: elsewhere.path }, "entry");
  assert.deepEqual([folder.list("a/b"), elsewhere.list(".")], [[FIRST], [FIRST]]);
});

fileTest("writing goes on after the folder is deleted, and after close", async (folder) => {
  const logs = start(folder);
  logs.main.info("deleted");
  await logs.flush();
  Deno.removeSync(join(folder.path, "logs"), { recursive: true });
  logs.main.info("kept");
  await logs.close();
  logs.main.info("late");
  assert.equal(folder.read(FIRST), "kept\nlate\n");
});

fileTest("a burst larger than the queue loses nothing and keeps its order", async (folder) => {
  const messages = Array.from({ length: 80_000 }, (_, count) => String(count));
  const logs = start(folder);
  for (const message of messages) logs.main.info(message);
  await logs.close();
  assert.deepEqual(linesOf(folder.read(FIRST)), messages);
});

fileTest(
  "a fixed file outlasts the day, and starts again when it is moved away",
  async (folder) => {
    const logs = start(folder, { file: "logs/desk.log" });
    logs.main.info("monday");
    mock.timers.setTime(MOMENT + DAY);
    logs.main.info("tuesday");
    await logs.flush();
    Deno.renameSync(join(folder.path, "logs/desk.log"), join(folder.path, "logs/desk.log.1"));
    logs.main.info("rotated");
    await logs.close();
    assert.deepEqual(contents(folder), {
      "desk.log": "rotated\n",
      "desk.log.1": "monday\ntuesday\n",
    });
    assert.throws(() => fileSink({ file: "a.log", maxSize: "1MiB" }), /without folder, name/);
  },
);
