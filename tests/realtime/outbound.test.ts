import assert from "node:assert/strict";
import { once } from "node:events";
import { t } from "@portico/server";
import { connectWebSocket } from "@portico/server/realtime";
import { WebSocketServer } from "ws";
import { type FakeClock, fakeClock } from "../jobs/clock.ts";
import { testApp, until } from "../support/app.ts";
import { freePort } from "../support/socket.ts";

/** Lets sockets work until a condition holds, while the clock stands still. */
async function settle(clock: FakeClock, condition: () => unknown): Promise<void> {
  const deadline = performance.now() + 30_000;
  while (!condition()) {
    assert.ok(performance.now() < deadline, `Gave up waiting for ${condition}`);
    await clock.advance(0);
  }
}

/** A server that is not Portico's, and notes all that it is sent. */
async function startPeer(options = {}) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, ...options });
  await once(server, "listening");
  const peer = {
    url: `ws://127.0.0.1:${server.address().port}/`,
    sockets: [],
    requests: [],
    heard: [],
    closes: [],
    pings: 0,
    async [Symbol.asyncDispose]() {
      for (const socket of server.clients) socket.terminate();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  server.on("connection", (socket, request) => {
    peer.sockets.push(socket);
    peer.requests.push(request);
    socket.on("message", (data, isBinary) => peer.heard.push(isBinary ? [...data] : String(data)));
    socket.on("close", (code) => peer.closes.push(code));
    socket.on("ping", () => peer.pings++);
  });
  return peer;
}

Deno.test("it connects once the app runs, exchanges messages, and closes at the stop", async () => {
  await using peer = await startPeer();
  await using app = testApp();
  const received: unknown[] = [];
  const feed = connectWebSocket(app, {
    name: "feed",
    url: peer.url,
    headers: { authorization: "Bearer a" },
    protocols: ["v1"],
    message: t.Object({ price: t.Number() }),
    onConnect: (socket) => socket.send("login"),
    onMessage: ({ price }) => received.push(price),
  });
  const bytes = new Uint8Array([1, 2]);
  assert.ok(feed.send({ early: true }) && feed.send(bytes));
  bytes.fill(0);
  assert.equal(feed.status, "connecting");
  await app.start();
  await until(() => peer.heard.length === 3);
  assert.deepEqual(peer.heard, ["login", '{"early":true}', [1, 2]]);
  const { authorization } = peer.requests[0].headers;
  assert.deepEqual([feed.status, feed.protocol, authorization], ["open", "v1", "Bearer a"]);

  for (const text of ['{"price":"high"}', '{"price":2}']) peer.sockets[0].send(text);
  await until(() => received.length === 1);
  assert.deepEqual(received, [2]);
  const [warning, ...others] = await app.logged();
  assert.match(warning.message, /feed skipped a message.*price must be/);
  assert.deepEqual([others, feed.status, feed.send("late")], [[], "closed", false]);
  await until(() => peer.closes.length === 1);
  assert.deepEqual(peer.closes, [1001]);
});

Deno.test("it comes back after a loss, with new headers and the messages that waited", async () => {
  await using peer = await startPeer();
  using clock = fakeClock();
  await using app = testApp();
  await app.start();
  let attempts = 0;
  const ends: unknown[] = [];
  const feed = connectWebSocket(app, {
    url: peer.url,
    maxBufferSize: 10,
    headers: () => Promise.resolve({ "x-attempt": String(++attempts) }),
    onDisconnect: (_, details) => ends.push(details),
  });
  await settle(clock, () => feed.status === "open");
  peer.sockets[0].close(1012, "Restarting");
  await settle(clock, () => ends.length === 1);
  assert.deepEqual(ends, [{ code: 1012, reason: "Restarting" }]);
  assert.deepEqual([feed.send("this one waits"), feed.send("no room")], [true, false]);
  await clock.advance("1s");
  await settle(clock, () => peer.heard.length === 1);
  assert.deepEqual([peer.heard, peer.requests[1].headers["x-attempt"]], [["this one waits"], "2"]);
});

Deno.test("the pause between attempts doubles up to its limit", async () => {
  using clock = fakeClock();
  await using app = testApp();
  await app.start();
  const times: number[] = [];
  connectWebSocket(app, {
    url: `ws://127.0.0.1:${freePort()}`,
    reconnect: { delay: "1s", maxDelay: "4s" },
    headers() {
      times.push(Date.now());
      throw new Error("No token");
    },
  });
  await settle(clock, () => times.length === 1);
  await clock.advance("16s");
  for (const [at, longest] of [1000, 2000, 4000, 4000, 4000].entries()) {
    const pause = times[at + 1] - times[at];
    assert.ok(pause >= longest / 2 && pause <= longest, `Pause ${at} was ${pause} ms`);
  }
  assert.equal((await app.logged())[0].fields.reason, "No token");
});

Deno.test("close keeps it closed, and reconnect takes it to the same or a new URL", async () => {
  await using first = await startPeer();
  await using second = await startPeer();
  using clock = fakeClock();
  await using app = testApp();
  await app.start();
  const feed = connectWebSocket(app, { url: first.url.replace("ws", "http") });
  await settle(clock, () => feed.status === "open");
  feed.close({ code: 4000 });
  await settle(clock, () => first.closes.length === 1);
  await clock.advance("1m");
  assert.deepEqual([feed.status, first.closes], ["closed", [4000]]);

  feed.reconnect();
  await settle(clock, () => feed.status === "open");
  feed.reconnect(second.url);
  feed.send("moved");
  await settle(clock, () => second.heard.length === 1 && first.closes.length === 2);
  assert.deepEqual([feed.url, first.heard, second.sockets.length], [second.url, [], 1]);
});

Deno.test("a server that answers no ping is cut off, and one that does is kept", async () => {
  await using silent = await startPeer({ autoPong: false });
  await using lively = await startPeer();
  using clock = fakeClock();
  await using app = testApp();
  await app.start();
  let heard = 0;
  const lost = connectWebSocket(app, { url: silent.url, reconnect: false });
  const kept = connectWebSocket(app, { url: lively.url, onMessage: () => heard++ });
  await settle(clock, () => lost.status === "open" && kept.status === "open");
  await clock.advance("30s");
  await settle(clock, () => lively.pings === 1);
  // It follows the pong, which has no hook of its own.
  lively.sockets[0].send("1");
  await settle(clock, () => heard === 1);
  await clock.advance("30s");
  assert.deepEqual([lost.status, kept.status], ["closed", "open"]);
  assert.equal((await app.logged())[0].fields.reason, "A ping was not answered");
});

Deno.test("a refusal, a silent server and a message that is too large are logged", async () => {
  await using refusing = await startPeer({ verifyClient: () => false });
  await using wordy = await startPeer();
  using silent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  using clock = fakeClock();
  await using app = testApp();
  await app.start();
  const [refused, flooded, ignored] = [
    refusing.url,
    wordy.url,
    `ws://127.0.0.1:${silent.addr.port}`,
  ]
    .map((url) =>
      connectWebSocket(app, { url: `${url}?key=sesame`, maxMessageSize: 5, reconnect: false })
    );
  await settle(clock, () => refused.status === "closed" && flooded.status === "open");
  wordy.sockets[0].send("123456");
  await settle(clock, () => flooded.status === "closed");
  await clock.advance("10s");
  assert.equal(ignored.status, "closed");
  const log = (await app.logged()).map(({ line }) => line).join("\n");
  assert.match(log, /401.*\n.*payload.*\n.*no answer within 10000 ms/);
  assert.doesNotMatch(log, /sesame/);
});

Deno.test("a slow handler makes the server wait, and loses nothing", async () => {
  await using peer = await startPeer();
  await using app = testApp();
  await app.start();
  const gate = Promise.withResolvers<void>();
  const firsts: number[] = [];
  const feed = connectWebSocket(app, {
    url: peer.url,
    message: "raw",
    maxBufferSize: "64KiB",
    onMessage: (bytes) => gate.promise.then(() => firsts.push(bytes[0] as number)),
  });
  await until(() => feed.status === "open");
  let sent = 0;
  // A write that stays unfinished shows that the client has stopped reading.
  while (peer.sockets[0].bufferedAmount < 2 ** 22) {
    assert.ok(sent < 250, "The client has taken 64 MB");
    peer.sockets[0].send(new Uint8Array(2 ** 18).fill(sent++));
    await new Promise((resolve) => setTimeout(resolve));
  }
  gate.resolve();
  await until(() => firsts.length === sent);
  assert.deepEqual(firsts, Array.from({ length: sent }, (_, at) => at));
});

Deno.test("wrong options fail at once", async () => {
  await using app = testApp();
  const cases: [object, RegExp][] = [
    [{ url: "ftp://127.0.0.1" }, /"url"/],
    [{ url: undefined }, /"url"/],
    [{ onmessage() {} }, /Unknown option "onmessage"/],
    [{ headers: new Headers() }, /"headers"/],
    [{ ca: "ca.pem" }, /"ca" must be certificates as PEM text/],
    [{ reconnect: { delay: 0 } }, /"reconnect.delay"/],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => connectWebSocket(app, { url: "ws://127.0.0.1", ...options }), message);
  }
});
