import assert from "node:assert/strict";
import { livePages, ui } from "@portico/server/ui";
import { status, until } from "../../support/app.ts";
import { byHeader } from "../server/support.ts";
import { startSite } from "./support.ts";

Deno.test("removing live pages ends their sessions, frees the path, and keeps shared pages", async () => {
  await using site = await startSite();
  const { app, pages } = site;
  const own = app.get("/own", () => "own");
  const shared = await site.page("status");
  shared.add(ui.text({ id: "note", value: "Kept" }));
  await shared.flush();
  await site.page("private", { auth: byHeader });
  const signals = [shared.signal];
  await site.serve("hello", (page) => void signals.push(page.signal));
  const viewers = [await site.view("status"), await site.view("hello")];
  await until(() => signals.length === 2);

  pages.remove();
  pages.remove();
  await Promise.all(viewers.map(({ closed }) => closed));
  await until(() => signals.every(({ aborted }) => aborted), "the sessions to end");
  await assert.rejects(pages.page("late", { auth: byHeader }), { code: "session_ended" });
  assert.deepEqual(app.routes, [own]);
  assert.equal(await status(fetch(`${site.base}/status`)), 404);

  livePages(app, { hostProtocol: true });
  assert.equal((await site.view("status")).prop("note"), "Kept");
  assert.deepEqual(await app.logged(), []);
});
