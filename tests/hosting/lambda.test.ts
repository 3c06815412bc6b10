import assert from "node:assert/strict";
import { handle } from "hono-4/aws-lambda";
import { type App, t } from "@portico/server";
import { basic } from "@portico/server/auth";
import { lambdaHandler, serveLambda } from "@portico/server/lambda";
import { createViews } from "@portico/server/views";
import { basicHeader, checkPassword } from "../auth/support.ts";
import { json, latin1, status, testApp, text, until } from "../support/app.ts";
import {
  balancer,
  type Call,
  CLIENT,
  HOST,
  plainBalancer,
  toResponse,
  version1,
  version2,
} from "./events.ts";

const BYTES = Uint8Array.from({ length: 256 }, (_, byte) => byte);

function caller(app: App, toEvent: (call: Call) => object, options = {}) {
  const handler = lambdaHandler(app, { adapter: handle, ...options });
  return async (call: Call) => toResponse(await handler(toEvent(call)));
}

for (const toEvent of [version1, version2, balancer]) {
  Deno.test(`routes, logins, views and state answer events of the form ${toEvent.name}`, async () => {
    await using app = testApp({}, { "views/hello.pode": "Grüße, $(data.name)" });
    let starts = 0;
    app.on("start", () => starts++);
    const views = createViews(app);
    app.get("/hello/:name", ({ params }) => views.render("hello", params));
    app.get("/seen", ({ query }, c) => ({ query, address: c.clientAddress, origin: c.origin }));
    const body = t.Object({ title: t.String() });
    app.put(
      "/task",
      { auth: basic(checkPassword), body },
      ({ body }) => app.state.set("task", body),
    );
    const send = caller(app, toEvent);

    assert.equal(await text(send({ path: "/hello/J%C3%BCrgen" })), "Grüße, Jürgen");
    const query: [string, string][] = [["a", "1 & 2"], ["a", "å%"], ["b", ""]];
    assert.deepEqual(await json(send({ path: "/seen", query })), {
      query: { a: ["1 & 2", "å%"], b: "" },
      address: CLIENT,
      origin: `https://${HOST}`,
    });
    const headers = { "content-type": "application/json", ...basicHeader("ada:pä:ss") };
    const put = { method: "PUT", path: "/task", headers, body: `{"title":"Blå"}` };
    assert.equal(await status(send({ ...put, headers: {} })), 401);
    assert.equal((await json(send({ ...put, body: "{}" }), 400)).code, "validation_failed");
    assert.ok((await send(put)).ok);
    assert.deepEqual([await app.state.get("task"), starts], [{ title: "Blå" }, 1]);
  });

  Deno.test(`bytes and several cookies pass both ways in the form ${toEvent.name}`, async () => {
    const files = { "public/old.txt": latin1("Grüße"), "public/long.txt": "long ".repeat(999) };
    await using app = testApp({ compress: true }, files);
    app.post("/echo", async (_, c) => new Response(await c.req.bytes()));
    app.get("/cookies", (_, c) => {
      c.cookies.set("a", "1", { expires: new Date(Date.now() + 60_000) });
      c.cookies.set("b", "2");
      return c.cookies.all();
    });
    const send = caller(app, toEvent);

    assert.deepEqual(
      await (await send({ method: "POST", path: "/echo", body: BYTES })).bytes(),
      BYTES,
    );
    assert.deepEqual(await (await send({ path: "/old.txt" })).bytes(), files["public/old.txt"]);
    const packed = await send({ path: "/long.txt", headers: { "accept-encoding": "gzip" } });
    const unpacked = new Response(packed.body.pipeThrough(new DecompressionStream("gzip")));
    assert.equal(await unpacked.text(), files["public/long.txt"]);
    const headers = { "if-none-match": packed.headers.get("etag"), "accept-encoding": "gzip" };
    assert.equal(await status(send({ path: "/long.txt", headers })), 304);

    const response = await send({ path: "/cookies", cookies: ["x=1", "y=2"] });
    assert.deepEqual(await json(response), { x: "1", y: "2" });
    const set = response.headers.getSetCookie();
    assert.deepEqual(set.map((cookie) => cookie.split(";")[0]), ["a=1", "b=2"]);
    assert.ok(set.every((cookie) => cookie.includes("Secure")));
  });
}

Deno.test("a balancer's plain HTTP and ports are read, and a lost cookie is logged", async () => {
  await using app = testApp();
  app.get("/", (_, c) => {
    for (const name of ["a", "b"]) c.cookies.set(name, "1");
    return [c.origin, c.clientAddress];
  });
  const send = caller(app, plainBalancer);
  const clients = {
    "192.0.2.1:5001": "192.0.2.1",
    "[2001:db8::1]:5001": "2001:db8::1",
    "2001:db8::1": "2001:db8::1",
  };
  for (const [forwarded, address] of Object.entries(clients)) {
    const headers = { "x-forwarded-proto": "http", "x-forwarded-for": forwarded };
    assert.deepEqual(await json(send({ path: "/", headers })), [`http://${HOST}`, address]);
  }
  assert.match((await app.logged())[0].message, /multi-value headers/);
});

Deno.test("a stage is a base path, and a response that cannot fit is a 500 that says so", async () => {
  await using app = testApp({ basePath: { path: "/prod", stripped: true } });
  app.get("/old", (_, c) => c.redirect("/new"));
  app.get(
    "/endless",
    () => new Response(new ReadableStream({ pull: (body) => body.enqueue(BYTES) })),
  );
  const send = caller(app, version1, { maxResponseSize: "1KiB" });
  assert.equal((await send({ path: "/old" })).headers.get("location"), "/prod/new");
  assert.match(
    (await json(send({ path: "/endless" }), 500)).detail,
    /"maxResponseSize", which is 1/,
  );

  assert.throws(() => lambdaHandler(app, {} as never), /"adapter" must be a function/);
  assert.throws(() => caller(app, version1, { maxResponseSize: "lots" }), /"maxResponseSize"/);
});

Deno.test("serveLambda answers a stand-in for the runtime API until the app stops", async () => {
  const events = [version2({ path: "/" }), { Records: [] }, version2({ path: "/stop" })];
  const answers: [path: string, body: unknown][] = [];
  const written: string[] = [];
  const writtenAtNext: number[] = [];
  await using runtime = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const path = new URL(request.url).pathname.replace("/2018-06-01/runtime/invocation/", "");
      if (path !== "next") {
        answers.push([path, await request.json()]);
        return new Response(null, { status: 202 });
      }
      const id = writtenAtNext.push(written.length);
      return Response.json(events[id - 1], {
        headers: { "lambda-runtime-aws-request-id": `r${id}` },
      });
    },
  );
  const write = async (batch) => {
    await new Promise((resolve) => setTimeout(resolve, 20));
    written.push(...batch.map(({ message }) => message));
  };
  await using app = testApp({ log: { sinks: [{ write }] } });
  app.get("/", (_, c) => {
    app.log.info("Hello");
    return c.text(c.env.lambdaContext.awsRequestId);
  });
  app.get("/stop", async (_, c) => {
    app.stop();
    await until(() => app.status === "stopping");
    return c.text("Last");
  });

  await serveLambda(app, { adapter: handle, api: `127.0.0.1:${runtime.addr.port}` });
  assert.deepEqual(answers.map(([path, { body, errorType }]) => [path, body ?? errorType]), [
    ["r1/response", "r1"],
    ["r2/error", "TypeError"],
    ["r3/response", "Last"],
  ]);
  assert.deepEqual([writtenAtNext, app.status], [[0, 1, 2], "stopped"]);

  await using outside = testApp();
  await assert.rejects(
    serveLambda(outside, { adapter: handle }),
    /AWS_LAMBDA_RUNTIME_API is not set/,
  );
});
