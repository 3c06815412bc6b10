import assert from "node:assert/strict";
import { ui } from "@portico/server/ui";
import * as fc from "fast-check";
import { until } from "../../support/app.ts";
import { seeded } from "../../support/properties.ts";
import { byHeader } from "../server/support.ts";
import { all, patches, startSite, WAYS } from "./support.ts";

for (const way of WAYS) {
  Deno.test(`${way}: send runs commands, batches them, and does not wait for the f forms`, async () => {
    await using site = await startSite(way);
    const page = await site.page("send");
    const viewer = await site.view("send");
    assert.equal(await page.send("add stack id=s\n  text id=a value=1"), "s s:a");
    await patches(viewer, page);

    for (
      const command of ["begin", "add text id=b", "addf text id=c", "set b value=2", "get b value"]
    ) {
      assert.equal(await page.send(command), "");
    }
    assert.equal(await page.send("end"), "b\n2");
    assert.equal((await patches(viewer, page)).length, 1);

    assert.equal(await page.send("appendf b value=3"), "");
    assert.equal(await page.send("get b value"), "23");
    await assert.rejects(page.send("get nothing value"), /nothing/);
    await assert.rejects(page.send("end"), /no "begin"/);

    await page.send("close");
    const events = await Array.fromAsync(page.events(), ({ target, name }) => `${target} ${name}`);
    assert.deepEqual(events, ["page connect", "page close"]);
    await assert.rejects(page.waitEvent(), { code: "session_ended" });
    assert.ok(page.signal.aborted);
    assert.equal((await site.view("send")).prop("b"), "23");
  });

  Deno.test(`${way}: no event is lost between two waits`, async () => {
    await using site = await startSite(way);
    const viewer = await site.view("queue");
    const page = await site.page("queue");
    const buttons = Array.from({ length: 50 }, (_, index) => ui.button({ data: String(index) }));
    const answered = ui.button({ onClick() {} });
    page.add(answered, ui.textbox({ id: "box" }), ...buttons);
    await viewer.shows("box");
    await viewer.type("box", "typing is no event");
    for (const { id } of [answered, ...buttons]) await viewer.click(id);

    const seen = [];
    for await (const { name, data } of page.events()) {
      if (name !== "connect" && seen.push(data) === buttons.length) break;
    }
    assert.deepEqual(seen, buttons.map(({ data }) => data));
    await assert.rejects(page.waitEvent({ timeout: 1 }), { code: "wait_timeout" });
    const stop = new AbortController();
    const given = page.waitEvent({ signal: stop.signal });
    stop.abort(new Error("enough"));
    await assert.rejects(given, /enough/);
    await viewer.click(buttons[7].id);
    assert.equal((await page.waitEvent()).data, "7");
  });

  Deno.test(`${way}: the end of a session aborts its signal and ends its waits`, async () => {
    await using site = await startSite(way);
    const steps = [];
    const served = await site.serve("ends", async (page) => {
      page.signal.addEventListener("abort", () => steps.push("abort"));
      page.add(ui.text({ id: "size", value: String(page.winWidth) }));
      try {
        while (true) steps.push((await page.waitEvent()).name);
      } finally {
        steps.push("over");
      }
    });
    await (await site.view("ends")).shows("size", "800");
    await served.close();
    await until(() => steps.includes("over"));
    assert.deepEqual(steps.toSorted(), ["abort", "close", "over"]);
    assert.deepEqual((await site.app.logged()).filter(({ level }) => level === "error"), []);
  });
}

Deno.test("whatever is put into a tagged command stays one value", async () => {
  await using site = await startSite();
  const page = await site.page("tagged");
  const viewer = await site.view("tagged");
  const pieces = fc.constantFrom("'", '"', "\\", "\n", " ", "=", "$&", "bold", "  button", "é");
  await fc.assert(
    fc.asyncProperty(fc.array(pieces, { minLength: 1 }), async (parts) => {
      const value = parts.join("");
      const id = await page.send`replace text value=${value} data='<${value}> ${7}'`;
      await viewer.shows(id);
      assert.deepEqual(viewer.tree.snapshot().slice(1).map(({ props }) => props), [
        { value, data: `<${value}> 7` },
      ]);
    }),
    seeded(40),
  );
  await assert.rejects(page.send`add text ${"bold"}`, /A value stands where/);
  await assert.rejects(page.send`set page ${"title"}=x`, /A value stands where/);
  await assert.rejects(page.send`${"clean"}`, { code: "invalid_syntax" });
});

Deno.test("live controls know what commands have done to them", async () => {
  await using site = await startSite();
  const page = await site.page("mixed");
  const note = ui.text("a");
  page.add(note);
  await page.send`set ${note} value=b bold`;
  assert.deepEqual([note.value, note.bold], ["b", true]);
  await page.send("clean");
  assert.deepEqual([page.children.length, note.id], [0, ""]);
  page.add(note);
  await page.flush();
  assert.deepEqual(all(await site.view("mixed"), "text")[0].props, { value: "b", bold: "true" });
});

Deno.test("the queue keeps the newest events, and the log tells of the loss", async () => {
  await using site = await startSite();
  const page = await site.page("bounded", { maxEvents: 2 });
  page.add(...Array.from("abc", (id) => ui.button({ id })));
  await page.send("setf missing value=1");
  await page.flush();
  const viewer = await site.view("bounded");
  for (const id of "abc") await viewer.click(id);
  assert.deepEqual([(await page.waitEvent()).target, (await page.waitEvent()).target], ["b", "c"]);
  await page.close();
  assert.match(JSON.stringify(await site.app.logged()), /could not be changed.*dropped 2 events/);
});

Deno.test("auth and access protect a page, and say who the user is", async () => {
  await using site = await startSite();
  const options = { auth: byHeader, access: ({ username }) => username !== "bob" };
  await site.pages.app("own", options, (page) => {
    page.add(ui.text({ id: "who", value: `${page.user.username} ${page.userLogin}` }));
  });
  await (await site.view("own", { user: "ann" })).shows("who", "ann ann");
  await assert.rejects(site.view("own"), /401/);
  await assert.rejects(site.view("own", { user: "bob" }), /403/);

  const board = await site.page("board", { auth: byHeader });
  board.add(ui.button({ id: "b", onClick: ({ user }) => board.title = user.username }));
  await board.flush();
  await (await site.view("board", { user: "cy" })).click("b");
  await until(() => board.title === "cy");
  await assert.rejects(site.pages.page("x", { acess: 1 }), /Unknown option "acess"/);
});

for (const [action, undo] of [["suspend", "resume"], ["disable", "enable"]]) {
  Deno.test(`after ${action}, an open page calls only the routes that are exempt`, async () => {
    await using site = await startSite();
    const { app } = site;
    app.get("/work", () => "done");
    app.keepAvailable(app.get("/health", () => "well"));
    const started = Promise.withResolvers();
    await site.serve("caller", (page) => started.resolve(page.context));
    await site.view("caller");
    const caller = await started.promise;
    const call = async (path: string) => (await app.request(path, { caller })).status;
    await app[action]();
    assert.deepEqual([await call("/work"), await call("/health")], [503, 200]);
    await app[undo]();
    assert.equal(await call("/work"), 200);
  });
}

Deno.test("a session without its visitor's request does not call routes as nobody", async () => {
  await using site = await startSite("remote");
  const started = Promise.withResolvers();
  await site.serve("far", (page) => started.resolve({ page }));
  await site.view("far");
  const { page } = await started.promise;
  assert.throws(() => page.context, { code: "invalid_state", message: /another process/ });
});
