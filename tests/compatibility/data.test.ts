import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { type App, createApp } from "@portico/server";
import { VERSION } from "../../lib/core/mod.ts";
import { PIXEL } from "../mail/support.ts";
import { json, status, TempFolder } from "../support/app.ts";
import { view } from "../ui/server/support.ts";
import { declareDesk, LARGE, type Receipts, RICH } from "./desk.ts";

interface Opened extends ReturnType<typeof declareDesk> {
  app: App;
  receipts: Receipts;
  delivered: object[];
}

const HERE = fileURLToPath(new URL(".", import.meta.url));
const FOLDERS = Array.from(Deno.readDirSync(HERE), ({ name }) => name)
  .filter((name) => name.startsWith("data-"));

const CHECKS: Record<string, (opened: Opened) => Promise<void>> = {
  async "a session's cookie still logs in"({ app, receipts: { cookie } }) {
    assert.equal(await status(app.request("/cart")), 401);
    assert.deepEqual(await json(app.request("/cart", { headers: { cookie } })), {
      user: { username: "ada" },
      cart: ["tea"],
      messages: ["Added"],
    });
  },

  async "state"({ app: { state } }) {
    assert.deepEqual(await state.get("rich"), RICH);
    assert.equal(await state.get("large"), LARGE);
    assert.deepEqual(await state.list({ scope: "samples" }), ["rich"]);
  },

  async "a collection"({ hosts }) {
    assert.deepEqual(await Array.fromAsync(hosts), [
      { id: "db/1", value: { port: 5432 } },
      { id: "web1", value: { port: 443 } },
    ]);
  },

  async "the cache"({ app: { cache } }) {
    assert.deepEqual([await cache.get("rich"), await cache.get("lasting")], [RICH, 1]);
  },

  async "a task's ended runs, and their keys"({ double, receipts: { runs } }) {
    const { state, input, result, attempts } = await double.get(runs.completed);
    assert.deepEqual([state, input, result, attempts], ["completed", 21, { doubled: 42n }, 1]);
    assert.equal((await double.submit(0, { key: "answer" })).id, runs.completed);
    const failed = await double.list({ state: "failed" });
    assert.deepEqual(failed.runs.map(({ id, error }) => [id, error.name, error.message]), [
      [runs.failed, "RangeError", "Below zero"],
    ]);
  },

  async "a pending run is made"({ double, receipts }) {
    const result = await double.wait(receipts.runs.pending, { timeout: "30s" });
    assert.deepEqual(result, { doubled: 100n });
  },

  async "a schedule knows that it has reached its limit"({ sweep, receipts }) {
    const { count, isCompleted } = await sweep.status();
    assert.deepEqual([count, isCompleted], [1, true]);
    const { runs } = await sweep.list();
    assert.deepEqual(runs.map((run) => [run.id, run.result]), [[receipts.runs.scheduled, "swept"]]);
  },

  async "an async route's run is still its owner's"({ app, reports, receipts }) {
    const run = await json(
      app.request(receipts.reportUrl, { headers: { cookie: receipts.cookie } }),
    );
    assert.deepEqual([run.state, run.result], ["completed", { year: 2001, by: "ada" }]);
    assert.equal(await reports.callbackSecret(), receipts.callbackSecret);
  },

  async "a live page shows before any code has opened it"({ app }) {
    const viewer = await view(`${app.url}/ui`, "status");
    assert.deepEqual(viewer.ids(), ["row", "row:note"]);
    assert.deepEqual([viewer.prop("page", "title"), viewer.prop("row:note")], [
      "Status",
      "All is well",
    ]);
  },

  async "caught mail"({ inbox }) {
    const { data } = await inbox.list();
    assert.deepEqual(data.map(({ subject }) => subject), ["Grüße"]);
    assert.deepEqual((await inbox.get(data[0].id)).links, ["https://shop.example/confirm"]);
    assert.deepEqual([...await inbox.attachment(data[0].id, 0)], [...PIXEL]);
  },

  async "the store's vault"({ secrets }) {
    assert.equal(await secrets.get("password"), "pä:ss");
    assert.deepEqual(await secrets.get("login"), { user: "ada", pins: [1, 2] });
  },

  async "a rotation goes on with the credential that it had made"(opened) {
    const { rotations, secrets, delivered, receipts: { credential } } = opened;
    assert.equal((await rotations.get("billing")).unfinished, "deliver");
    assert.deepEqual((await rotations.history()).runs.map(({ state }) => state), ["failed"]);
    assert.equal((await rotations.run("billing")).result.outcome, "resumed");
    assert.deepEqual(delivered.map((outputs) => outputs.Secret), [credential]);
    assert.equal(await secrets.get("billing"), credential);
  },
};

Deno.test("this version has a data folder", () => {
  assert.ok(FOLDERS.includes(`data-${VERSION}`), "Run `deno task data`");
});

for (const name of FOLDERS) {
  Deno.test(`the folder ${name} is found whole`, async (test) => {
    using copy = new TempFolder();
    cpSync(HERE + name, copy.path, { recursive: true });
    const complaints: string[] = [];
    const sink = { write: (batch) => void complaints.push(...batch.map(({ line }) => line)) };
    await using app = createApp({
      dataDir: copy.path,
      banner: false,
      processHooks: false,
      log: { level: "warn", sinks: [sink] },
    });
    const delivered: object[] = [];
    const desk = declareDesk(app, (outputs) => delivered.push(outputs));
    const receipts = JSON.parse(Deno.readTextFileSync(copy.at("receipts.json")));
    await app.listen({ port: 0 });

    for (const [title, check] of Object.entries(CHECKS)) {
      await test.step(title, () => check({ ...desk, app, receipts, delivered }));
    }
    await app.stop();
    assert.deepEqual(complaints, []);
  });
}
