import assert from "node:assert/strict";
import { restartOn, watchSources } from "@portico/server/control";
import { fakeClock } from "../jobs/clock.ts";
import { json, testApp, until } from "../support/app.ts";
import { supervised } from "./support.ts";

Deno.test("an app restarts at the first of its period, daily times and cron", async () => {
  using clock = fakeClock("2027-01-01T00:00:00Z");
  const times = [];
  const options = {
    interval: "3h",
    at: ["2:30", "06:00"],
    cron: "15 3 * * *",
    timeZone: "Europe/Oslo",
  };
  await using site = await supervised((app) => {
    restartOn(app, options);
    app.on("restart", () => times.push(new Date().toISOString().slice(11, 16)));
  });
  for (const [index, wait] of ["90m", "45m", "165m", "3h"].entries()) {
    await clock.advance(wait);
    await clock.until(() => times.length > index && site.supervisor.status === "running");
  }
  assert.deepEqual(times, ["01:30", "02:15", "05:00", "08:00"]);
});

Deno.test("a time that is skipped or fails is followed by the next", async () => {
  using clock = fakeClock();
  let isBroken = false;
  await using site = await supervised((app) => {
    if (isBroken) throw new Error("no database");
    restartOn(app, { interval: "1m" });
    restartOn(app, { interval: "1s" }).remove();
  });
  const { supervisor } = site;
  await supervisor.app.suspend();
  await clock.advance("1m");
  await supervisor.app.resume();
  isBroken = true;
  await clock.advance("1m");
  await clock.until(() => site.messages().includes("failed in its set-up"), "the log", 10);
  assert.match(site.messages(), /Not restarting while suspended/);
  assert.equal(supervisor.app.lineage.restarts, 0);
  isBroken = false;
  await clock.advance("1m");
  await clock.until(() => supervisor.app.lineage.restarts === 1);
});

Deno.test("an edit of the config restarts the app", async () => {
  await using site = await supervised((app) => {
    restartOn(app, { files: { debounce: 10 } });
    app.get("/word", () => app.config.word);
  }, { files: { "portico.yaml": "word: old" } });
  site.folder.write("portico.yaml", "word: new");
  await until(async () => await json(fetch(`${site.url}/word`)) === "new");
});

Deno.test("logs, data and editors' litter are not edits", async () => {
  await using site = await supervised(() => {});
  const { folder, supervisor: { app } } = site;
  const edits = new Set();
  watchSources(
    app,
    { debounce: 10, exclude: "uploads" },
    (names) => names.forEach((name) => edits.add(name)),
  );
  let round = 0;
  await until(() =>
    folder.write("ready", String(round++)) &&
    new Promise((resolve) => setTimeout(resolve, 80)).then(() => edits.has("ready"))
  );

  await app.state.set("a", 1);
  const litter =
    "kept [1]/a.json,data/a.json,logs/a.txt,src/a.log,a.db-wal,uploads/a.png,.git/index," +
    "src/.a.ts.swp,a.ts~,#a.ts#,.#a.ts,4913,a.ts___jb_tmp___,node_modules/a/a.js,deno.lock,.envoy";
  const sources = [".env", ".env.local", "src/data/a.ts", "views/a.pug"];
  for (const name of [...litter.split(","), ...sources]) folder.write(name, "text");
  await until(() => sources.every((name) => edits.has(name)));
  edits.delete("ready");
  assert.deepEqual([...edits].sort(), sources);
});

Deno.test("restartOn names what is wrong", async () => {
  await using alone = testApp();
  assert.throws(() => restartOn(alone, { interval: "1h" }), /supervise/);
  await using site = await supervised(() => {});
  const cases = [
    [{}, /needs one of/],
    [{ interval: 30 }, /"interval" must be at least "1s": 30/],
    [{ at: "24:00" }, /"at" must be a time of day.*"24:00"/],
    [{ cron: "often" }, /often/],
    [{ at: "1:00", timeZone: "Mars/Base" }, /Mars\/Base/],
    [{ files: "yes" }, /"files"/],
    [{ files: { glob: "*" } }, /Unknown option "glob"/],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => restartOn(site.supervisor.app, options), message);
  }
});
