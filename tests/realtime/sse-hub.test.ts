import assert from "node:assert/strict";
import { HttpError, t } from "@portico/server";
import { openapi } from "@portico/server/openapi";
import { listHubs, sseHub, type SseHubOptions, webSocketHub } from "@portico/server/realtime";
import { fakeClock } from "../jobs/clock.ts";
import { json, status, testApp, until } from "../support/app.ts";
import { connect } from "../support/socket.ts";
import { named, subscribe, untilClients } from "./support.ts";

/** An app whose clients choose their own id and groups in the query. */
function hubApp(options: Partial<SseHubOptions> = {}) {
  const app = testApp();
  const hub = sseHub(app, { name: "news", ...options });
  const query = t.Object({ id: t.Optional(t.String()), groups: t.Optional(t.Array(t.String())) });
  hub.route(app, "/", { query }, ({ query }) => query);
  const join = (search = "", headers = {}) => subscribe(app.request(`/?${search}`, { headers }));
  const resume = (id?: string, search = "") => join(search, { "last-event-id": id });
  return Object.assign(app, { hub, join, resume });
}

Deno.test("sends and closes reach the clients that a target chooses", async () => {
  await using app = hubApp();
  const { hub } = app;
  const ann = await app.join("id=ann&groups=red&groups=blue");
  const annAgain = await app.join("id=ann");
  const bob = await app.join("id=bob&groups=red");
  const stranger = await app.join();
  assert.match(stranger.opened.id, /^[\da-f-]{36}$/);
  const { token: _, ...opened } = ann.opened;
  assert.deepEqual(opened, { hub: "news", id: "ann", groups: ["red", "blue"], isResumed: false });
  assert.deepEqual(hub.groups(), ["blue", "red"]);
  assert.deepEqual(hub.clients({ group: "red" }).map(({ id }) => id), ["ann", "bob"]);

  hub.send({ data: "all" });
  hub.send({ data: "groups" }, { group: ["red", "blue"] });
  hub.send({ data: "ann" }, { client: "ann" });
  hub.send({ data: "both" }, { client: "ann", group: "red" });
  hub.send({ data: "others" }, { except: "ann" });
  hub.send({ data: "nobody" }, { group: [] });
  hub.close({ group: "blue" });
  const [client] = hub.clients({ client: "bob" });
  client.leave("red");
  client.join("green");
  hub.send({ data: "red" }, { group: "red" });
  hub.send({ data: "green" }, { group: "green" });
  assert.deepEqual(hub.groups(), ["green"]);
  assert.deepEqual(hub.stats, {
    clients: 3,
    connections: 4,
    dropped: 0,
    sent: 12,
    received: 0,
    pending: 0,
    queued: 0,
  });

  await app.stop();
  assert.deepEqual(await ann.rest(), ["all", "groups", "ann", "both", "portico.close"]);
  assert.deepEqual(await annAgain.rest(), ["all", "ann"]);
  assert.deepEqual(await bob.rest(), ["all", "groups", "others", "green"]);
  assert.deepEqual(await stranger.rest(), ["all", "others"]);
});

Deno.test("a send that is wider than the hub allows, or has a blank target, throws", async () => {
  await using app = testApp();
  const byGroup = sseHub(app, { name: "a", broadcast: "group" });
  const byClient = webSocketHub(app, { name: "b", broadcast: "client" });
  assert.throws(() => byGroup.send({}), /must name a group or a client/);
  assert.throws(() => byGroup.close({ except: "ann" }), /must name a group or a client/);
  assert.throws(() => byClient.send("", { group: "red" }), /must name a client/);
  byGroup.send({}, { group: "red" });
  byClient.send("", { client: "ann" });
  const open = sseHub(app, { name: "c" });
  assert.throws(() => open.send({}, { group: undefined }), /"group" must be a name/);
  assert.throws(() => open.send({}, { groups: "red" } as never), /Unknown option "groups"/);
  const listed = listHubs(app).map(({ kind, name }) => `${kind} ${name}`);
  assert.deepEqual(listed, ["sse a", "websocket b", "sse c"]);
});

Deno.test("a route has its group's auth and its own schemas, and may refuse", async () => {
  await using app = testApp();
  await app.start();
  const hub = sseHub(app, { name: "news", maxClients: 1 });
  const api = app.group("/api", { auth: named, produces: ["json", "yaml"] });
  hub.route(api, "/:room", {
    method: "POST",
    body: t.Object({ since: t.Integer() }),
    access: (user) => user.name !== "eve",
  }, ({ params, body, user }) => {
    if (params.room === "none") throw new HttpError(404);
    if (params.room === "over") return new Response(null, { status: 204 });
    return { id: user.name, onConnect: (client) => client.send({ data: body.since }) };
  });
  const post = (room: string, headers = {}, body = '{"since":5}') =>
    app.request(`/api/${room}`, {
      method: "POST",
      body,
      headers: { accept: "text/event-stream", "content-type": "application/json", ...headers },
    });
  const ann = { "x-user": "ann" };
  assert.equal(await status(post("a")), 401);
  assert.equal(await status(post("a", { "x-user": "eve" })), 403);
  assert.equal(await status(post("a", ann, "{}")), 400);
  assert.equal(await status(post("a", { ...ann, accept: "application/json" })), 406);
  assert.equal(await status(post("none", ann)), 404);
  assert.equal(await status(post("over", ann)), 204);
  assert.equal(hub.stats.connections, 0);

  await using events = await subscribe(post("a", ann));
  assert.equal((await events.next()).data, "5");
  assert.deepEqual(hub.clients()[0].user, { name: "ann" });
  const full = await post("a", { ...ann, accept: "*/*" });
  assert.equal(full.headers.get("retry-after"), "5");
  assert.equal((await json(full, 503)).code, "too_many_clients");
});

Deno.test("hooks run once each and in order, and a failure stops none of the others", async () => {
  await using app = testApp();
  const calls: string[] = [];
  const hub = sseHub(app, {
    name: "news",
    async onConnect({ id }) {
      await app.state.set("last", id);
      calls.push(`hub +${id}`);
    },
    onDisconnect: ({ id, signal }, { cause }) =>
      calls.push(`hub -${id} ${cause} ${signal.aborted}`),
  });
  hub.route(app, "/:id", ({ params: { id } }) => ({
    id,
    onConnect: () => calls.push(`+${id}`),
    onDisconnect: () => Promise.reject(new Error(id)),
  }));
  await app.listen({ port: 0 });
  await status(fetch(`${app.url}/head`, { method: "HEAD" }));
  await (await subscribe(fetch(`${app.url}/a`))).leave();
  await until(() => calls.length === 3);
  await using _closed = await subscribe(fetch(`${app.url}/b`));
  hub.close();
  hub.close();
  await until(() => calls.length === 6);
  await using _stopped = await subscribe(fetch(`${app.url}/c`));

  assert.deepEqual((await app.logged()).map(({ error }) => error?.message), ["a", "b", "c"]);
  assert.deepEqual(calls, [
    ...["hub +a", "+a", "hub -a left true"],
    ...["hub +b", "+b", "hub -b closed true"],
    ...["hub +c", "+c", "hub -c stopping true"],
  ]);
});

Deno.test("a client that reconnects gets what it missed, and only its own", async () => {
  await using app = hubApp();
  const { hub } = app;
  const first = await app.join("id=ann&groups=red");
  await first.leave();
  hub.send({ data: "1" });
  hub.send({ data: "2", id: 2 }, { group: "red" });
  hub.send({ data: "not red" }, { group: "blue" });
  hub.send({ data: "not ann" }, { client: "bob" });
  hub.send({ data: "but ann" }, { except: "ann" });
  hub.send({ data: "3" }, { client: "ann" });

  const fromStart = await app.resume(first.openedAt, "id=ann&groups=red");
  const fromSecond = await app.resume("2", "id=ann&groups=red");
  const lost = await app.resume("unknown", "id=ann&groups=red");
  const states = hub.clients().map(({ lastEventId, isResumed }) => [lastEventId, isResumed]);
  assert.deepEqual(states, [[first.openedAt, true], ["2", true], ["unknown", false]]);
  assert.deepEqual([fromSecond.opened.isResumed, fromSecond.openedAt], [true, undefined]);
  hub.send({ data: "live" });
  await app.stop();
  assert.deepEqual(await fromStart.rest(), ["1", "2", "3", "live"]);
  assert.deepEqual(await fromSecond.rest(), ["3", "live"]);
  assert.deepEqual(await lost.rest(), ["live"]);
});

Deno.test("replay is limited by count, size and age, and can be turned off", async () => {
  using clock = fakeClock();
  await using app = hubApp({ replay: { maxEvents: 2, maxSize: 100, maxAge: "1m" } });
  const resumes = async (id: string) => {
    await using client = await app.resume(id);
    return client.opened.isResumed;
  };
  for (const id of "abcd") app.hub.send({ id });
  assert.deepEqual([await resumes("a"), await resumes("b")], [false, true]);
  app.hub.send({ id: "large", data: "x".repeat(100) });
  assert.deepEqual([await resumes("d"), await resumes("large")], [false, true]);
  app.hub.send({ id: "e" });
  await clock.advance("61s");
  assert.deepEqual([await resumes("large"), await resumes("e")], [false, true]);

  await using forgetful = hubApp({ replay: false });
  await using client = await forgetful.join();
  forgetful.hub.send({ data: "a" });
  assert.equal((await client.next()).id, undefined);
});

Deno.test("a ping moves a quiet client on, so that others' events do not strand it", async () => {
  using clock = fakeClock();
  await using app = hubApp({ pingInterval: "1m", replay: { maxEvents: 1 } });
  await using quiet = await app.join("groups=quiet");
  for (const id of "abc") app.hub.send({ id }, { group: "busy" });
  await clock.advance("1m");
  const { event, data, id } = await quiet.next();
  assert.deepEqual([event, data], ["portico.ping", "{}"]);
  app.hub.send({ data: "missed" }, { group: "quiet" });
  await using again = await app.resume(id, "groups=quiet");
  assert.deepEqual([again.opened.isResumed, (await again.next()).data], [true, "missed"]);
});

Deno.test("the id of an event reaches only those that it was meant for", async () => {
  using clock = fakeClock();
  await using app = hubApp({ pingInterval: "1m", replay: { maxAge: "90s" } });
  await using ann = await app.join("id=ann");
  app.hub.send({ id: "invoice-7" }, { client: "ann" });
  await using bob = await app.join("id=bob");
  await clock.advance("1m");
  // By this join, the event is no longer kept.
  await clock.advance("40s");
  await using eve = await app.resume("unknown", "id=eve");
  await ann.next();
  assert.deepEqual(await ann.next(), { event: "portico.ping", data: "{}", id: "invoice-7" });
  await bob.next();
  assert.doesNotMatch(bob.text() + eve.text(), /invoice/);
});

Deno.test("a stopping hook that hangs leaves no stream open", async () => {
  await using app = testApp({ shutdownTimeout: 100 });
  const hub = sseHub(app, { name: "news" });
  hub.route(app, "/");
  app.on("stopping", () => new Promise(() => {}));
  await using _client = await subscribe(app.request("/"));
  await app.stop();
  assert.equal(hub.stats.clients, 0);
});

Deno.test("a token identifies its client, to its own hub only", async () => {
  await using app = hubApp({ strict: true });
  const other = sseHub(app, { name: "other", strict: true });
  app.get("/who", async (_, c) => ({ id: await app.hub.identify(c) }));
  app.get("/other", (_, c) => other.identify(c));
  await using client = await app.join("id=Zoë%20K.");
  const { token } = client.opened;
  assert.equal(client.headers.get("x-portico-client"), token);
  const ask = (path: string, value: string, more = {}) =>
    app.request(path, { headers: { "x-portico-client": value, ...more } });
  assert.deepEqual(await json(ask("/who", token)), { id: "Zoë K." });
  const refusals = [
    app.request("/who"),
    ask("/who", "ann"),
    ask("/who", token.replace("Zo", "Jo")),
    ask("/who", token, { "user-agent": "another" }),
    ask("/other", token),
  ];
  for (const refusal of refusals) assert.equal((await json(refusal, 400)).code, "invalid_client");
});

Deno.test("a client that stops reading is dropped, and the others get every event", async () => {
  const causes: string[] = [];
  await using app = hubApp({
    maxBufferSize: "256KiB",
    onDisconnect: ({ id }, { cause }) => causes.push(`${id} ${cause}`),
  });
  await app.listen({ port: 0 });
  using stalled = await connect(app.url);
  await stalled.write("GET /?id=stalled HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await using reader = await subscribe(fetch(app.url));
  await untilClients(app.hub, 2);
  for (let id = 0; causes.length === 0; id++) {
    assert.ok(id < 2000, "The stalled client is still there after 128 MB");
    app.hub.send({ id, data: "x".repeat(64_000) });
    assert.equal((await reader.next()).id, String(id));
  }
  assert.deepEqual(causes, ["stalled slow"]);
  assert.deepEqual([app.hub.stats.clients, app.hub.stats.dropped], [1, 1]);
});

Deno.test("a client that has stopped reading cannot keep the app from stopping", async () => {
  await using app = testApp({ shutdownTimeout: 100 });
  const causes: string[] = [];
  const hub = sseHub(app, { name: "news", onDisconnect: (_, { cause }) => causes.push(cause) });
  hub.route(app, "/");
  await app.listen({ port: 0 });
  using stalled = await connect(app.url);
  await stalled.write("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await untilClients(hub, 1);
  hub.send({ data: "x".repeat(20_000_000) });
  await app.stop();
  assert.deepEqual([app.status, causes], ["stopped", ["stopping"]]);
});

Deno.test("OpenAPI describes hubs' routes, unless their group is hidden", async () => {
  await using app = testApp();
  const events = sseHub(app, { name: "events" });
  events.route(app, "/events", { openapi: { responses: { 200: { description: "The news" } } } });
  events.route(app.group("/hidden", { openapi: false }), "/events");
  webSocketHub(app, { name: "sockets" }).route(app, "/socket");
  openapi(app, { title: "Live", version: "1" });
  const { paths } = await json(app.request("/openapi.json"));
  assert.deepEqual(Object.keys(paths), ["/events", "/socket"]);
  assert.deepEqual(paths["/events"].get.responses[200], {
    description: "The news",
    content: { "text/event-stream": { schema: { type: "string" } } },
  });
  assert.deepEqual(Object.keys(paths["/socket"].get.responses), ["101", "426"]);
});

Deno.test("wrong set-up fails at once, and names the option", async () => {
  await using app = hubApp();
  await using stranger = testApp();
  const sockets = webSocketHub(app, { name: "sockets" });
  const hubWith = (options: object) => () => sseHub(app, { name: "new", ...options });
  const socketWith = (options: object) => () => sockets.route(app, "/new", options);
  const cases: [() => unknown, RegExp][] = [
    [hubWith({ name: "sockets" }), /The hub "sockets": Its name is already in use/],
    [hubWith({ name: undefined }), /"name"/],
    [hubWith({ pings: 1 }), /Unknown option "pings"/],
    [hubWith({ pingInterval: 0 }), /The hub "new": Option "pingInterval" must be longer than zero/],
    [hubWith({ retry: Infinity }), /"retry"/],
    [hubWith({ maxBufferSize: "lots" }), /"maxBufferSize".*"lots"/],
    [hubWith({ maxClients: 0 }), /"maxClients"/],
    [hubWith({ replay: true }), /options of replay must be an object/],
    [hubWith({ replay: { maxSize: "5MiB" } }), /"replay.maxSize"/],
    [hubWith({ broadcast: "name" }), /"broadcast"/],
    [hubWith({ secret: "short" }), /"secret"/],
    [hubWith({ onConnect: true }), /"onConnect"/],
    [hubWith({ fanout: {} }), /"fanout.publish"/],
    [() => app.hub.route(app, "/new", { method: "PUT" as never }), /\/new: Option "method"/],
    [() => app.hub.route(app, "/new", { auth: undefined }), /"auth"/],
    [() => app.hub.route(app, "/new", { produces: "yaml" } as never), /Unknown option "produces"/],
    [() => app.hub.route(stranger, "/new"), /"router"/],
    [socketWith({ origin: "*" }), /Unknown option "origin".*origins/],
    [socketWith({ origins: "https://a.example/" }), /"origins"/],
    [socketWith({ origins: ["https://*.example"] }), /"origins"/],
    [socketWith({ protocols: ["a b"] }), /"protocols"/],
    [socketWith({ message: "text" }), /"message"/],
    [socketWith({ body: t.String() }), /"body"/],
    [() => sockets.close({}, { code: 1006 }), /"code"/],
  ];
  for (const [declare, message] of cases) assert.throws(declare, message);
  assert.equal(listHubs(app).length, 2);
});
