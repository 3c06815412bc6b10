import assert from "node:assert/strict";
import { once } from "node:events";
import { t } from "@portico/server";
import { cors, rateLimit, securityHeaders } from "@portico/server/guard";
import {
  type Disconnection,
  webSocketHub,
  type WebSocketHubOptions,
  type WebSocketRouteOptions,
} from "@portico/server/realtime";
import { WebSocket as NodeWebSocket } from "ws";
import { z } from "zod";
import { json, sleep, testApp, until } from "../support/app.ts";
import {
  handshake,
  handshakeStatus,
  named,
  openSocket,
  sendHandshake,
  untilClients,
} from "./support.ts";

/** An app that echoes at `/`, and notes how its clients leave. */
async function echoApp(route: WebSocketRouteOptions, options: Partial<WebSocketHubOptions> = {}) {
  const app = testApp();
  const ends: Disconnection[] = [];
  const hub = webSocketHub(app, {
    name: "echo",
    onDisconnect: (_, details) => ends.push(details),
    ...options,
  });
  hub.route(app, "/", route, () => ({ onMessage: (message, client) => client.send(message) }));
  await app.listen({ port: 0 });
  return Object.assign(app, { hub, ends });
}

Deno.test("a socket works behind CORS, auth, guards and the log, with their headers", async () => {
  const origin = "https://desk.example";
  await using app = await echoApp({ auth: named, origins: [origin] });
  cors(app, { origins: origin, credentials: true });
  securityHeaders(app);
  rateLimit(app, { limit: 100 });
  app.logRequests();
  app.use((c, next) => {
    c.beforeSend(() => c.cookies.set("seen", "yes"));
    return next();
  });
  assert.equal(await handshakeStatus(app.url), 401);
  {
    using answer = await handshake(app.url, "X-User: bob");
    await untilClients(app.hub, 1);
    assert.match(answer.head, /^set-cookie: seen=yes/m);
    assert.ok(answer.head.includes(`x-portico-client: ${app.hub.clients()[0].token}`));
  }
  await using client = await openSocket(app.url, { headers: { origin, "x-user": "ann" } });
  client.send({ hello: 1 });
  assert.equal(await client.next(), '{"hello":1}');
  const statuses = (await app.logged()).map(({ fields }) => fields.status);
  assert.deepEqual(statuses, [401, 101, 101]);
});

Deno.test("middleware that fails after the handler leaves the listener up", async () => {
  await using app = await echoApp({});
  const failing = app.use(async (c, next) => {
    await next();
    if (c.req.query("late") === undefined) throw new Error("Broken");
    c.beforeSend(() => Promise.reject(new Error("Broken")));
  });
  assert.equal(await handshakeStatus(app.url), 500);
  assert.equal(await handshakeStatus(`${app.url}/?late`), 500);
  failing.remove();
  assert.equal(app.hub.stats.connections, 0);
  assert.equal(await handshakeStatus(app.url), 101);
});

Deno.test("only a route upgrades, and only for a handshake", async () => {
  await using app = await echoApp({}, { maxClients: 1 });
  assert.equal(await handshakeStatus(`${app.url}/other`), 404);
  const plain = await fetch(app.url);
  assert.equal(plain.headers.get("upgrade"), "websocket");
  assert.match((await json(plain, 426)).detail, /WebSocket client/);
  await using _only = await openSocket(app.url);
  assert.equal(await handshakeStatus(app.url), 503);
});

Deno.test("a client that leaves during its handler keeps no place, and holds up no stop", async () => {
  await using app = testApp();
  const { promise: admitted, resolve: admit } = Promise.withResolvers<void>();
  let handshakes = 0;
  webSocketHub(app, { name: "one", maxClients: 1 }).route(app, "/", () => {
    handshakes++;
    return admitted;
  });
  const statuses: number[] = [];
  app.after((_, { status }) => void statuses.push(status));
  await app.listen({ port: 0 });
  {
    using _impatient = await sendHandshake(app.url);
    await until(() => handshakes === 1);
  }
  // Only Deno sees the connection close, and it does not say when.
  await sleep(100);
  admit();
  await until(() => statuses.length === 1);
  assert.equal(await handshakeStatus(app.url), 101);
  assert.deepEqual([statuses[0], await app.logged()], [400, []]);
});

Deno.test("handshakes that come at once do not pass maxClients", async () => {
  await using app = await echoApp({}, { maxClients: 2 });
  const tries = await Promise.allSettled(Array.from({ length: 12 }, () => openSocket(app.url)));
  await using sockets = new AsyncDisposableStack();
  for (const one of tries) if (one.status === "fulfilled") sockets.use(one.value);
  await untilClients(app.hub, 2);
  assert.equal(app.hub.stats.connections, 2);
});

Deno.test("pages of other sites may connect only if they are listed", async () => {
  await using app = await echoApp({});
  app.hub.route(app, "/listed", { origins: ["https://a.example", "app://desk"] });
  app.hub.route(app, "/tested", {
    origins: (origin) => Promise.resolve(origin.endsWith("a.example")),
  });
  app.hub.route(app, "/public", { origins: "*" });
  const cases: [string, string, number][] = [
    ["/", app.url, 101],
    ["/", app.url.replace("http", "https"), 101],
    ["/", "http://127.0.0.1:1", 403],
    ["/", "https://a.example", 403],
    ["/", "null", 403],
    ["/listed", "https://a.example", 101],
    ["/listed", "app://desk", 101],
    ["/listed", app.url, 101],
    ["/listed", "http://a.example", 403],
    ["/tested", "https://a.example", 101],
    ["/tested", "https://b.example", 403],
    ["/public", "https://b.example", 101],
  ];
  for (const [path, origin, expected] of cases) {
    assert.equal(await handshakeStatus(app.url + path, `Origin: ${origin}`), expected, origin);
  }
});

Deno.test("the route's best subprotocol is chosen", async () => {
  await using app = await echoApp({ protocols: ["v2", "v1"] });
  const socket = new NodeWebSocket(app.url, ["v1", "v2", "v3"]);
  await once(socket, "open");
  await untilClients(app.hub, 1);
  assert.deepEqual([socket.protocol, app.hub.clients()[0].protocol], ["v2", "v2"]);
  socket.close();
  await once(socket, "close");
  assert.equal(await handshakeStatus(app.url, "Sec-WebSocket-Protocol: v3"), 400);
});

Deno.test("raw text and bytes of 3 MB make the round trip", async () => {
  await using app = await echoApp({ message: "raw" });
  await using client = await openSocket(app.url);
  const messages = ["", "not JSON", "é".repeat(1_500_000), new Uint8Array(3_000_000).fill(200)];
  for (const message of messages) {
    client.socket.send(message);
    assert.deepEqual(await client.next(), message);
  }
  const { sent, received, pending } = app.hub.stats;
  assert.deepEqual([sent, received, pending], [4, 4, 0]);
});

Deno.test("a message that is not what the route takes closes the socket, saying why", async () => {
  const message = t.Object({ text: t.String(), loud: t.Boolean({ default: false }) });
  await using app = await echoApp({ message, limits: { depth: 3 } }, { maxMessageSize: 100 });
  const cases: [string | Uint8Array, number, RegExp][] = [
    ['{"text":5}', 1008, /^The message is not valid: text must be/],
    ["hello", 1007, /JSON is not valid/],
    ["[[[[[]]]]]", 1008, /nested|deep/],
    [new Uint8Array(1), 1003, /not bytes/],
    ["é".repeat(51), 1009, /at most 100 B/],
  ];
  for (const [bad, code, reason] of cases) {
    await using client = await openSocket(app.url);
    client.socket.send('\ufeff{"text":"hi","unknown":1}');
    assert.equal(await client.next(), '{"text":"hi","loud":false}');
    client.socket.send(bad);
    assert.equal((await client.closed).code, code);
    assert.match((await client.closed).reason, reason);
  }
  assert.deepEqual(app.ends.map(({ cause }) => cause), cases.map(() => "invalid"));
});

Deno.test("onInvalid keeps the socket open, and so does a handler that fails", async () => {
  await using app = await echoApp({});
  const message = z.number().refine((number) => Promise.resolve(number >= 0), "Too small");
  app.hub.route(app, "/root", { message }, () => ({
    onInvalid: (error, client) => client.send(error.code),
    onMessage: (number, client) => client.send(number === 0 ? undefined : Math.sqrt(number)),
  }));
  await using client = await openSocket(`${app.url}/root`);
  for (const number of [-1, 0, 9]) client.send(number);
  assert.deepEqual([await client.next(), await client.next()], ["invalid_value", "3"]);
  const logged = (await app.logged()).map(({ message }) => message);
  assert.deepEqual(logged, ['onMessage of the hub "echo" failed']);
});

Deno.test("messages are handled in order, those from just before a client left too", async () => {
  await using app = await echoApp({});
  const gate = Promise.withResolvers<void>();
  const calls: unknown[] = [];
  app.hub.route(app, "/slow", () => ({
    onConnect: () => gate.promise.then(() => calls.push("connect")),
    onMessage: (number) => app.state.set("last", number).then(() => calls.push(number)),
    onDisconnect: (_, details) => calls.push(details),
  }));
  const client = await openSocket(`${app.url}/slow`);
  for (const number of [1, 2, 3]) client.send(number);
  client.socket.close(4001, "Done");
  await client.closed;
  await untilClients(app.hub, 0);
  assert.equal(app.hub.stats.pending, 3);
  gate.resolve();
  await app.stop();
  assert.deepEqual(calls, ["connect", 1, 2, 3, { cause: "left", code: 4001, reason: "Done" }]);
  assert.equal(app.hub.stats.pending, 0);
});

Deno.test("a client that sends faster than it is handled is turned out", async () => {
  await using app = await echoApp({}, { maxBufferSize: "1KiB" });
  const gate = Promise.withResolvers<void>();
  let handled = 0;
  app.hub.route(app, "/slow", { message: "raw" }, () => ({
    onMessage: () => gate.promise.then(() => handled++),
  }));
  await using client = await openSocket(`${app.url}/slow`);
  for (let count = 0; count < 11; count++) client.socket.send("");
  assert.match((await client.closed).reason, /faster than they could be handled/);
  gate.resolve();
  await app.stop();
  assert.equal(handled, 1);
});

Deno.test("nothing is relayed unless a handler does it", async () => {
  await using app = await echoApp({});
  const { hub } = app;
  const message = t.Object({ message: t.String(), group: t.String() });
  hub.route(app, "/deaf", () => ({ groups: "red" }));
  hub.route(app, "/relay", { message }, () => ({
    groups: "red",
    onMessage: ({ message, group }, { id }) => hub.send({ message }, { group, except: id }),
  }));
  await using deaf = await openSocket(`${app.url}/deaf`);
  await using relay = await openSocket(`${app.url}/relay`);
  await untilClients(hub, 2);
  deaf.send({ message: "unheard", group: "red" });
  relay.send({ message: "heard", group: "red" });
  await until(() => hub.stats.received === 2);
  hub.close({ group: "red" }, { reason: "é".repeat(100) });
  assert.deepEqual([await deaf.rest(), await relay.rest()], [['{"message":"heard"}'], []]);
  assert.deepEqual(await deaf.closed, { code: 1000, reason: "é".repeat(61) });
});

Deno.test("a client that stops reading is dropped, and the others get every message", async () => {
  await using app = await echoApp({}, { maxBufferSize: "256KiB" });
  using _stalled = await handshake(app.url);
  await using reader = await openSocket(app.url);
  await untilClients(app.hub, 2);
  for (let count = 0; app.ends.length === 0; count++) {
    assert.ok(count < 2000, "The stalled client is still there after 128 MB");
    const message = String(count).padEnd(64_000);
    app.hub.send(message);
    assert.equal(await reader.next(), message);
  }
  assert.deepEqual([app.ends[0].cause, app.hub.stats.clients, app.hub.stats.dropped], [
    "slow",
    1,
    1,
  ]);
  assert.deepEqual(await app.logged(), []);
});

// Deno times its pings itself, out of a fake clock's reach.
Deno.test("a client that answers no ping is dropped", async () => {
  await using app = await echoApp({}, { pingInterval: 20 });
  using _silent = await handshake(app.url);
  await until(() => app.ends.length === 1);
  assert.deepEqual(app.ends, [{
    cause: "left",
    code: 1006,
    reason: "No response from ping frame.",
  }]);
});

Deno.test("stopping the app closes sockets with 1001, even those that never answer", async () => {
  await using app = await echoApp({});
  using _silent = await handshake(app.url);
  await using client = await openSocket(app.url);
  await untilClients(app.hub, 2);
  assert.deepEqual(await app.logged(), []);
  assert.equal((await client.closed).code, 1001);
  assert.deepEqual(app.ends.map(({ cause }) => cause), ["stopping", "stopping"]);
});
