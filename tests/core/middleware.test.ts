import assert from "node:assert/strict";
import { HttpError, t } from "@portico/server";
import { securityHeaders } from "@portico/server/guard";
import { basicAuth } from "hono/basic-auth";
import { bodyLimit } from "hono/body-limit";
import { compress } from "hono/compress";
import { getCookie, setCookie } from "hono/cookie";
import { cors } from "hono/cors";
import { etag } from "hono/etag";
import { cloneRawRequest } from "hono/request";
import { secureHeaders } from "hono/secure-headers";
import { streamSSE } from "hono/streaming";
import { validator } from "hono/validator";
import { json, sleep, status, testApp, text, until, utf8 } from "../support/app.ts";

const post = (body) => ({
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify(body),
});

Deno.test("a request passes the stages in one order, whatever the order of adding", async () => {
  await using app = testApp();
  const seen = [];
  const note = (name) => (_, next) => {
    seen.push(name);
    return next();
  };
  const stages = ["headers", "address", "limits", "cors", "middleware", "auth", "access", "body"];
  for (const stage of [...stages, "validation", "handler"].toReversed()) {
    app.use(note(stage), { stage });
  }
  app.use(note("second middleware"));
  app.addParser("text/x-note", () => void seen.push("parse"));
  app.after(() => seen.push("endware"));
  app.post("/", {
    auth: { authenticate: () => seen.push("authenticate") },
    access: () => seen.push("rule") > 0,
    middleware: [note("route middleware")],
    body: t.Refine(t.Unknown(), () => seen.push("check") > 0),
  }, () => seen.push("run"));

  await text(
    app.request("/", { method: "POST", body: "x", headers: { "content-type": "text/x-note" } }),
  );
  assert.equal(
    seen.join(", "),
    "headers, address, limits, cors, middleware, second middleware, auth, authenticate, access, " +
      "rule, route middleware, body, parse, validation, check, handler, run, endware",
  );
});

Deno.test("a body is not read until auth and access have passed", async () => {
  await using app = testApp();
  const auth = { authenticate: (c) => c.req.header("x-user") };
  app.post(
    "/",
    { auth, access: [() => true, (user) => user === "kim"], body: t.Object() },
    () => 1,
  );
  for (const [user, expected] of [["", 401], ["lee", 403]]) {
    const request = new Request("http://localhost/", { ...post({}), headers: { "x-user": user } });
    assert.equal(await status(app.request(request)), expected);
  }
  let isPulled = false;
  const body = new ReadableStream({ pull: () => void (isPulled = true) }, { highWaterMark: 0 });
  assert.equal(await status(app.request("/", { method: "POST", body })), 401);
  assert.equal(isPulled, false);
});

Deno.test("a route with only middleware or auth needs no handler, and stays protected", async () => {
  await using app = testApp();
  const auth = { authenticate: (c) => c.req.header("x-user") };
  app.get("/check", { auth });
  app.get("/cached", { auth, middleware: [(c) => c.text("secret")] });
  const headers = { "x-user": "kim" };
  assert.equal(await status(app.request("/check", { headers })), 204);
  assert.equal(await text(app.request("/cached", { headers })), "secret");
  assert.equal(await status(app.request("/cached")), 401);
});

Deno.test("middleware can halt, be limited to a path, and be listed and removed", async () => {
  await using app = testApp();
  app.get("/:area/x", () => "ok");
  const gate = app.use((c) => c.text("closed", 503), { name: "gate", path: "/shop/*" });
  assert.throws(() => app.use(() => {}, { name: "gate" }), { code: "duplicate_name" });
  assert.deepEqual(app.middleware.map(({ name, stage }) => [name, stage]), [[
    "gate",
    "middleware",
  ]]);
  assert.equal(await status(app.request("/shop/x")), 503);
  assert.equal(await status(app.request("/blog/x")), 200);
  gate.remove();
  assert.equal(await status(app.request("/shop/x")), 200);
});

Deno.test("the app's middleware sees every response: 404, 405, 400 and 500 too", async () => {
  await using app = testApp();
  app.use(async (c, next) => {
    await next();
    c.header("x-seen", `${c.res.status} ${c.error?.name}`);
  });
  app.use((c, next) => c.req.query("throw") ? Promise.reject("not an Error") : next());
  app.get("/boom", () => JSON.parse("{"));
  const expected = { "/none": "404 HttpError", "/%": "400 HttpError", "/boom": "500 SyntaxError" };
  for (const [path, seen] of Object.entries({ ...expected, "/boom?throw=1": "500 HttpError" })) {
    assert.equal((await app.request(path)).headers.get("x-seen"), seen);
  }
  assert.equal(
    (await app.request("/boom", { method: "PUT" })).headers.get("x-seen"),
    "405 HttpError",
  );
});

Deno.test("a built-in stage can be replaced in its position", async () => {
  await using app = testApp();
  app.use(async (c, next) => {
    c.input.body = { n: (await c.req.text()).length };
    await next();
  }, { stage: "body", replace: true });
  app.use((c, next) => {
    c.clientAddress = "192.0.2.1";
    return next();
  }, { stage: "address" });
  app.post(
    "/",
    { body: t.Object({ n: t.Integer({ maximum: 3 }) }) },
    ({ body }, c) => [body, c.clientAddress],
  );
  assert.deepEqual(await json(app.request("/", { method: "POST", body: "{{{" })), [
    { n: 3 },
    "192.0.2.1",
  ]);
  assert.equal(await status(app.request("/", { method: "POST", body: "{{{{" })), 400);
});

Deno.test("middleware that misuses next() gives a logged 500", async () => {
  await using app = testApp();
  app.get("/never", { middleware: [() => {}] }, () => 1);
  app.get("/twice", { middleware: [(_, next) => next().then(next)] }, () => 1);
  app.get(
    "/unawaited",
    { middleware: [(_, next) => void next()] },
    () => sleep(5).then(() => "late"),
  );
  assert.equal(await status(app.request("/never")), 500);
  assert.equal(await status(app.request("/twice")), 500);
  assert.equal(await json(app.request("/unawaited")), "late");
  const messages = (await app.logged()).map(({ message }) => message);
  assert.match(messages.join("\n"), /did not call next\(\)\n.*next\(\) twice/);
});

Deno.test("Hono's cors, secureHeaders and etag work unmodified", async () => {
  await using app = testApp();
  app.use(secureHeaders());
  app.use(cors({ origin: "https://app.example", credentials: true }));
  app.get("/value", { middleware: [etag()] }, () => ({ a: 1 }));
  const origin = "https://app.example";

  const response = await app.request("/value", { headers: { origin } });
  assert.deepEqual(await json(response), { a: 1 });
  assert.equal(response.headers.get("access-control-allow-origin"), origin);
  const again = await app.request("/value", {
    headers: { "if-none-match": response.headers.get("etag") },
  });
  assert.equal(again.status, 304);
  const headers = { origin, "access-control-request-method": "POST" };
  assert.equal(await status(app.request("/value", { method: "OPTIONS", headers })), 204);
  const missing = await app.request("/missing", { headers: { origin } });
  assert.equal(missing.headers.get("x-content-type-options"), "nosniff");
  assert.equal(missing.headers.get("access-control-allow-origin"), origin);
  assert.equal(missing.headers.get("vary"), "Accept, Origin");
});

Deno.test("Hono's basicAuth, compress, bodyLimit, validator and helpers work unmodified", async () => {
  await using app = testApp();
  app.get("/private", { middleware: [basicAuth({ username: "kim", password: "pw" })] }, () => "in");
  app.get("/big", { middleware: [compress()] }, () => "x".repeat(5000));
  app.post("/both/:id", {
    middleware: [bodyLimit({ maxSize: 20 }), validator("json", (value) => value)],
    body: t.Object({ n: t.Integer() }),
  }, ({ body }, c) => [body, c.req.valid("json"), c.req.param("id"), getCookie(c, "a")]);
  app.get("/events", (_, c) => streamSSE(c, (stream) => stream.writeSSE({ data: "hi" })));

  const refused = await app.request("/private");
  assert.match(refused.headers.get("www-authenticate"), /^Basic/);
  assert.equal(await status(refused), 401);
  const authorization = `Basic ${btoa("kim:pw")}`;
  assert.equal(await json(app.request("/private", { headers: { authorization } })), "in");
  const big = await app.request("/big", { headers: { "accept-encoding": "gzip" } });
  const inflated = new Response(big.body.pipeThrough(new DecompressionStream("gzip")));
  assert.equal((await inflated.json()).length, 5000);
  const init = post({ n: 1 });
  init.headers.cookie = "a=b";
  assert.deepEqual(await json(app.request("/both/%2541", init)), [{ n: 1 }, { n: 1 }, "%41", "b"]);
  assert.equal(await status(app.request("/both/1", post({ n: 1, pad: "x".repeat(50) }))), 413);
  const events = await app.request("/events");
  assert.equal(events.headers.get("content-type"), "text/event-stream");
  assert.equal(await text(events), "data: hi\n\n");
});

Deno.test("middleware's cookie and the handler's own Response's cookie are both sent", async () => {
  for (const hasCors of [false, true]) {
    await using app = testApp();
    if (hasCors) app.use(cors());
    app.use((c, next) => {
      setCookie(c, "a", "1");
      return next();
    });
    app.get("/own", () => new Response("hi", { headers: { "set-cookie": "b=2" } }));
    app.get("/frozen", () => Response.redirect("http://localhost/own"));
    assert.deepEqual((await app.request("/own")).headers.getSetCookie().sort(), [
      "a=1; Path=/",
      "b=2",
    ]);
    assert.deepEqual((await app.request("/frozen")).headers.getSetCookie(), ["a=1; Path=/"]);
  }
});

Deno.test("a Response that requests share never carries one's cookie to another", async () => {
  await using app = testApp();
  const done = new Response(null, { headers: { "content-type": "text/plain" } });
  app.use(async (c, next) => {
    await next();
    c.cookies.set("who", c.req.query("who"));
  });
  app.get("/", () => done);
  await app.request("/?who=kim");
  assert.match((await app.request("/?who=lee")).headers.getSetCookie().join(), /^who=lee;[^,]*$/);
});

Deno.test("endware always runs, in order, and one failure stops neither the rest nor the reply", async () => {
  await using app = testApp();
  const seen = [];
  app.after(() => Promise.reject(new Error("first endware failed")));
  app.after(async (c, { status, size }) => {
    await sleep(5);
    seen.push(["app", status, size > 0, c.clientAddress, c.req.header("x-note")]);
  });
  app.get("/", { after: [() => seen.push("route")] }, (_, c) => {
    c.after(() => seen.push("request"));
    throw new HttpError(409);
  });
  await app.listen({ port: 0 });
  assert.equal(await status(fetch(app.url, { headers: { "x-note": "kept" } })), 409);
  const logged = await app.logged();
  assert.deepEqual(seen, ["request", "route", ["app", 409, true, "127.0.0.1", "kept"]]);
  assert.deepEqual(logged.map(({ message }) => message), ["first endware failed"]);
});

Deno.test("endware waits for a stream, and learns how much a client took before leaving", async () => {
  await using app = testApp();
  const sizes = [];
  let isCancelled = false;
  app.after((_, { size }) => sizes.push(size));
  app.get("/", () => {
    const start = (controller) => controller.enqueue(utf8("first"));
    return new Response(new ReadableStream({ start, cancel: () => void (isCancelled = true) }));
  });
  await app.listen({ port: 0 });
  const reader = (await fetch(app.url)).body.getReader();
  assert.deepEqual((await reader.read()).value, utf8("first"));
  assert.deepEqual(sizes, []);
  await reader.cancel();
  await until(() => isCancelled);
  assert.deepEqual(sizes, [5]);
});

Deno.test("a request id is made on first use, sent back, and taken from a proxy if it is safe", async () => {
  await using app = testApp();
  app.get("/id", (_, c) => c.requestId);
  app.get("/plain", () => 1);
  const response = await app.request("/id");
  assert.equal(response.headers.get("x-request-id"), await json(response));
  assert.notEqual(await json(app.request("/id")), await json(app.request("/id")));
  assert.equal(await json(app.request("/id", { headers: { "x-request-id": "edge-1" } })), "edge-1");
  assert.match(
    await json(app.request("/id", { headers: { "x-request-id": "a b<" } })),
    /^[\da-f-]{36}$/,
  );
  assert.equal((await app.request("/plain")).headers.get("x-request-id"), null);

  await using always = testApp({ requestId: { always: true, header: "X-Trace" } });
  always.get("/plain", () => ({}));
  assert.match((await always.request("/plain")).headers.get("x-trace"), /^[\da-f-]{36}$/);
});

Deno.test("a timeout answers 503, aborts the signal, and is logged once", async () => {
  await using app = testApp({ timeout: "20ms" });
  const reasons = [];
  const hang = (_, c) =>
    new Promise((_resolve, reject) => {
      c.signal.addEventListener("abort", () => reject(reasons[reasons.push(c.signal.reason) - 1]));
    });
  app.get("/hang", hang);
  app.get("/wrapped", { middleware: [(_, next) => next()] }, hang);
  app.get("/patient", { timeout: Infinity }, () => sleep(40).then(() => "done"));
  assert.equal((await json(app.request("/hang"), 503)).code, "handler_timeout");
  assert.equal((await json(app.request("/wrapped"), 503)).code, "handler_timeout");
  assert.equal(await json(app.request("/patient")), "done");
  assert.deepEqual(reasons.map(({ name }) => name), ["TimeoutError", "TimeoutError"]);
  assert.equal((await app.logged()).length, 2);
});

Deno.test("a handler does not start once its request has timed out", async () => {
  await using app = testApp();
  let calls = 0;
  app.post(
    "/",
    { timeout: 5, auth: { authenticate: () => sleep(30).then(() => "kim") } },
    () => calls++,
  );
  assert.equal(await status(app.request("/", { method: "POST" })), 503);
  assert.equal((await app.logged()).length, 1);
  assert.equal(calls, 0);
});

Deno.test("as in Hono, headers on c.res beat the response's, and those of c.header do not", async () => {
  await using app = testApp();
  app.use(cors({ origin: "https://good.example" }), { path: "/cors" });
  app.use((c, next) => {
    c.header("cache-control", "no-store");
    return next();
  });
  const headers = { "access-control-allow-origin": "*", "cache-control": "max-age=1" };
  app.get("/:any", () => new Response("", { headers }));
  const guarded = await app.request("/cors", { headers: { origin: "https://good.example" } });
  assert.equal(guarded.headers.get("access-control-allow-origin"), "https://good.example");
  assert.equal((await app.request("/plain")).headers.get("cache-control"), "max-age=1");
});

Deno.test("Hono's body helpers share the app's reader", async () => {
  await using app = testApp();
  app.post("/form", (_, c) => c.req.parseBody());
  app.post("/clone", { body: t.Object() }, async (_, c) => (await cloneRawRequest(c.req)).json());
  const headers = { "content-type": "application/x-www-form-urlencoded; charset=windows-1252" };
  assert.deepEqual(
    await json(app.request("/form", { method: "POST", headers, body: "a=caf%E9" })),
    { a: "café" },
  );
  const form = new FormData();
  form.set("a", "1");
  assert.deepEqual(await json(app.request("/form", { method: "POST", body: form })), { a: "1" });
  assert.deepEqual(await json(app.request("/clone", post({ a: 1 }))), { a: 1 });
});

Deno.test("a WebSocket upgrade passes through middleware and reaches the request log", async () => {
  await using app = testApp();
  app.use(cors());
  app.logRequests({ format: "common" });
  app.get("/", (_, c) => {
    const { socket, response } = Deno.upgradeWebSocket(c.req.raw);
    socket.onopen = () => socket.close();
    return response;
  });
  await app.listen({ port: 0 });
  const socket = new WebSocket(app.url.replace("http", "ws"));
  await new Promise((resolve) => socket.onclose = resolve);
  assert.match((await app.logged())[0].line, /^127\.0\.0\.1 .*"GET \/ HTTP\/1.1" 101/);
});

Deno.test("middleware, endware and request logs skip the paths in except", async () => {
  await using app = testApp();
  const seen = [];
  const limits = { path: "/api/*", except: ["/api/health", "/api/open/*"] };
  app.use((c, next) => {
    seen.push(c.req.path);
    return next();
  }, limits);
  app.logRequests(limits);
  app.get("/*", () => "ok");
  for (const path of ["/", "/api/health", "/api/open/a", "/api/a"]) await json(app.request(path));
  assert.deepEqual(seen, ["/api/a"]);
  assert.deepEqual((await app.logged()).map(({ message }) => message), ["GET /api/a 200"]);
});

Deno.test("HEAD of a stream that is still open claims no length", async () => {
  await using app = testApp();
  app.get("/", () => new Response(new ReadableStream()));
  await app.listen({ port: 0 });
  const response = await fetch(app.url, { method: "HEAD" });
  assert.deepEqual([response.status, response.headers.get("content-length")], [200, null]);
});

Deno.test("beforeSend runs last to first, and a failure becomes a guarded response", async () => {
  await using app = testApp();
  const order = [];
  app.use((c, next) => {
    c.beforeSend(() => order.push(`outer ${c.res.status} ${c.res.headers.get("x-frame-options")}`));
    return next();
  }, { stage: "headers" });
  securityHeaders(app);
  app.get("/", (_, c) => {
    c.beforeSend(() => order.push("first"));
    c.beforeSend(() => sleep(1).then(() => order.push("second")));
    c.beforeSend(() => {
      throw new HttpError(409);
    });
    return {};
  });
  await status(app.request("/"), 409);
  assert.deepEqual(order, ["second", "first", "outer 409 SAMEORIGIN"]);
});

Deno.test("a header set on the value of next() is not sent twice", async () => {
  await using app = testApp();
  securityHeaders(app);
  app.use(async (_c, next) => (await next()).headers.set("x-frame-options", "DENY"));
  app.get("/", () => ({}));
  assert.equal((await app.request("/")).headers.get("x-frame-options"), "DENY");
});

Deno.test("the body can be read until the response has gone, and after that if it was", async () => {
  await using app = testApp();
  const contexts = [];
  app.post("/unread", (_, c) => void contexts.push(c));
  app.post("/read", async (_, c) => (contexts.push(c), await c.readBody()));
  app.post("/stream", (_, c) =>
    streamSSE(c, async (stream) => {
      await sleep(1);
      await stream.writeSSE({ data: await c.req.text() });
    }));
  await app.listen({ port: 0 });
  const post = (path) =>
    fetch(app.url + path, {
      method: "POST",
      headers: { "content-type": "application/yaml" },
      body: "a: 1",
    });

  await status(post("/unread"), 204);
  assert.deepEqual(await json(post("/read")), { a: 1 });
  assert.equal(await text(post("/stream")), "data: a: 1\n\n");
  const [unread, read] = contexts;
  const tooLate = { code: "invalid_state", message: /before the response has been sent/ };
  await assert.rejects(unread.readBody(), tooLate);
  for (const way of ["bytes", "text", "json", "arrayBuffer", "blob", "formData"]) {
    await assert.rejects(unread.req[way](), tooLate);
  }
  assert.equal(await read.req.text(), "a: 1");
});
