import assert from "node:assert/strict";
import { discoverOAuthProtectedResourceMetadata } from "@modelcontextprotocol/client";
import { basic, bearer, createSessions, jwt, protect, sessionAuth } from "@portico/server/auth";
import { trustProxy } from "@portico/server/guard";
import { mcp, tool } from "@portico/server/mcp";
import { json, sleep, status, testApp, text, until } from "../support/app.ts";
import { connect, INITIALIZE, MODERN, openSession, PING, post, testEras } from "./support.ts";

const auth = bearer((token) => ({ sub: token.split(".")[0], token }));
const as = (token: string) => ({ authorization: `Bearer ${token}` });

Deno.test("a session takes notifications, and is 404 once it has ended", async () => {
  await using app = testApp();
  mcp(app);
  const headers = await openSession(app);
  const initialized = { jsonrpc: "2.0", method: "notifications/initialized" };
  assert.equal(await text(post(app, initialized, headers), 202), "");
  assert.equal(await status(app.request("/mcp", { method: "DELETE", headers })), 200);
  assert.equal(await status(post(app, PING, headers)), 404);
});

Deno.test("ordinary variations are served, and bad messages get the protocol's codes", async () => {
  await using app = testApp();
  const tools = [tool({ name: "hi", description: "Greets" }, () => "Hi")];
  mcp(app, { tools, limits: { body: "128KiB" } });
  const call = { ...PING, method: "tools/call", params: { name: "hi", arguments: null } };
  for (const headers of [{}, { accept: "*/*" }, { accept: "application/json" }]) {
    const { result } = await json(post(app, call, headers, { url: "/mcp/" }));
    assert.equal(result.content[0].text, "Hi");
  }
  const charset = { "content-type": "application/json; charset=UTF-8" };
  assert.deepEqual((await json(post(app, { ...PING, params: null }, charset))).result, {});
  assert.equal((await json(post(app, [PING, { ...PING, id: 2 }]))).length, 2);
  assert.equal(await status(app.request("/mcp")), 405);

  const code = async (message, expected) => (await json(post(app, message), expected)).error.code;
  assert.equal(await code("{", 400), -32700);
  for (const bad of ["", "7", [], { id: 1 }, { jsonrpc: "2.0", id: 1 }]) {
    assert.equal(await code(bad, 400), -32600);
  }
  assert.equal(await code({ ...PING, method: "unknown" }, 200), -32601);
  const padded = (message, size) => ({
    ...message,
    params: { ...message.params, pad: "x".repeat(size) },
  });
  assert.equal(await code(padded(INITIALIZE, 70_000), 413), -32600);
  assert.equal(await status(post(app, padded(PING, 200_000))), 413);
  assert.equal(await status(post(app, PING, { "content-type": "text/plain" })), 415);
});

Deno.test("a session belongs to its user, who can only push out their own", async () => {
  await using app = testApp();
  mcp(app, { auth, sessions: { maxSessions: 3 } });
  const quiet = await openSession(app, as("quiet.1"));
  assert.equal(await status(post(app, PING, { ...quiet, ...as("busy") })), 404);
  const busy = [];
  for (let count = 0; count < 4; count++) busy.push(await openSession(app, as("busy")));
  const renewed = { ...quiet, ...as("quiet.2") };
  const statuses = [renewed, ...busy].map((headers) => status(post(app, PING, headers)));
  assert.deepEqual(await Promise.all(statuses), [200, 404, 404, 200, 200]);
});

Deno.test("an idle session ends, but not one with an open stream", async () => {
  await using app = testApp();
  mcp(app, { sessions: { idleTimeout: "500ms" } });
  const [idle, listening] = [await openSession(app), await openSession(app)];
  const stream = await app.request("/mcp", { headers: listening });
  await sleep(700);
  assert.equal(await status(post(app, PING, idle)), 404);
  assert.equal(await status(post(app, PING, listening)), 200);
  await stream.body.cancel();
});

testEras("stopping lets a call finish, and is not held up by streams", async (revision) => {
  await using app = testApp();
  const gate = Promise.withResolvers();
  let hasBegun = false;
  const slow = tool({ name: "slow", description: "Waits" }, () => {
    hasBegun = true;
    return gate.promise;
  });
  mcp(app, { tools: [slow] });
  await using client = await connect(app, revision);
  if (revision === MODERN) await client.listen({ toolsListChanged: true });
  const result = client.call("slow");
  await until(() => hasBegun);
  const logged = app.logged();
  await sleep(20);
  gate.resolve("Finished");
  assert.equal((await result).content[0].text, "Finished");
  assert.deepEqual(await logged, []);
});

testEras("a logout ends the streams and calls of that login alone", async (revision) => {
  await using app = testApp();
  const login = sessionAuth<string>(createSessions(app));
  app.post("/login", (_, c) => login.signIn(c, "kim"));
  app.post("/logout", async (_, c) => void await login.signOut(c));
  const signals: AbortSignal[] = [];
  const endless = tool({ name: "endless", description: "Ignores its signal" }, (_, { signal }) => {
    signals.push(signal);
    return gate.promise;
  });
  const gate = Promise.withResolvers();
  mcp(app, { auth: login, tools: [endless] });

  async function join() {
    const response = await app.request("/login", { method: "POST" });
    const headers = { cookie: response.headers.get("set-cookie").split(";")[0] };
    const state = { headers, hasStreamEnded: false };
    const client = await connect(app, revision, {
      headers,
      async fetch(url, init) {
        const response = await fetch(url, init);
        if (init.method !== "GET" && !init.body.includes("subscriptions/listen")) return response;
        const watch = new TransformStream({ flush: () => void (state.hasStreamEnded = true) });
        return new Response(response.body.pipeThrough(watch), response);
      },
    });
    if (revision === MODERN) await client.listen({ toolsListChanged: true });
    return Object.assign(client, { state });
  }
  await using leaving = await join();
  await using staying = await join();
  const failure = leaving.failure("endless");
  await until(() => signals.length === 1);
  const result = staying.call("endless");
  await until(() => signals.length === 2);

  await app.request("/logout", { method: "POST", headers: leaving.state.headers });
  await until(() => leaving.state.hasStreamEnded, "the stream to end");
  assert.match(await failure, /The session has ended/);
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true, false]);
  gate.resolve("Finished");
  assert.equal((await result).content[0].text, "Finished");
  assert.equal(staying.state.hasStreamEnded, false);
  assert.deepEqual(await app.logged(), []);
});

Deno.test("Host and Origin are checked", async () => {
  await using app = testApp({ endpoints: [{ name: "named", host: "vhost.example", port: 0 }] });
  trustProxy(app, { proxies: "10.0.0.1" });
  mcp(app, { hosts: ["Desk.example"], origins: ["https://chat.example"] });
  const proxied = { "x-forwarded-for": "192.0.2.7", "x-forwarded-host": "public.example" };
  const proxy = { clientAddress: "10.0.0.1" };
  const cases = [
    [200, "localhost:8080", { origin: "http://127.0.0.1:6274" }],
    [200, "[::1]:8080"],
    [200, "192.0.2.1:8080"],
    [200, "desk.example", { origin: "http://desk.example" }],
    [200, "desk.example", { origin: "https://chat.example" }],
    [200, "vhost.example", {}, { endpoint: "named" }],
    [200, "backend", proxied, proxy],
    [403, "backend", proxied, { clientAddress: "10.0.0.2" }],
    [403, "public.example", { ...proxied, origin: "http://public.example" }, proxy],
    [403, "rebound.example"],
    [403, "127.0.0.1.rebound.example"],
    [403, "localhost", { origin: "http://other.example" }],
    [403, "localhost", { origin: "null" }],
    [403, "desk.example", { origin: "http://localhost" }],
  ];
  for (const [expected, host, headers, init] of cases) {
    const response = post(app, PING, headers, { url: `http://${host}/mcp`, ...init });
    assert.equal(await status(response), expected, JSON.stringify([host, headers]));
  }
});

Deno.test("a protected endpoint says where to get a token", async () => {
  await using app = testApp();
  mcp(app);
  const tokens = jwt({ secret: "s".repeat(32), issuer: "https://login.example" });
  protect(app, bearer(tokens, { scopes: ["desk"] }));
  await app.listen({ port: 0 });
  const refused = await fetch(`${app.url}/mcp`, { method: "POST" });
  assert.equal(await status(refused), 401);
  assert.ok(
    refused.headers.get("www-authenticate").startsWith(
      `Bearer resource_metadata="${app.url}/.well-known/oauth-protected-resource/mcp", realm=`,
    ),
  );
  const metadata = await discoverOAuthProtectedResourceMetadata(`${app.url}/mcp`);
  assert.equal(metadata.resource, `${app.url}/mcp`);
  assert.deepEqual(metadata.authorization_servers, ["https://login.example"]);
  assert.deepEqual(metadata.scopes_supported, ["desk"]);
});

Deno.test("an endpoint that takes no tokens has no metadata, and can be removed", async () => {
  await using app = testApp();
  const server = mcp(app, { auth: basic(() => undefined) });
  assert.equal(await status(app.request("/.well-known/oauth-protected-resource/mcp")), 404);
  const refused = await post(app, PING);
  assert.equal(await status(refused), 401);
  assert.doesNotMatch(refused.headers.get("www-authenticate"), /Bearer/);
  server.remove();
  assert.equal(await status(post(app, PING)), 404);
});
