import assert from "node:assert/strict";
import { t } from "@portico/server";
import {
  apiKey,
  bearer,
  clientCertificate,
  createSessions,
  protect,
  sessionAuth,
} from "@portico/server/auth";
import { csrf, ipRules, rateLimit, trustProxy } from "@portico/server/guard";
import { mcp, tool } from "@portico/server/mcp";
import { z } from "zod";
import { json, testApp, utf8 } from "../support/app.ts";
import { testWith } from "../support/programs.ts";
import { TestAuthority } from "../tls/certificates.ts";
import { clientOf, serveTls } from "../tls/support.ts";
import { connect, MODERN, PING, post, testEras } from "./support.ts";

const TOOLS = { routes: { tag: "tools" } };
const named = (operationId: string, more = {}) => ({ operationId, tags: ["tools"], ...more });
const as = (token: string) => ({ headers: { authorization: `Bearer ${token}` } });
const staff = bearer((token) => ({ id: token, roles: [token] }));
const callOf = (name: string) => ({ ...PING, method: "tools/call", params: { name } });

Deno.test("a tool's schemas and hints come from its route", async () => {
  await using app = testApp();
  mcp(app, TOOLS);
  const options = named("setPort", {
    summary: "Set a port",
    params: t.Object({ id: t.Integer() }),
    query: t.Object({ via: t.Array(t.String(), { default: [] }) }),
    body: t.Object({ port: t.Integer(), note: t.Optional(t.String()) }),
    responses: { 200: t.Array(t.Unknown()) },
  });
  app.put("/hosts/:id", options, ({ params, query, body }) => [params, query, body]);
  app.get("/hosts/:id/state", { tags: ["tools"] }, () => {});
  app.get("/untagged", () => {});
  await using client = await connect(app, MODERN);
  const [put, get, ...others] = (await client.listTools()).tools;
  assert.deepEqual([put.description, get.name, others], ["Set a port", "get_hosts_id_state", []]);
  assert.deepEqual(Object.keys(put.inputSchema.properties), ["id", "via", "port", "note"]);
  assert.deepEqual(put.inputSchema.required, ["id", "port"]);
  assert.equal(put.outputSchema.properties.result.type, "array");
  const hints = ({ annotations }) => [annotations.readOnlyHint, annotations.destructiveHint];
  assert.deepEqual([hints(put), hints(get)], [[false, true], [true, false]]);

  const { structuredContent } = await client.call("setPort", { id: 7, via: ["a&b"], port: 22 });
  assert.deepEqual(structuredContent.result, [{ id: 7 }, { via: ["a&b"] }, { port: 22 }]);
  assert.match(await client.failure("setPort", { id: 7, port: "x" }), /port must be an integer/);
  assert.match(await client.failure(get.name, { id: "7", ids: 1 }), /no argument "ids".* takes id/);
});

Deno.test("a body that clashes is the argument body, and references still resolve", async () => {
  await using app = testApp();
  const Tree = z.object({ name: z.string(), children: z.lazy(() => z.array(Tree)).optional() });
  const options = named("plant", { body: Tree, responses: { 200: z.array(Tree) } });
  app.post("/trees/:name", options, ({ params, body }) => [{ ...params, children: [body] }]);
  mcp(app, TOOLS);
  await using client = await connect(app, "2025-11-25");
  const [{ inputSchema }] = (await client.listTools()).tools;
  assert.equal(inputSchema.properties.body.properties.children.items.$ref, "#/$defs/body");
  assert.deepEqual(inputSchema.$defs.body.required, ["name"]);
  const { structuredContent } = await client.call("plant", { name: "a", body: { name: "b" } });
  assert.deepEqual(structuredContent.result, [{ name: "a", children: [{ name: "b" }] }]);
});

testEras("a user without the role is refused through MCP too", async (revision) => {
  await using app = testApp();
  const rebooted = [];
  const access = (user) => user.roles.includes("admin");
  const reboot = ({ user }) => void rebooted.push(user.id);
  app.post("/reboot", named("reboot", { auth: staff, access }), reboot);
  app.post("/vault/open", named("open"), reboot);
  protect(app, staff, { path: "/vault/*", access });
  mcp(app, TOOLS);
  await using stranger = await connect(app, revision);
  await using viewer = await connect(app, revision, as("viewer"));
  await using admin = await connect(app, revision, as("admin"));
  for (const name of ["reboot", "open"]) {
    assert.match(await stranger.failure(name), /^HTTP 401/);
    assert.match(await viewer.failure(name), /^HTTP 403/);
    assert.ok(!(await admin.call(name)).isError);
  }
  assert.deepEqual(rebooted, ["admin", "admin"]);
});

Deno.test("arguments reach neither another route nor the caller's credentials", async () => {
  await using app = testApp();
  const auth = apiKey((key) => ({ key }), { query: "key" });
  const query = t.Object({ key: t.Optional(t.String()) });
  app.get("/hosts/:id", named("host"), ({ params }) => params);
  app.get("/files/*", named("file"), ({ params }) => params);
  app.get("/me", named("me", { auth, query }), ({ user }) => user);
  for (const path of ["/", "/hosts", "/hosts/secret", "/hosts/a/secret", "/files/secret"]) {
    app.get(path, () => ({ reached: path }));
  }
  mcp(app, TOOLS);
  await using client = await connect(app, MODERN, { path: "/mcp?key=mine" });
  for (const id of ["..", ".", "", "secret", ["a"]]) await client.failure("host", { id });
  for (const path of ["../hosts", "secret", "/secret/"]) await client.failure("file", { path });
  for (const id of ["a/secret", "../..", "%2e%2e", "a\\secret", "a?b#c"]) {
    assert.deepEqual((await client.call("host", { id })).structuredContent, { id });
  }
  assert.deepEqual((await client.call("file", { path: "a/b" })).structuredContent, { "*": "a/b" });
  assert.deepEqual((await client.call("me", { key: "other" })).structuredContent, { key: "mine" });
  await client.failure("host", { id: "a", headers: { authorization: "Bearer admin" } });
});

Deno.test("the route sees the caller's address, origin and endpoint", async () => {
  const endpoints = [{ name: "inner", port: 0, default: true }, { name: "outer", port: 0 }];
  await using app = testApp({ endpoints });
  trustProxy(app, { proxies: "10.0.0.1" });
  app.get("/who", named("who"), (_, c) => ({
    seen: [c.clientAddress, c.origin, c.endpoint.name],
  }));
  app.get("/inside", named("inside", { endpoints: "inner" }), () => "secret");
  mcp(app, TOOLS);
  const forwarded = {
    "x-forwarded-for": "192.0.2.7",
    "x-forwarded-host": "desk.example",
    "x-forwarded-proto": "https",
  };
  const via = { endpoint: "outer", clientAddress: "10.0.0.1" };
  const call = async (name) => (await json(post(app, callOf(name), forwarded, via))).result;
  const { seen } = (await call("who")).structuredContent;
  assert.deepEqual(seen, ["192.0.2.7", "https://desk.example", "outer"]);
  assert.match((await call("inside")).content[0].text, /^HTTP 404/);
});

testWith(["openssl"], "the route sees the caller's certificate", async () => {
  using ca = new TestAuthority();
  await using app = await serveTls({
    ...ca.server(),
    clientCertificates: { ca: ca.cert },
  });
  const auth = clientCertificate(({ subject }) => ({ name: subject.CN }));
  app.get("/me", named("me", { auth }), ({ user }) => user);
  mcp(app, TOOLS);
  using tls = clientOf(ca, ca.client("web1"));
  await using client = await connect(app, MODERN, { fetch: tls.fetch });
  assert.deepEqual((await client.call("me")).structuredContent, { name: "web1" });
});

Deno.test("query arguments are written in the route's styles", async () => {
  await using app = testApp();
  const list = t.Array(t.String());
  const box = t.Object({ size: t.Integer() });
  const query = t.Object({ commas: list, bars: list, deep: box, flat: box, pairs: box });
  const parameters = {
    commas: { explode: false },
    bars: { style: "pipeDelimited" },
    flat: { style: "form" },
    pairs: { explode: false },
  };
  app.get("/find", named("find", { query, openapi: { parameters } }), ({ query }) => query);
  mcp(app, TOOLS);
  await using client = await connect(app, MODERN);
  const boxes = { deep: { size: 1 }, flat: { size: 2 }, pairs: { size: 3 } };
  const args = { commas: ["a,b", "c"], bars: ["d e", "f"], ...boxes };
  assert.deepEqual((await client.call("find", args)).structuredContent, args);
});

Deno.test("the client accepts named, recursive and tuple schemas of results", async () => {
  await using app = testApp();
  const Node = t.Cyclic({ Node: t.Object({ next: t.Optional(t.Ref("Node")) }) }, "Node");
  const Pair = t.Named("Pair", t.Tuple([t.String(), t.Integer()]));
  const value = { a: { next: {} }, b: {}, pair: ["x", 1] };
  const responses = { 200: t.Object({ a: Node, b: Node, pair: Pair }) };
  app.post("/both", named("both", { body: responses[200], responses }), ({ body }) => body);
  app.get("/one", named("one", { responses: { 200: Node } }), () => value.a);
  mcp(app, TOOLS);
  await using client = await connect(app, "2025-11-25");
  await client.listTools();
  assert.deepEqual((await client.call("both", value)).structuredContent, value);
  assert.deepEqual((await client.call("one")).structuredContent, { result: value.a });
});

Deno.test("a route's rate limit counts its calls as a tool", async () => {
  await using app = testApp();
  rateLimit(app, { limit: 1, window: "1h", path: "/scarce" });
  app.get("/scarce", named("scarce"), () => ({}));
  mcp(app, TOOLS);
  await using client = await connect(app, MODERN);
  assert.ok(!(await client.call("scarce")).isError);
  assert.match(await client.failure("scarce"), /^HTTP 429.*Retry-After: \d+/s);
  await json(fetch(`${app.url}/scarce`), 429);
});

Deno.test("other responses become content, within a limit and without stacks", async () => {
  await using app = testApp({ environment: "development" });
  const headers = { "content-type": "image/png" };
  app.get("/logo", named("logo"), () => new Response(utf8("png"), { headers }));
  app.get("/motd", named("motd"), (_, c) => c.text("Hello"));
  app.get("/big", named("big"), () => "x".repeat(20_000));
  app.get("/crash", named("crash"), () => Promise.reject(new Error("Broken")));
  mcp(app, { ...TOOLS, maxRouteResponseSize: "16KiB" });
  await using client = await connect(app, MODERN);
  assert.equal((await client.call("logo")).content[0].data, btoa("png"));
  assert.equal((await client.call("motd")).content[0].text, "Hello");
  assert.match(await client.failure("big"), /over 16 KiB/);
  assert.doesNotMatch(await client.failure("crash"), /routes\.test\.ts/);
});

Deno.test("a route that cannot be a tool, or shares a tool's name, fails at start", async () => {
  const cases = [
    [(app) => app.all("/a", named("a"), () => {}), /\/a, .*one method/],
    [(app) => app.post("/a", named("a", { body: t.Object({ f: t.File() }) }), () => {}), /files/],
    [(app) => app.get("/a", named("taken"), () => {}), /Two tools are named "taken"/],
  ];
  for (const [declare, message] of cases) {
    await using app = testApp();
    mcp(app, { ...TOOLS, tools: [tool({ name: "taken", description: "Taken" }, () => {})] });
    declare(app);
    await assert.rejects(app.start(), message);
  }
});

Deno.test("a route's IP rules judge the caller of its tool", async () => {
  await using app = testApp();
  const rules = [{ name: "office", action: "allow", address: "192.0.2.0/24" }];
  ipRules(app, { path: "/admin/*", default: "deny", rules });
  app.get("/admin/keys", named("keys"), () => ({ keys: 2 }));
  mcp(app, TOOLS);
  const from = async (clientAddress, headers = {}) =>
    (await json(post(app, callOf("keys"), headers, { clientAddress }))).result;
  assert.deepEqual((await from("192.0.2.7")).structuredContent, { keys: 2 });
  for (const address of ["198.51.100.1", "127.0.0.1", undefined]) {
    const { content } = await from(address, { "x-forwarded-for": "192.0.2.7" });
    assert.match(content[0].text, /^HTTP 403/);
  }
});

testEras(
  "cancelling a call aborts its route's signal, and finishing does not",
  async (revision) => {
    await using app = testApp();
    const started = Promise.withResolvers<void>();
    const aborted = Promise.withResolvers<void>();
    let finished;
    app.get("/quick", named("quick"), (_, c) => void (finished = c.signal));
    app.get("/slow", named("slow"), (_, c) => {
      c.signal.addEventListener("abort", () => aborted.resolve());
      started.resolve();
      return aborted.promise;
    });
    mcp(app, TOOLS);
    await using client = await connect(app, revision);
    await client.call("quick");
    const cancel = new AbortController();
    const call = client.callTool({ name: "slow" }, { signal: cancel.signal });
    await started.promise;
    cancel.abort();
    await assert.rejects(call);
    await aborted.promise;
    assert.equal(finished.aborted, false);
  },
);

Deno.test("empty lists and lists of objects survive the query", async () => {
  await using app = testApp();
  const query = t.Object({
    tags: t.Array(t.String(), { default: ["all"] }),
    sort: t.Array(t.Object({ by: t.String(), rank: t.Integer() })),
  });
  app.get("/find", named("find", { query }), ({ query }) => query);
  mcp(app, TOOLS);
  await using client = await connect(app, MODERN);
  const args = { tags: [], sort: [{ by: "blå", rank: 1 }, { by: "b", rank: 2 }] };
  assert.deepEqual((await client.call("find", args)).structuredContent, args);
});

Deno.test("a result keeps the route's charset, digits and words of refusal", async () => {
  await using app = testApp();
  const as = (type, body) => () => new Response(body, { headers: { "content-type": type } });
  const long = '{"id":12345678901234567890}';
  app.get("/latin", named("latin"), as("text/plain; charset=iso-8859-1", Uint8Array.of(0xe5)));
  app.get("/long", named("long"), as("application/json", long));
  app.get("/taken", named("taken"), (_, c) => c.text("The name is taken", 409));
  app.get("/empty", named("empty", { responses: { 200: t.Object({}) } }), () => {});
  mcp(app, TOOLS);
  await using client = await connect(app, MODERN);
  await client.listTools();
  assert.equal((await client.call("latin")).content[0].text, "å");
  assert.equal((await client.call("long")).content[0].text, long);
  assert.equal(await client.failure("taken"), "HTTP 409\nThe name is taken");
  assert.match(await client.failure("empty"), /succeeded, but/);
});

testEras("a response that never ends holds up a stop only until its timeout", async (revision) => {
  await using app = testApp({ shutdownTimeout: "100ms" });
  const started = Promise.withResolvers<void>();
  const cancelled = Promise.withResolvers<void>();
  const source = { pull: () => started.resolve(), cancel: () => cancelled.resolve() };
  app.get("/tail", named("tail"), () => new Response(new ReadableStream(source)));
  mcp(app, TOOLS);
  await using client = await connect(app, revision);
  client.call("tail").catch(() => {});
  await started.promise;
  await app.stop();
  await cancelled.promise;
});

Deno.test("a cookie's login holds through a tool, and so does the route's CSRF check", async () => {
  await using app = testApp();
  const sessions = createSessions(app);
  const auth = sessionAuth(sessions);
  const protection = csrf(app, { sessions, except: (c) => c.req.path === "/mcp" });
  app.get("/enter", async (_, c) => {
    await auth.signIn(c, { id: "ann" });
    return { token: await protection.token(c) };
  });
  app.post("/me", named("me", { auth }), ({ user }) => user);
  mcp(app, TOOLS);
  const entered = await app.request("/enter");
  const cookie = entered.headers.getSetCookie()[0].split(";")[0];
  const { token } = await entered.json();
  const call = async (headers) => (await json(post(app, callOf("me"), headers))).result;
  assert.match((await call({ "x-csrf-token": token })).content[0].text, /^HTTP 401/);
  assert.match((await call({ cookie })).content[0].text, /^HTTP 403.*CSRF/s);
  assert.deepEqual((await call({ cookie, "x-csrf-token": token })).structuredContent, {
    id: "ann",
  });
});
