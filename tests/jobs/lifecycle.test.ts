import assert from "node:assert/strict";
import { task, timer, watchFiles } from "@portico/server/jobs";
import { testApp, until } from "../support/app.ts";
import { startScript } from "../support/programs.ts";
import { failure, heldHandler, startCluster } from "./tasks/support.ts";

for (const event of ["stopping", "stop"] as const) {
  Deno.test(`what is declared in a ${event} hook stores its work, and begins none`, async () => {
    await using cluster = startCluster();
    const app = cluster.app({ shutdownTimeout: "2s" });
    let refusals;
    app.on(event, async () => {
      const work = task(app, { name: "late" }, () => "too late");
      const tick = timer(app, { name: "late", interval: 1 }, () => "too late");
      await watchFiles(app, { path: "." }, () => {}).ready();
      refusals = await Promise.all(
        [work.run(null, { key: "k" }), tick.run()].map((run) => run.catch(({ code }) => code)),
      );
    });
    await app.start();
    assert.deepEqual(await app.logged(), []);
    assert.deepEqual(refusals, ["wait_interrupted", "invalid_state"]);

    const work = task(cluster.app(), { name: "late" }, ({ input }) => input);
    assert.equal(await work.run("another", { key: "k" }), null);
  });
}

Deno.test("a run that a start hook waits for is put back when the app stops instead", async () => {
  await using cluster = startCluster();
  const app = cluster.app({ shutdownTimeout: 500 });
  const { calls, handler } = heldHandler();
  const migrate = task(app, { name: "migrate" }, handler);
  app.on("start", () => migrate.run());
  const started = failure(app.start(), "wait_interrupted");
  await until(() => calls.length === 1);
  await app.stop();
  assert.ok(calls[0].signal.aborted);
  await started;
  const again = task(cluster.app(), { name: "migrate" }, () => {});
  assert.equal((await again.get(calls[0].id)).state, "pending");
});

Deno.test("a stopping hook that hangs does not keep work from being ended", async () => {
  await using app = testApp({ shutdownTimeout: 300 });
  const { calls, handler } = heldHandler();
  await task(app, { name: "work" }, handler).submit();
  const tick = timer(app, { name: "tick", interval: "1h", runAtStart: true }, handler);
  app.on("stopping", () => new Promise(() => {}));
  await app.start();
  await until(() => calls.length === 2);
  await app.stop();
  assert.deepEqual(calls.map(({ signal }) => signal.aborted), [true, true]);
  assert.equal(tick.status().nextRunAt, undefined);
});

Deno.test("a script that only submits runs ends by itself", async () => {
  await using app = testApp();
  const script = app.folder.write(
    "submit.ts",
    `import { createApp } from "@portico/server";
    import { task } from "@portico/server/jobs";
    const options = { name: "work", timeout: "2h", timeoutFrom: "creation" };
    await task(createApp(), options, () => {}).submit(null, { delay: "1h" });`,
  );
  await using program = startScript(script, { env: { PORTICO_DATA: app.dataDir } });
  let code;
  void program.ended.then((end) => code = end.code);
  await until(() => code === 0, "the script to end");
  assert.equal((await task(app, { name: "work" }, () => {}).list()).runs.length, 1);
});
