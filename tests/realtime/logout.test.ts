import assert from "node:assert/strict";
import { type AppOptions, openKvStore, type Store } from "@portico/server";
import { createSessions, optional, sessionAuth, type SessionOptions } from "@portico/server/auth";
import { eventStream, sseHub, webSocketHub } from "@portico/server/realtime";
import { fakeClock, SECRET } from "../auth/support.ts";
import { status, testApp, until } from "../support/app.ts";
import { openSocket, readEvents, subscribe } from "./support.ts";

const ENDED = { code: 1008, reason: "The session has ended" };

/** An app with a login, and each kind of connection behind it. */
async function startSite(sessionOptions: SessionOptions = {}, options: AppOptions = {}) {
  const app = testApp(options);
  const sessions = createSessions(app, { secret: SECRET, ...sessionOptions });
  const auth = sessionAuth<string>(sessions);
  app.post("/login", (_, c) => auth.signIn(c, "kim"));
  app.post("/logout", async (_, c) => void await auth.signOut(c));
  app.post("/regenerate", async (_, c) => (await sessions.open(c)).regenerate());
  app.post("/touch", async (_, c) => (await sessions.open(c)).touch());
  app.post("/note", async (_, c) => (await sessions.open(c)).set("note", "kept"));

  const ends: string[] = [];
  const sockets = webSocketHub(app, { name: "sockets" });
  sockets.route(app, "/socket", { auth: optional(auth), message: "raw" }, () => ({
    onMessage: (message, client) => client.send(message),
    onDisconnect: (_, { cause }) => ends.push(`socket ${cause}`),
  }));
  sseHub(app, { name: "news" }).route(app, "/news", { auth }, () => ({
    onDisconnect: (_, { cause }) => ends.push(`news ${cause}`),
  }));
  app.get("/stream", { auth }, (_, c) =>
    eventStream(app, c, async ({ signal, send }) => {
      send({ data: "first" });
      await new Promise((resolve) => signal.addEventListener("abort", resolve));
      send({ data: "too late" });
      ends.push(`stream ${signal.reason.message}`);
    }));
  await app.listen({ port: 0 });

  /** Resolves to the headers that carry the session which the answer names. */
  async function post(path: string, headers = {}) {
    const response = await fetch(app.url + path, { method: "POST", headers });
    assert.equal(await status(response), 204);
    return { cookie: response.headers.get("set-cookie")?.split(";")[0] ?? "" };
  }
  async function socket(headers) {
    const client = await openSocket(`${app.url.replace("http", "ws")}/socket`, { headers });
    async function echoes() {
      client.socket.send("there?");
      assert.equal(await client.next(), "there?");
    }
    await echoes();
    return { ...client, echoes };
  }
  return Object.assign(app, { call: post, socket, ends });
}

/** A store that counts its reads, and fails them on demand. */
function watchedStore() {
  const inner = openKvStore({ path: ":memory:" });
  const state = { reads: 0, isDown: false };
  const store: Store = {
    get(key) {
      state.reads++;
      return state.isDown ? Promise.reject(new Error("It is down")) : inner.get(key);
    },
    list: (prefix, options) => inner.list(prefix, options),
    commit: (changes) => inner.commit(changes),
    close: () => inner.close(),
  };
  return Object.assign(state, {
    store,
    async untilChecked() {
      const wanted = state.reads + 4;
      await until(() => state.reads >= wanted, "more checks");
    },
    [Symbol.asyncDispose]: () => inner.close(),
  });
}

for (const path of ["/logout", "/regenerate", "/login"]) {
  Deno.test(`${path} ends a session's connections without a check, and no others`, async () => {
    await using site = await startSite({ checkInterval: "1h" });
    const [headers, elsewhere] = [await site.call("/login"), await site.call("/login")];
    await using socket = await site.socket(headers);
    await using other = await site.socket(elsewhere);
    await using news = await subscribe(fetch(`${site.url}/news`, { headers }));
    await using stream = await readEvents(fetch(`${site.url}/stream`, { headers }));
    await site.call("/note", headers);
    await socket.echoes();

    await site.call(path, headers);
    await until(() => site.ends.length === 3, "the connections to end");
    assert.deepEqual(await socket.closed, ENDED);
    // With no portico.close, a browser that has a new session comes back with that.
    assert.deepEqual([await news.rest(), await stream.rest()], [[], ["first"]]);
    assert.deepEqual(site.ends.sort(), [
      "news closed",
      "socket closed",
      "stream The session has ended",
    ]);
    await other.echoes();
  });
}

Deno.test("a socket with no user does not depend on its session", async () => {
  await using site = await startSite();
  const headers = await site.call("/note");
  await using socket = await site.socket(headers);
  await site.call("/login", headers);
  await socket.echoes();
});

Deno.test("a logout at another app on the store is found by a check", async () => {
  await using shared = watchedStore();
  const options = { store: shared.store, checkInterval: 10 };
  await using here = await startSite(options);
  await using there = await startSite(options);
  const headers = await here.call("/login");
  await using socket = await here.socket(headers);
  await shared.untilChecked();
  await socket.echoes();
  await there.call("/logout", headers);
  assert.deepEqual(await socket.closed, ENDED);
});

Deno.test("a socket lasts while its session is renewed, and ends when that expires", async () => {
  using clock = fakeClock();
  await using shared = watchedStore();
  await using site = await startSite({ store: shared.store, checkInterval: 10, duration: "1h" });
  const headers = await site.call("/login");
  await using socket = await site.socket(headers);
  clock.advance(3000);
  await site.call("/touch", headers);
  clock.advance(3000);
  await shared.untilChecked();
  await socket.echoes();
  clock.advance(601);
  assert.deepEqual(await socket.closed, ENDED);
});

Deno.test("a store that is down is logged once, and ends a socket only at its expiry", async () => {
  using clock = fakeClock();
  await using shared = watchedStore();
  await using site = await startSite({ store: shared.store, checkInterval: 10, duration: "1h" });
  await using socket = await site.socket(await site.call("/login"));
  shared.isDown = true;
  await shared.untilChecked();
  await socket.echoes();
  clock.advance(3601);
  assert.deepEqual(await socket.closed, ENDED);
  const warnings = (await site.logged()).filter(({ level }) => level === "warn");
  assert.deepEqual(warnings.map(({ message }) => message), [
    "Cannot check the sessions of open connections",
  ]);
});

Deno.test("checkInterval must be a time that passes", async () => {
  await using app = testApp();
  for (const checkInterval of [0, Infinity, "soon"]) {
    assert.throws(() => createSessions(app, { checkInterval }), /checkInterval/);
  }
});
