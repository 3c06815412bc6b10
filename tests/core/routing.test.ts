import assert from "node:assert/strict";
import { t } from "@portico/server";
import { Hono } from "hono";
import { mount } from "hono/mount";
import { json, status, testApp, text } from "../support/app.ts";
import { rawRequest } from "../support/socket.ts";

Deno.test("every method can be routed, alone, in a list or as any", async () => {
  await using app = testApp();
  for (const verb of ["get", "post", "put", "patch", "delete"]) app[verb]("/one", () => verb);
  app.route(["options", "TRACE", "MERGE"], "/one", (_, c) => c.req.method);
  app.route("CONNECT", "/", () => "tunnel");
  app.all("/any", (_, c) => c.req.method);
  await app.listen({ port: 0 });

  for (const method of ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "MERGE"]) {
    const { body } = await rawRequest(app.url, `${method} /one`);
    assert.equal(JSON.parse(body).toUpperCase(), method);
    assert.equal((await rawRequest(app.url, `${method} /any`)).body, `"${method}"`);
  }
  assert.equal((await rawRequest(app.url, "CONNECT localhost:1")).status, 200);
});

Deno.test("parameters and wildcards capture decoded text", async () => {
  await using app = testApp();
  const patterns = [
    "/users/:id",
    "/users/:id/posts/:post",
    "/export/:name.csv",
    "/files/*",
    "/repo/:path*/blame/:line",
    "/img/*.png",
    "/a/*/b/*",
  ];
  for (const pattern of patterns) app.get(pattern, ({ params }) => params);
  const expected = {
    "/users/7": { id: "7" },
    "/users/a%2Fb%20c+d%25": { id: "a/b c+d%" },
    "/users/%E6%9D%B1/posts/2/": { id: "東", post: "2" },
    "/export/q1.2026.csv": { name: "q1.2026" },
    "/files/a/b.txt?x=/y": { "*": "a/b.txt" },
    "/files": { "*": "" },
    "/repo/src/lib/a.ts/blame/12": { path: "src/lib/a.ts", line: "12" },
    "/img/x.png/y.png": { "*": "x.png/y" },
    "/a/1/2/b/3": { "*": "1/2" },
  };
  for (const [path, params] of Object.entries(expected)) {
    assert.deepEqual(await json(app.request(path)), params, path);
  }
  for (const path of ["/users", "/export/.csv", "/export/a.txt", "/img/a.pngx", "/filesx"]) {
    assert.equal(await status(app.request(path)), 404, path);
  }
});

Deno.test("paths are literal text, not regular expressions", async () => {
  await using app = testApp();
  for (const path of ["/a.b", "/c+(d)", "/things:search", "/wiki/東京", "/my%20file", "/v1.0/*"]) {
    app.get(path, () => path);
  }
  assert.equal(await status(app.request("/aXb")), 404);
  assert.equal(await status(app.request("/v1X0/a")), 404);
  assert.equal(await json(app.request("/c+(d)")), "/c+(d)");
  assert.equal(await json(app.request("/things:search")), "/things:search");
  assert.equal(await json(app.request("/wiki/%E6%9D%B1%E4%BA%AC")), "/wiki/東京");
  assert.equal(await json(app.request("/my file")), "/my%20file");
});

Deno.test("the most specific route wins, in whatever order they were added", async () => {
  const patterns = ["/*", "/a/*", "/a/*.txt", "/a/:x", "/a/:x.json", "/a/b", "/:x/c/d"];
  for (const order of [patterns, patterns.toReversed()]) {
    await using app = testApp();
    app.all("/a/b", () => "any");
    for (const pattern of order) app.get(pattern, () => pattern);
    const winners = {
      "/a/b": "/a/b",
      "/a/z": "/a/:x",
      "/a/z.json": "/a/:x.json",
      "/a/y/z": "/a/*",
      "/a/y/z.txt": "/a/*.txt",
      "/b/c/d": "/:x/c/d",
      "/b/c/e": "/*",
    };
    for (const [path, winner] of Object.entries(winners)) {
      assert.equal(await json(app.request(path)), winner, path);
    }
    assert.equal(await json(app.request("/a/b", { method: "PUT" })), "any");
  }
});

Deno.test("a wrong method is 405 with every method that would match", async () => {
  await using app = testApp();
  app.get("/users/new", () => "form");
  app.delete("/users/:id", ({ params }) => params.id);
  const response = await app.request("/users/new", { method: "POST" });
  assert.equal(response.headers.get("allow"), "DELETE, GET, HEAD");
  assert.equal((await json(response, 405)).code, "method_not_allowed");
  assert.equal(await json(app.request("/users/new", { method: "DELETE" })), "new");
  assert.equal((await json(app.request("/users"), 404)).code, "not_found");
});

Deno.test("HEAD gets GET's headers and length but no body, unless it has a route", async () => {
  await using app = testApp();
  let isCancelled = false;
  app.get("/value", () => ({ a: "é" }));
  app.get(
    "/stream",
    () => new Response(new ReadableStream({ cancel: () => void (isCancelled = true) })),
  );
  app.get("/own", () => "get");
  app.route("HEAD", "/own", () => new Response(null, { status: 299 }));
  await app.listen({ port: 0 });

  for (const send of [app.request, fetch]) {
    const response = await send(`${app.url}/value`, {
      method: "HEAD",
      headers: { "accept-encoding": "identity" },
    });
    assert.equal(response.headers.get("content-type"), "application/json");
    assert.equal(response.headers.get("content-length"), "10");
    assert.equal(await text(response), "");
  }
  assert.equal(await text(app.request("/stream", { method: "HEAD" })), "");
  assert.ok(isCancelled);
  assert.equal(await status(app.request("/own", { method: "HEAD" })), 299);
});

Deno.test("paths match case-sensitively unless told otherwise", async () => {
  for (const caseSensitive of [true, false]) {
    await using app = testApp({ caseSensitive });
    app.get("/Users/:Name", ({ params }) => params);
    app.get("/Files/*.TXT", ({ params }) => params);
    assert.deepEqual(await json(app.request("/Users/Kim")), { Name: "Kim" });
    if (caseSensitive) {
      assert.equal(await status(app.request("/users/Kim")), 404);
    } else {
      assert.deepEqual(await json(app.request("/uSERS/Kim")), { Name: "Kim" });
      assert.deepEqual(await json(app.request("/files/A.txt")), { "*": "A" });
    }
  }
});

Deno.test("no spelling of a path gets past middleware that is limited to it", async () => {
  await using app = testApp({ caseSensitive: false });
  app.use((c) => c.text("blocked", 403), { path: "/admin/*" });
  app.get("/*", ({ params }) => params["*"]);
  await app.listen({ port: 0 });
  const spellings = ["/admin", "/admin/", "//admin/x", "/x/../admin/x", "/%61dmin/x", "/ADMIN/x"];
  for (const path of [...spellings, "/./admin/x", "/x/%2e%2E/admin/x", "/../admin", "/admin#x"]) {
    assert.equal((await rawRequest(app.url, `GET ${path}`)).status, 403, path);
  }
  assert.equal((await rawRequest(app.url, "GET /administrator")).status, 200);
  assert.equal((await rawRequest(app.url, "GET /admin%2Fx")).status, 400);
});

Deno.test("a malformed URL is a 400, or is routed, but never a 500", async () => {
  await using app = testApp();
  app.get("/:name", ({ params, query }) => ({ ...params, ...query }));
  app.get("/away", (_, c) => c.redirectTo({ protocol: "https" }));
  await app.listen({ port: 0 });
  for (const path of ["/%", "/%zz", "/%E9", "/a?q=%E9"]) {
    assert.equal((await rawRequest(app.url, `GET ${path}`)).status, 400, path);
  }
  assert.equal((await rawRequest(app.url, "GET /a?q=100%")).body, '{"name":"a","q":"100%"}');
  assert.equal((await rawRequest(app.url, "GET /a?q=1", "Host: a b")).body, '{"name":"a","q":"1"}');
  assert.equal((await rawRequest(app.url, "GET /away", "Host: a b")).status, 400);
});

Deno.test("a duplicate is an error, and the nearest policy decides otherwise", async () => {
  await using strict = testApp();
  strict.get("/a/:id", () => 1);
  assert.throws(() => strict.get("/a/:other/", () => 2), { code: "duplicate_route" });
  assert.throws(() => strict.route(["PUT", "GET"], "/a/:id", () => 2), /GET \/a\/:id is already/);
  assert.equal(await status(strict.request("/a/1", { method: "PUT" })), 405);

  await using app = testApp({ ifExists: "skip" });
  const first = app.get("/a", () => "first");
  app.get("/a", () => "skipped").remove();
  assert.equal(await json(app.request("/a")), "first");
  const group = app.group("/", { ifExists: "overwrite" });
  group.get("/a", () => "second");
  assert.throws(() => group.get("/a", { ifExists: "error" }, () => 3), { code: "duplicate_route" });
  first.remove();
  assert.equal(await json(app.request("/a")), "second");
  assert.equal(app.routes.length, 1);
});

Deno.test("routes can be added and removed while running", async () => {
  await using app = testApp();
  await app.listen({ port: 0 });
  assert.equal(await status(fetch(`${app.url}/late/1`)), 404);
  const route = app.get("/late/:id", { meta: { owner: "ops" } }, (_, c) => c.route.options.meta);
  assert.deepEqual(await json(fetch(`${app.url}/late/1`)), { owner: "ops" });
  assert.deepEqual(app.routes.map(({ methods, path }) => [methods, path]), [[
    ["GET"],
    "/late/:id",
  ]]);
  route.remove();
  assert.equal(await status(fetch(`${app.url}/late/1`)), 404);
  assert.deepEqual(app.routes, []);
});

Deno.test("groups nest: prefixes join, middleware adds up, and a route overrides", async () => {
  await using app = testApp();
  const mark = (name) => async (c, next) => {
    c.set("marks", [...c.get("marks") ?? [], name]);
    await next();
  };
  const as = (user) => ({ authenticate: () => user });
  const outer = app.group("/org/:org/", {
    middleware: [mark("outer")],
    auth: as("outer"),
    tags: ["a"],
  });
  const inner = outer.group("/v1", { middleware: [mark("inner")], errorFormat: "text" });
  const show = ({ params, user }, c) => ({ params, user, marks: c.get("marks") });
  inner.get("/", show);
  const own = inner.get("/:id", {
    middleware: [mark("own")],
    auth: as("own"),
    tags: ["b"],
    params: t.Object({ id: t.Integer() }),
  }, show);
  inner.get("/open", { auth: false }, show);

  assert.deepEqual(await json(app.request("/org/x/v1")), {
    params: { org: "x" },
    user: "outer",
    marks: ["outer", "inner"],
  });
  assert.deepEqual(await json(app.request("/org/x/v1/5")), {
    params: { org: "x", id: 5 },
    user: "own",
    marks: ["outer", "inner", "own"],
  });
  assert.equal((await json(app.request("/org/x/v1/open"))).user, undefined);
  assert.equal(
    await text(app.request("/org/x/v1/no"), 400),
    "400 Bad Request\nid must be an integer\n",
  );
  assert.deepEqual(own.options.tags, ["a", "b"]);
});

Deno.test("routes load from a folder, with a prefix, arguments and a duplicate policy", async () => {
  await using app = testApp({}, {
    "routes/a.ts": `export default (router, word: string) => { router.get("/a", () => word); };`,
    "routes/deep/b.js":
      `export default async (router) => { router.get("/a", () => "later"); router.get("/b", () => "b"); };`,
    "routes/_helper.ts": "throw new Error('helpers are not loaded');",
    "routes/a.test.ts": "throw new Error('tests are not loaded');",
    "routes/notes.md": "# Notes",
    "broken/c.ts": "export const nothing = 1;",
  });
  await app.loadRoutes("routes", { prefix: "/api", args: ["fixed"], ifExists: "skip" });
  assert.equal(await json(app.request("/api/a")), "fixed");
  assert.equal(await json(app.request("/api/b")), "b");
  await assert.rejects(app.loadRoutes("broken"), /c\.ts must have a default export/);
  await assert.rejects(app.loadRoutes("absent"), /"folder" must be a folder that exists/);
});

Deno.test("a wrong declaration fails at once, naming the route, option and value", async () => {
  await using app = testApp();
  const handler = () => 1;
  const mistakes: [() => unknown, RegExp][] = [
    [() => app.get("a", handler), /GET a: Option "path" must be a path that starts with "\/"/],
    [() => app.get("/:id?", handler), /Option "path"/],
    [() => app.get("/:id{[0-9]+}", handler), /Option "path"/],
    [() => app.get("/{id}", handler), /Option "path"/],
    [() => app.get("/:user-id", handler), /Option "path"/],
    [() => app.get("/:a/:a", handler), /second parameter "a"/],
    [() => app.get("/a"), /Option "handler" must be a function/],
    [() => app.get("/a", { qeury: t.Object() }, handler), /Unknown option "qeury"/],
    [() => app.get("/a", { timeout: "soon" }, handler), /"timeout" must be a duration.*"soon"/],
    [() => app.get("/a", { limits: { body: "big" } }, handler), /"limits.body".*"big"/],
    [() => app.get("/a", { produces: "pdf" }, handler), /"produces" must be one of.*"pdf"/],
    [() => app.get("/a", { access: () => true }, handler), /"access" needs "auth"/],
    [() => app.get("/a", { auth: undefined }, handler), /"auth" must be an auth method or false/],
    [
      () => app.get("/a", { query: t.String() }, handler),
      /"query" must be the schema of an object/,
    ],
    [() => app.get("/:a", { params: t.Object({ b: t.String() }) }, handler), /"params".*"b"/],
    [
      () => app.get("/a", { body: t.String({ format: "emial" }) }, handler),
      /unknown format "emial"/,
    ],
    [() => app.get("/a", { body: t.Object({}) }, handler), /"body" must be left out for GET/],
    [() => app.route(["get", "HEAD"], "/a", { body: t.Unknown() }, handler), /Option "body"/],
    [() => app.route("GET POST", "/a", handler), /Option "method"/],
    [() => app.group("/a", { body: t.Object() }), /The group \/a: Unknown option "body"/],
  ];
  for (const [declare, message] of mistakes) assert.throws(declare, message);
  assert.deepEqual(app.routes, []);
});

Deno.test("repeated query keys become lists, and repeated headers are joined", async () => {
  await using app = testApp();
  app.get("/", ({ query, headers }) => ({ query, tag: headers["x-tag"] }));
  const headers = [["X-Tag", "a"], ["x-tag", "b"]];
  assert.deepEqual(
    await json(app.request("/?a=1&a=2&b=x+y&c&__proto__=p&constructor=k", { headers })),
    {
      query: JSON.parse('{"a":["1","2"],"b":"x y","c":"","__proto__":"p","constructor":"k"}'),
      tag: "a, b",
    },
  );
});

Deno.test("a route that declares nothing answers without a promise", async () => {
  await using app = testApp();
  app.use((_, next) => next(), { path: "/other/*" });
  app.get("/plain/:id", ({ params }) => params);
  app.get("/context", (_, c) => c.text("hi"));
  await app.start();
  assert.ok(app.fetch(new Request("http://localhost/plain/1")) instanceof Response);
  assert.ok(app.fetch(new Request("http://localhost/context")) instanceof Response);
  assert.deepEqual(app.folder.list(), []);
});

Deno.test("a handler gets its context however its parameters are written", async () => {
  await using app = testApp();
  app.get("/rest", (...args) => args[1].req.path);
  app.get("/default", (_, c = undefined) => c.req.path);
  app.get("/arguments", function () {
    return arguments[1].req.path;
  });
  app.get("/bound", ((_, c) => c.req.path).bind(null));
  for (const { path } of app.routes) assert.equal(await json(app.request(path)), path);
});

Deno.test("the app mounts inside a Hono app", async () => {
  await using app = testApp();
  app.post(
    "/echo/:id",
    { body: t.Object({ n: t.Integer() }) },
    ({ params, body }) => [params, body],
  );
  const hono = new Hono();
  hono.get("/", (c) => c.text("hono"));
  hono.all("/portico/*", mount(app.fetch));
  const init = { method: "POST", body: new URLSearchParams({ n: "1" }) };
  assert.deepEqual(await json(hono.request("/portico/echo/7", init)), [{ id: "7" }, { n: 1 }]);
  assert.equal(await text(hono.request("/")), "hono");
});
