import assert from "node:assert/strict";
import { HttpError, t } from "@portico/server";
import { basic, createSessions } from "@portico/server/auth";
import { csrf } from "@portico/server/guard";
import { asyncRoute, task } from "@portico/server/jobs";
import { livePages } from "@portico/server/ui";
import { status, testApp, until } from "../../support/app.ts";
import { openPage } from "../../support/browser.ts";
import { testWith } from "../../support/programs.ts";
import { all, startSite } from "../api/support.ts";
import { byHeader, view } from "../server/support.ts";
import { fillIn } from "./support.ts";

const cells = (form) => all(form.viewer, "item").map(({ props }) => `${props.f0}: ${props.f1}`);

Deno.test("a form calls its route as the visitor, and can do no more than they could", async () => {
  await using site = await startSite();
  const route = site.app.delete(
    "/hosts/:name",
    {
      auth: byHeader,
      access: ({ username }) => username === "ann",
      query: t.Object({ ports: t.Array(t.Enum([80, 443])), why: t.Optional(t.String()) }),
    },
    ({ user, params, query }) => ({
      by: user.username,
      ...params,
      ...query,
      ports: query.ports.join(),
    }),
  );
  site.app.delete("/hosts/all", () => assert.fail("Another route was reached"));
  await site.pages.form(route, { name: "drop" });
  await assert.rejects(site.view("drop"), /401/);

  const bob = await fillIn(site, "drop", { user: "bob" });
  await bob.enter("Name", "web1");
  assert.notEqual(await bob.submit(), "Done");
  assert.deepEqual(cells(bob), []);

  const ann = await fillIn(site, "drop", { user: "ann" });
  await ann.submit();
  assert.deepEqual(ann.errors(), { Name: "Required" });
  await ann.enter("Name", "..");
  await ann.submit();
  assert.deepEqual(ann.errors(), { Name: 'Cannot have "." or ".." as a segment' });
  await ann.enter("Name", "all");
  assert.match(await ann.submit(), /There is nothing at/);

  await ann.enter("Name", "a/b?c");
  await ann.enter("Why", "x&ports=1");
  for (const port of ["80", "443"]) await ann.enter(port, "true");
  assert.equal(await ann.submit(), "Done");
  assert.deepEqual(cells(ann), ["By: ann", "Name: a/b?c", "Ports: 80,443", "Why: x&ports=1"]);
});

Deno.test("a handler's refusal is shown, but not its crash or an answer over the limit", async () => {
  await using site = await startSite();
  const body = t.Object({ name: t.String() });
  const route = site.app.post("/names", { body }, ({ body: { name } }) => {
    if (name === "crash") throw new Error("secret");
    if (name === "large") return "x".repeat(2000);
    const errors = [{ path: "name", message: "is taken" }];
    throw new HttpError(409, "Not today", name === "taken" ? { extensions: { errors } } : {});
  });
  await site.pages.form(route, { name: "names", maxResultSize: 1000 });
  const form = await fillIn(site, "names");
  const submit = (name: string) => form.enter("Name", name).then(form.submit);
  assert.equal(await submit("other"), "Not today");
  await submit("taken");
  assert.deepEqual(form.errors(), { Name: "Is taken" });
  assert.doesNotMatch(await submit("crash"), /secret|Done/);
  await submit("large");
  assert.match(all(form.viewer, "text").at(-1).props.value, /is over .* not shown/);
});

for (const kind of ["task", "async route"]) {
  Deno.test(`${kind}: a form shows progress, the result and failure, and can cancel`, async () => {
    await using site = await startSite();
    const schema = t.Object({ plan: t.String({ minLength: 2 }), size: t.Integer({ default: 4 }) });
    const gate = Promise.withResolvers<void>();
    const [started, aborted] = [[], []];
    async function work({ plan, size }, { signal, progress }) {
      started.push(plan);
      if (plan === "crash") throw new Error("secret");
      progress(1, size, `Doing ${plan}`);
      if (plan === "finish") await gate.promise;
      else {await new Promise((end) =>
          signal.addEventListener("abort", () => end(aborted.push(plan)))
        );}
      return { size };
    }
    const target = kind === "task"
      ? task(site.app, { name: "work", input: schema }, (call) => work(call.input, call))
      : asyncRoute(site.app, "POST", "/work", { body: schema }, (call) => work(call.body, call));
    await site.pages.form(target, { name: "work" });
    const form = await fillIn(site, "work");
    const bar = () => all(form.viewer, "progress")[0].props;

    await form.enter("Plan", "x");
    await form.submit();
    assert.deepEqual(Object.keys(form.errors()), ["Plan"]);

    for (const plan of ["finish", "hang"]) {
      await form.enter("Plan", plan);
      await Promise.all([form.click("Submit"), form.click("Submit")]);
      await until(() => bar().description === `Doing ${plan}`, "progress");
      assert.equal(bar().value, "25");
      if (plan === "finish") gate.resolve();
      else await form.click("Cancel");
      assert.match(await form.outcome(), plan === "finish" ? /Done/ : /cancelled/i);
      assert.deepEqual(cells(form), plan === "finish" ? ["Size: 4"] : []);
    }
    await until(() => aborted.length === 1);

    await form.enter("Plan", "crash");
    assert.match(await form.submit(), /The run failed; the server's log/);
    assert.deepEqual(started, ["finish", "hang", "crash"]);
  });
}

for (const keeper of ["a cookie", "the session"]) {
  Deno.test(`a form passes a CSRF check whose secret is in ${keeper}`, async () => {
    await using app = testApp();
    const guard = csrf(
      app,
      keeper === "a cookie" ? { secret: "s".repeat(32) } : { sessions: createSessions(app) },
    );
    await livePages(app, { csrf: guard }).form(app.post("/go", () => "gone"), { name: "go" });
    await app.listen({ port: 0 });
    const document = await fetch(`${app.url}/ui/go`, { headers: { accept: "text/html" } });
    await document.body.cancel();
    const headers = {
      cookie: document.headers.getSetCookie().map((line) => line.split(";")[0]).join("; "),
    };
    assert.equal(await status(app.request("/go", { method: "POST", headers })), 403);
    const form = await fillIn({ view: (name) => view(`${app.url}/ui`, name, { headers }) }, "go");
    assert.equal(await form.submit(), "Done");
  });
}

Deno.test("a form that is open does nothing while the app is disabled", async () => {
  await using site = await startSite();
  await site.pages.form(site.app.post("/go", () => "gone"), { name: "go" });
  const form = await fillIn(site, "go");
  await site.app.disable();
  assert.match(await form.submit(), /The app is disabled/);
  await site.app.enable();
  assert.equal(await form.submit(), "Done");
});

Deno.test("a task's own defaults fill its form", async () => {
  await using site = await startSite();
  const input = t.Object({ host: t.String() });
  const ping = task(
    site.app,
    { name: "ping", input, defaults: { host: "web1" } },
    ({ input }) => input,
  );
  await site.pages.form(ping);
  const form = await fillIn(site, "ping");
  assert.equal(form.named("Host").props.value, "web1");
  await form.submit();
  assert.deepEqual(cells(form), ["Host: web1"]);
});

testWith(["chromium"], "a form works in a browser that has signed in", async () => {
  await using site = await startSite();
  const auth = basic(({ username, password }) => password === "pw" ? { username } : undefined);
  const body = t.Object({
    seats: t.Integer({ minimum: 1 }),
    day: t.String({ format: "date" }),
    room: t.Enum(["Attic", "Hall"]),
    guests: t.Array(t.String()),
  });
  const route = site.app.post("/book", { auth, summary: "Book a room", body }, ({ user, body }) => (
    { by: user.username, ...body }
  ));
  const { url } = await site.pages.form(route);
  const httpCredentials = { username: "ann", password: "pw" };
  await using page = await openPage({ httpCredentials, timezoneId: "Pacific/Auckland" });
  await page.goto(url);

  await page.getByLabel("Seats").fill("0");
  await page.getByLabel("Seats").press("Enter");
  await page.getByText("Some fields need a change").waitFor();
  assert.equal(await page.getByLabel("Seats").getAttribute("aria-invalid"), "true");

  await page.getByLabel("Seats").fill("3");
  await page.getByLabel("Day").fill("2031-02-03");
  await page.getByLabel("Room").selectOption({ label: "Hall" });
  await page.getByRole("button", { name: "Add to Guests" }).click();
  await page.getByRole("textbox", { name: "Guests 1" }).fill("Bo");
  await page.getByRole("button", { name: "Submit" }).click();
  for (const name of ["By ann", "Seats 3", "Day 2031-02-03", "Room Hall"]) {
    await page.getByRole("row", { name }).waitFor();
  }
  await page.getByText('"Bo"').waitFor();
  assert.equal(await page.title(), "Book a room");
});
