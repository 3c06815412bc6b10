import assert from "node:assert/strict";
import { task } from "@portico/server/jobs";
import { testApp, until } from "../../support/app.ts";
import { heldHandler } from "./support.ts";

Deno.test("after an edit, a queued run keeps its input and gets the new handler", async () => {
  await using app = testApp();
  const { calls, handler } = heldHandler();
  const defaults = { host: "web1", port: 80 };
  const probe = task(app, { name: "probe", defaults, concurrency: 1 }, handler);
  await app.start();
  const [begun, queued] = [await probe.submit(), await probe.submit()];
  await until(() => calls.length === 1);

  await probe.edit({ defaults: { port: 443, host: undefined }, handler: ({ input }) => input });
  calls[0].resolve("old");
  assert.equal(await probe.wait(begun.id), "old");
  assert.deepEqual(await probe.wait(queued.id), defaults);
  assert.deepEqual(await probe.run(), { host: "web1", port: 443 });
  assert.deepEqual(await probe.run({ port: 22 }), { host: "web1", port: 22 });
  assert.deepEqual(probe.defaults, { host: "web1", port: 443 });
});

Deno.test("an edit takes a module, and one that is refused changes nothing", async () => {
  await using app = testApp({}, { "echo.ts": "export default ({ input }) => input;" });
  const work = task(app, { name: "work" }, () => "first");
  await assert.rejects(work.edit({ retries: 1 }), /Unknown option "retries"/);
  await assert.rejects(work.edit({ handler: "echo.ts", defaults: 5 }), /"work": Option "defaults"/);
  await assert.rejects(work.edit({ handler: "missing.ts", defaults: { a: 1 } }), /missing\.ts/);
  assert.deepEqual([await work.run(), work.defaults], ["first", {}]);

  await work.edit({ handler: "echo.ts", defaults: { a: 2 } });
  assert.deepEqual(await work.run(), { a: 2 });
  const threaded = task(app, { name: "threaded", worker: true }, "echo.ts");
  await assert.rejects(threaded.edit({ handler() {} }), /to run in a worker/);
  work.remove();
  await assert.rejects(work.edit({}), { code: "invalid_state" });
});
