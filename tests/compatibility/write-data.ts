/** Writes the data folder of this version, for `data.test.ts` to open from now on. */
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { type App, createApp } from "@portico/server";
import { ui } from "@portico/server/ui";
import { VERSION } from "../../lib/core/mod.ts";
import { visitor } from "../auth/support.ts";
import { deliver, PIXEL } from "../mail/support.ts";
import { json, status, until } from "../support/app.ts";
import { CENTURY, declareDesk, LARGE, type Receipts, RICH } from "./desk.ts";

type Desk = ReturnType<typeof declareDesk>;

const dataDir = fileURLToPath(new URL(`data-${VERSION}`, import.meta.url));
// This fails if the folder exists: that of a released version is never written again.
Deno.mkdirSync(dataDir);

const receipts: Receipts = await withDesk(async (app, desk) => {
  await app.listen({ port: 0 });
  await writeValues(app, desk);
  await writePage(desk);
  await deliver(desk.inbox.smtp.port, {
    subject: "Grüße",
    html: '<a href="https://shop.example/confirm">Confirm</a>',
    attachments: [{ filename: "pixel.png", content: PIXEL }],
  });
  return {
    ...await visit(app),
    callbackSecret: await desk.reports.callbackSecret(),
    runs: { ...await endRuns(desk), pending: "" },
    credential: await rotateHalfway(desk),
  };
});
// An app that never starts leaves its runs in the queue.
receipts.runs.pending = await withDesk(async (_, { double }) => (await double.submit(50)).id);
Deno.writeTextFileSync(`${dataDir}/receipts.json`, `${JSON.stringify(receipts, null, 2)}\n`);

async function withDesk<Result>(use: (app: App, desk: Desk) => Promise<Result>): Promise<Result> {
  await using app = createApp({ dataDir, banner: false, log: { sinks: [] } });
  return await use(app, declareDesk(app, () => Promise.reject(new Error("The consumer is down"))));
}

async function writeValues({ state, cache }: App, { hosts, secrets }: Desk): Promise<void> {
  await state.set("rich", RICH, { scope: "samples" });
  await state.set("large", LARGE);
  await hosts.set("db/1", { port: 5432 });
  await hosts.set("web1", { port: 443 });
  await cache.set("rich", RICH, { ttl: CENTURY });
  await cache.set("lasting", 1, { ttl: Infinity });
  await secrets.set("password", "pä:ss");
  await secrets.set("login", { user: "ada", pins: [1, 2] });
}

async function writePage({ pages }: Desk): Promise<void> {
  await using page = await pages.page("status");
  page.title = "Status";
  page.add(ui.stack({ id: "row", children: [ui.text({ id: "note", value: "All is well" })] }));
  await page.flush();
}

async function visit(app: App): Promise<Pick<Receipts, "cookie" | "reportUrl">> {
  const ada = visitor(app);
  await status(ada.post("/login", { username: "ada", password: "sesame" }));
  assert.equal(await status(ada.post("/cart/tea")), 204);
  const { id } = await json(ada.post("/reports", { year: 2001 }), 202);
  const reportUrl = `/reports/runs/${id}`;
  await until(async () => (await json(ada(reportUrl))).state === "completed");
  return { cookie: [...ada.cookies].map((pair) => pair.join("=")).join("; "), reportUrl };
}

async function endRuns({ double, sweep }: Desk): Promise<Omit<Receipts["runs"], "pending">> {
  const completed = (await double.submit(21, { key: "answer" })).id;
  const failed = (await double.submit(-1)).id;
  await double.wait(completed);
  await assert.rejects(double.wait(failed));
  await until(async () => (await sweep.list()).runs[0]?.state === "completed");
  return { completed, failed, scheduled: (await sweep.list()).runs[0].id };
}

/** Returns the credential, which has reached the vault but not the second destination. */
async function rotateHalfway({ rotations, secrets }: Desk): Promise<string> {
  await rotations.register({
    randomSecret: { name: "billing" },
    update: {
      vaults: [{ vaultName: "secrets", secretMappings: { billing: "Secret" } }],
      mock: [{}],
    },
  });
  await assert.rejects(rotations.run("billing"), /The consumer is down/);
  return await secrets.get("billing") as string;
}
