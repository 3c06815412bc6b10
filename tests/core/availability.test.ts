import assert from "node:assert/strict";
import { json, sleep, status, testApp, text } from "../support/app.ts";

const EVENTS = ["running", "suspending", "suspend", "resuming", "resume", "disable", "enable"];

function record(app): string[] {
  const seen = [];
  for (const event of EVENTS) app.on(event, () => seen.push(`${event}:${app.availability}`));
  return seen;
}

/** A route whose requests stay open until the test releases them. */
function slowRoute(app, after = () => "finished") {
  const [entered, release] = [Promise.withResolvers(), Promise.withResolvers()];
  app.get("/slow", async (_, c) => {
    entered.resolve();
    await release.promise;
    return after(c);
  });
  return { entered: entered.promise, release: release.resolve };
}

for (const [action, undo] of [["suspend", "resume"], ["disable", "enable"]]) {
  Deno.test(`${action} refuses new requests, and waits for those in progress`, async () => {
    await using app = testApp();
    app.get("/", () => "here");
    const slow = slowRoute(app, (c) => app.request("/", { caller: c }));
    await app.listen({ port: 0 });
    const response = fetch(`${app.url}/slow`);
    await slow.entered;
    let isDone = false;
    const changed = app[action]().then(() => isDone = true);

    const refused = await fetch(app.url);
    assert.equal(refused.headers.get("retry-after"), action === "suspend" ? "30" : "3600");
    assert.match((await json(refused, 503)).code, new RegExp(`^app_${action}`));
    assert.equal(await status(app.request("/absent")), 503);
    assert.equal(isDone, false);
    slow.release();
    assert.equal(await json(response), "here");
    await changed;
    assert.equal(app.status, "running");
    await app[undo]();
    assert.equal(await json(fetch(app.url)), "here");
    assert.deepEqual(await app.logged(), []);
  });
}

Deno.test("disabling waits for the last of several requests, whichever that is", async () => {
  await using app = testApp();
  const releases = [];
  app.get("/", () => new Promise((resolve) => releases.push(resolve)));
  await app.start();
  const responses = Array.from({ length: 4 }, () => app.request("/"));
  for (const index of [0, 3, 2]) {
    releases[index](index);
    await responses[index];
  }
  const disabled = app.disable().then(() => "disabled");
  assert.equal(await Promise.race([disabled, sleep(20)]), undefined);
  releases[1](1);
  await disabled;
});

Deno.test("changes come one at a time, and a repeated one fires no event", async () => {
  await using app = testApp();
  const seen = record(app);
  await app.start();
  const calls = [
    "suspend",
    "suspend",
    "disable",
    "resume",
    "resume",
    "disable",
    "enable",
    "enable",
  ];
  await Promise.all(calls.map((call) => app[call]()));
  assert.deepEqual(seen, [
    "running:available",
    "suspending:suspending",
    "suspend:suspended",
    "disable:suspended",
    "resuming:resuming",
    "resume:disabled",
    "enable:available",
  ]);
});

Deno.test("routes, mounts and paths that are kept available can suspend and resume", async () => {
  await using app = testApp({ basePath: "/desk" }, { "assets/a.css": "a {}" });
  const health = app.keepAvailable(app.get("/health", () => app.availability));
  app.post("/health", () => "not exempt");
  app.keepAvailable(app.static("/assets", "assets"));
  app.keepAvailable("/admin/*");
  app.post("/admin/suspend", () => app.suspend());
  app.post("/admin/resume", () => app.resume());
  await app.listen({ port: 0 });
  const post = (path) => status(fetch(app.url + path, { method: "POST" }));

  assert.equal(await post("/admin/suspend"), 204);
  assert.equal(await json(fetch(`${app.url}/health`)), "suspended");
  assert.equal(await text(fetch(`${app.url}/assets/a.css`)), "a {}");
  assert.equal(await post("/health"), 503);
  health.remove();
  assert.equal(await status(fetch(`${app.url}/health`)), 503);
  assert.equal(await post("/admin/resume"), 204);
  assert.equal(await post("/health"), 200);
  assert.deepEqual(await app.logged(), []);
});

Deno.test("an app can start disabled, with its own message, error page and middleware", async () => {
  await using app = testApp({}, { "errors/503.html": "<p>Back soon" });
  app.use((c, next) => next().then(() => c.header("x-seen", "yes")));
  await app.disable({ retryAfter: "90s", message: "Moving house" });
  const response = await app.request("/");
  assert.deepEqual(["retry-after", "x-seen"].map((name) => response.headers.get(name)), [
    "90",
    "yes",
  ]);
  assert.equal((await json(response, 503)).detail, "Moving house");
  assert.equal(
    await text(app.request("/", { headers: { accept: "text/html" } }), 503),
    "<p>Back soon",
  );
});

Deno.test("suspending does not wait for an open stream, nor for ever for a request", async () => {
  await using app = testApp({ suspendTimeout: 20 });
  app.after(() => {});
  app.get(
    "/stream",
    () => new Response(new ReadableStream({ start: (c) => c.enqueue(new Uint8Array(1)) })),
  );
  const slow = slowRoute(app);
  const stream = await app.request("/stream");
  await app.suspend();
  await app.resume();
  const stuck = app.request("/slow");
  await slow.entered;
  await app.suspend();
  assert.equal(app.availability, "suspended");
  slow.release();
  await Promise.all([stuck, stream.body.cancel()]);
  const messages = (await app.logged()).map(({ message }) => message);
  assert.deepEqual(messages, ["Stopped waiting for unfinished work after 20 ms"]);
});

Deno.test("stopping ends a suspension that is stuck in a hook", async () => {
  await using app = testApp({ suspendTimeout: Infinity });
  const seen = record(app);
  app.on("suspending", () => new Promise(() => {}));
  await app.start();
  const suspended = app.suspend();
  await sleep(5);
  await Promise.all([app.stop(), suspended]);
  assert.equal(seen.at(-1), "suspending:suspending");
});

Deno.test("config can forbid actions, and wrong use is named", async () => {
  const config = "server:\n  actions: { restart: false, suspend: false, disable: false }";
  await using strict = testApp({}, { "portico.yaml": config });
  await strict.start();
  for (const action of ["restart", "suspend", "disable"]) {
    const message = new RegExp(`actions.${action}`);
    await assert.rejects(strict[action](), { code: "invalid_state", message });
  }
  await using app = testApp();
  await assert.rejects(app.suspend(), /running/);
  await assert.rejects(app.restart(), /supervise/);
  await assert.rejects(app.disable({ retryAfter: Infinity }), /"retryAfter"/);
  await assert.rejects(app.disable({ retry: 1 }), /Unknown option "retry"/);
  assert.throws(() => app.keepAvailable({}), /"route"/);
  assert.throws(() => testApp({ actions: { stop: false } }), /Unknown option "stop"/);
  assert.equal(app.availability, "available");
});

Deno.test("suspend and stop do not wait for a request whose response was unusable", async () => {
  await using app = testApp();
  app.get("/relayed", async (_, c) => {
    const upstream = await fetch("data:,text");
    app.log.info(await upstream.text(), { id: c.requestId });
    return upstream;
  });
  app.get("/failed", () => Promise.reject(new Error("first")));
  app.onError(() => Response.error());
  await app.listen({ port: 0 });
  for (const path of ["/relayed", "/failed"]) {
    const response = await fetch(app.url + path, { headers: { "x-request-id": "one" } });
    await text(response, 500);
    assert.equal(response.headers.get("x-request-id"), "one");
  }
  await app.suspend();
  const problems = (await app.logged()).filter(({ level }) => level !== "info");
  assert.deepEqual(problems.map(({ category }) => category), [
    "response stream",
    "request",
    "error handler",
  ]);
});
