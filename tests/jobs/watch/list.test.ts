import assert from "node:assert/strict";
import { listFileWatchers, watchFiles } from "@portico/server/jobs";
import { testApp } from "../../support/app.ts";

Deno.test("listFileWatchers has an app's watchers until they are removed", async () => {
  await using app = testApp();
  await using other = testApp();
  const [first, second] = ["*.csv", "*.json"]
    .map((include) => watchFiles(app, { path: ".", include }, () => {}));
  assert.throws(() => watchFiles(app, { path: "missing" }, () => {}), { code: "invalid_option" });
  assert.deepEqual(listFileWatchers(app), [first, second]);
  assert.deepEqual(listFileWatchers(other), []);

  first.remove();
  assert.deepEqual(listFileWatchers(app), [second]);
});
