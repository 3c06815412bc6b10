import assert from "node:assert/strict";
import { listTasks, schedule, task } from "@portico/server/jobs";
import { testApp } from "../../support/app.ts";

Deno.test("listTasks has an app's tasks until they are removed, and not its schedules", async () => {
  await using app = testApp();
  await using other = testApp();
  const [first, second] = ["first", "second"].map((name) => task(app, { name }, () => name));
  schedule(app, { name: "nightly", cron: "@daily" }, () => {});
  assert.deepEqual(listTasks(app), [first, second]);
  assert.deepEqual(listTasks(other), []);

  first.remove();
  assert.equal(await listTasks(app)[0].run(), "second");
  await assert.rejects(first.submit(), { code: "invalid_state" });
});
