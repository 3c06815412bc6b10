import assert from "node:assert/strict";
import { listHubs, sseHub, webSocketHub } from "@portico/server/realtime";
import { status, testApp, until } from "../support/app.ts";
import { openSocket, readEvents, subscribe, untilClients } from "./support.ts";

Deno.test("a removed SSE hub loses its clients, routes and name", async () => {
  await using app = testApp();
  const causes: string[] = [];
  const old = sseHub(app, { name: "news", onDisconnect: (_, { cause }) => causes.push(cause) });
  old.route(app, "/news");
  await using client = await subscribe(app.request("/news"));
  old.remove();
  assert.deepEqual([await client.rest(), causes, listHubs(app)], [[], ["stopping"], []]);
  assert.equal(await status(app.request("/news")), 404);
  assert.throws(() => old.route(app, "/other"), { code: "invalid_state" });

  const next = sseHub(app, { name: "news" });
  next.route(app, "/news");
  await using heir = await subscribe(app.request("/news"));
  old.remove();
  old.send({ data: "old" });
  next.send({ data: "new" });
  assert.equal((await heir.next()).data, "new");
  assert.deepEqual(listHubs(app), [next]);
});

Deno.test("a removed WebSocket hub closes its sockets, and leaves the fan-out", async () => {
  await using app = testApp();
  let subscriptions = 0;
  const fanout = {
    publish() {},
    subscribe() {
      subscriptions++;
      return Promise.resolve({ remove: () => void subscriptions-- });
    },
  };
  const hub = webSocketHub(app, { name: "chat", fanout });
  hub.route(app, "/chat");
  await app.listen({ port: 0 });
  await using client = await openSocket(`${app.url}/chat`);
  await untilClients(hub, 1);
  hub.remove();
  assert.equal((await client.closed).code, 1001);
  await until(() => subscriptions === 0);
  await app.stop();
  assert.equal(subscriptions, 0);
});

Deno.test("a client that is being let in does not stay in a removed hub", async () => {
  await using app = testApp();
  const early = sseHub(app, { name: "early" });
  early.route(app, "/early", () => early.remove());
  assert.equal(await status(app.request("/early")), 404);

  const subscribed = Promise.withResolvers<{ remove(): void }>();
  const fanout = { publish() {}, subscribe: () => subscribed.promise };
  const late = sseHub(app, { name: "late", fanout });
  late.route(app, "/late", () => {
    setTimeout(() => {
      late.remove();
      subscribed.resolve({ remove() {} });
    });
  });
  await using client = await readEvents(app.request("/late"));
  assert.deepEqual([await client.rest(), late.stats.clients], [["portico.open"], 0]);
});
