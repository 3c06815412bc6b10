import assert from "node:assert/strict";
import { TempFolder, until } from "../../support/app.ts";
import { startScript } from "../../support/programs.ts";
import { at, deployment } from "./support.ts";

Deno.test("three apps on one store run each time once, and share the limit", async () => {
  await using site = deployment();
  const nodes = await Promise.all([1, 2, 3].map(() => site.boot({ limit: 4 })));
  await nodes[0].goTo("01:00", "02:00");
  await nodes[0].stop();
  await nodes[1].goTo("03:00", "04:00", "05:00");
  assert.deepEqual(site.runs, ["01:00", "02:00", "03:00", "04:00"]);
  assert.equal((await nodes[2].job.status()).count, 4);
});

Deno.test("they agree on random times", async () => {
  await using site = deployment("2026-12-31T23:59:30Z");
  const nodes = await Promise.all([1, 2, 3].map(() => site.boot({ cron: "R * * * *" })));
  for (let hour = 0; hour < 4; hour++) {
    const [next, ...others] = await Promise.all(nodes.map(({ job }) => job.next()));
    assert.deepEqual(others, [next, next]);
    await nodes[0].goTo(next!.toISOString());
  }
  assert.deepEqual(site.runs.map((time) => time.slice(0, 2)), ["00", "01", "02", "03"]);
});

Deno.test("an app that starts just after a time leaves it to one that was running", async () => {
  await using site = deployment();
  let gate = Promise.withResolvers<void>();
  gate.resolve();
  const slow = await site.boot({}, { beforeCommit: () => gate.promise });
  gate = Promise.withResolvers();
  await site.clock.jumpTo(at("01:00:01"));
  await (await site.boot()).settle();
  gate.resolve();
  await slow.settle();
  assert.deepEqual(site.runs, ["01:00"]);
});

Deno.test("a write that a slow app makes too late undoes nothing", async () => {
  await using site = deployment();
  let gate = Promise.withResolvers<void>();
  gate.resolve();
  const slow = await site.boot({}, { beforeCommit: () => gate.promise });
  const quick = await site.boot();
  gate = Promise.withResolvers();
  await quick.goTo("01:00", "02:00", "02:30");
  gate.resolve();
  await slow.settle();
  assert.deepEqual(site.runs, ["01:00", "02:00"]);
  assert.partialDeepStrictEqual(await quick.job.status(), { count: 2, lastRunAt: at("02:00") });
});

Deno.test("the overlap policy holds across apps", async () => {
  const cases = {
    allow: { during: ["00:01", "00:02"], after: ["00:01", "00:02", "00:03"] },
    queue: { during: ["00:01"], after: ["00:01", "00:02", "00:03"] },
    skip: { during: ["00:01"], after: ["00:01", "00:03"] },
  };
  for (const [overlap, { during, after }] of Object.entries(cases)) {
    await using site = deployment();
    const gate = Promise.withResolvers<void>();
    const options = { cron: "@minutely", overlap: overlap as never };
    const nodes = [];
    for (const _ of [1, 2]) nodes.push(await site.boot(options, { handler: () => gate.promise }));
    await site.clock.jumpTo(at("00:01"));
    await site.clock.until(() => site.runs.length === 1, "the first run", 10);
    await site.creepTo("00:02:05");
    await site.clock.until(() => site.runs.length >= during.length, "the second run", 10);
    assert.deepEqual(site.runs, during, overlap);
    gate.resolve();
    await nodes[0].settle();
    await nodes[1].goTo("00:03");
    assert.deepEqual(site.runs, after, overlap);
    assert.equal((await nodes[0].job.status()).count, after.length);
  }
});

Deno.test("a time whose run finds the queue full is logged, and not counted", async () => {
  await using site = deployment("2027-01-01T00:59:59Z");
  const gate = Promise.withResolvers<void>();
  const { app, job, stop } = await site.boot({ maxQueued: 1 }, { handler: () => gate.promise });
  await job.submit();
  await site.clock.advance("1s");
  assert.partialDeepStrictEqual(await job.status(), { count: 0, nextRunAt: at("02:00") });
  gate.resolve();
  await stop();
  assert.match((await app.logged())[0].message, /skipped a run, since its queue is full/);
});

Deno.test("an app that is cut off after any step neither loses nor doubles the run", async () => {
  for (const stepsDone of [1, 2]) {
    await using site = deployment();
    let commitsLeft = Infinity;
    const dying = await site.boot({}, {
      beforeCommit({ set }) {
        if (set?.[0]?.key[0] === "locks" && commitsLeft !== Infinity) assert.fail("Cut off");
        if (commitsLeft-- <= 0) assert.fail("Cut off");
      },
    });
    commitsLeft = stepsDone;
    await site.clock.jumpTo(at("01:00"));
    assert.equal((await dying.job.status()).count, 0);
    assert.equal((await dying.job.list()).runs.length, stepsDone - 1);
    await dying.stop();
    await site.clock.jumpTo(at("01:30"));
    const { job, settle } = await site.boot();
    await settle();
    assert.deepEqual([site.runs, (await job.status()).count], [["01:00"], 1]);
  }
});

Deno.test("a store that fails for a while is reported once, and the run is made after", async () => {
  await using site = deployment();
  let failures = Infinity;
  const { app, settle, stop } = await site.boot({}, {
    beforeCommit: () => failures++ < 3 && assert.fail("Down"),
  });
  failures = 0;
  await site.clock.jumpTo(at("01:00"));
  await site.clock.until(() => site.runs.length > 0, "the run", 500);
  await settle();
  await stop();
  assert.deepEqual(site.runs, ["01:00"]);
  assert.deepEqual((await app.logged()).map(({ message }) => message), [
    'The schedule "job" cannot use the store, and keeps trying',
  ]);
});

Deno.test("three processes on one file, in three zones, make one run of each time", async () => {
  using folder = new TempFolder({
    "main.ts": `
      import { mock } from "node:test";
      import { createApp } from "@portico/server";
      import { schedule } from "@portico/server/jobs";
      mock.timers.enable({ apis: ["Date"], now: Date.parse("2027-10-31T00:00Z") });
      const app = createApp();
      const options = { name: "job", cron: "*/5 2 * * *", timeZone: "Europe/Berlin", grace: "1d" };
      const job = schedule(app, options, ({ scheduledFor }) => console.log(scheduledFor));
      await app.start();
      await new Promise((resolve) => {
        Deno.addSignalListener("SIGUSR2", resolve);
        console.error("Started");
      });
      // Two hours pass at once, and the edit has each process look at the clock.
      mock.timers.setTime(Date.parse("2027-10-31T02:00Z"));
      await job.edit({});
      const open = () => job.list({ state: ["pending", "running"] });
      while ((await open()).runs.length > 0) await new Promise((go) => setTimeout(go, 20));
      console.error("Count", (await job.status()).count);
      await app.stop();
      Deno.exit();
    `,
  });
  const start = (TZ: string) =>
    startScript(folder.at("main.ts"), { cwd: folder.path, env: { TZ } });
  await using first = start("UTC");
  await using second = start("Australia/Lord_Howe");
  await using third = start("America/Santiago");
  const scripts = [first, second, third];
  await until(() => scripts.every(({ printed }) => printed.stderr !== ""));
  const ends = await Promise.all(scripts.map((script) => script.kill("SIGUSR2")));
  assert.deepEqual(ends.map(({ stderr }) => stderr), Array(3).fill("Started\nCount 23\n"));
  assert.deepEqual(
    ends.flatMap(({ stdout }) => stdout.match(/.+/g) ?? []).sort(),
    Array.from(
      { length: 23 },
      (_, index) => new Date(Date.parse("2027-10-31T00:05Z") + index * 300_000).toISOString(),
    ),
  );
});
