import assert from "node:assert/strict";
import { once } from "node:events";
import { type EventStream, eventStream, type EventStreamOptions } from "@portico/server/realtime";
import * as fc from "fast-check";
import { fakeClock } from "../jobs/clock.ts";
import { status, type TestApp, testApp, text, until } from "../support/app.ts";
import { seeded } from "../support/properties.ts";
import { readEvents } from "./support.ts";

/** Serves at `/` streams that stay open until they abort, and returns those that have begun. */
function serveOpenStreams(app: TestApp, options?: EventStreamOptions): EventStream[] {
  const streams: EventStream[] = [];
  app.get("/", (_, c) =>
    eventStream(app, c, async (stream) => {
      streams.push(stream);
      await once(stream.signal, "abort");
    }, options));
  return streams;
}

Deno.test("a stream sends its fields, and ends when its function does", async () => {
  await using app = testApp();
  app.post("/", (_, c) =>
    eventStream(app, c, (stream) => {
      stream.send({ event: "job", id: 7, data: { done: true } });
      stream.send({ data: stream.lastEventId });
      stream.send({ event: "empty" });
      stream.close();
      stream.send({ data: "too late" });
    }, { retry: "2s" }));
  // This is how a browser's UTF-8 arrives in a header.
  const response = await app.request("/", { method: "POST", headers: { "last-event-id": "Ã©" } });
  assert.equal(response.headers.get("content-type"), "text/event-stream");
  assert.equal(
    await text(response),
    'retry: 2000\n\nevent: job\nid: 7\ndata: {"done":true}\n\ndata: é\n\nevent: empty\ndata: \n\n',
  );
});

Deno.test("with compression on, an event of three lines arrives at once", async () => {
  await using app = testApp({ compress: true });
  app.logRequests();
  const streams = serveOpenStreams(app);
  await app.listen({ port: 0 });
  await using events = await readEvents(fetch(app.url, { headers: { "accept-encoding": "gzip" } }));
  streams[0].send({ data: "a\nb\rc" });
  assert.equal((await events.next()).data, "a\nb\nc");
  assert.equal(events.text(), "data: a\ndata: b\ndata: c\n\n");
});

Deno.test("no text can break out of its event", async () => {
  await using app = testApp();
  const streams = serveOpenStreams(app);
  await using events = await readEvents(app.request("/"));
  const pieces = fc.constantFrom("\n", "\r", "\r\n", " ", ":", "event: x", "id: 1", "é", "\u2028");
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: pieces }), async (data) => {
      streams[0].send({ data });
      const expected = { event: "message", id: undefined, data: data.replace(/\r\n?/g, "\n") };
      assert.deepEqual(await events.next(), expected);
    }),
    seeded(),
  );
  assert.throws(() => streams[0].send({ event: "a\ndata: b" }), /"event" must be one line/);
  assert.throws(() => streams[0].send({ id: "a\0" }), /"id" must be one line/);
  assert.throws(() => streams[0].send({ data: new Map() }), /"data" must be text or a value/);
  assert.throws(() => streams[0].send({ title: "a" } as never), /Unknown option "title"/);
});

Deno.test("Accept must allow an event stream, unless it is forced", async () => {
  await using app = testApp();
  app.get("/", (_, c) => eventStream(app, c, () => {}));
  app.get("/forced", (_, c) => eventStream(app, c, () => {}, { force: true }));
  const cases = {
    "TEXT/Event-Stream": 200,
    "application/json, text/*;q=0.1": 200,
    "*/*": 200,
    "": 200,
    "application/json": 406,
    "*/*, text/event-stream;q=0": 406,
  };
  for (const [accept, expected] of Object.entries(cases)) {
    assert.equal(await status(app.request("/", { headers: { accept } })), expected, accept);
    assert.equal(await status(app.request("/forced", { headers: { accept } })), 200);
  }
});

Deno.test("a client that leaves aborts its stream once; one that ends is not aborted", async () => {
  await using app = testApp();
  const streams = serveOpenStreams(app);
  let finished!: AbortSignal;
  app.get("/short", (_, c) => eventStream(app, c, ({ signal }) => void (finished = signal)));
  const outcomes: string[] = [];
  app.after((c) => outcomes.push(c.req.path));
  await app.listen({ port: 0 });

  const events = await readEvents(fetch(app.url));
  await text(fetch(`${app.url}/short`));
  await events.leave();
  await until(() => streams[0].signal.aborted);
  streams[0].send({ data: "to nobody" });
  await streams[0].drained();
  assert.deepEqual(await app.logged(), []);
  assert.deepEqual(outcomes, ["/short", "/"]);
  assert.equal(finished.aborted, false);
});

Deno.test("a failure is logged and ends the stream; stopping at the signal is none", async () => {
  await using app = testApp();
  app.get("/bad", (_, c) =>
    eventStream(app, c, (stream) => {
      stream.send({ data: "first" });
      throw new Error("Broken");
    }));
  app.get("/good", (_, c) =>
    eventStream(app, c, async ({ signal }) => {
      await once(signal, "abort");
      signal.throwIfAborted();
    }));
  assert.equal(await text(app.request("/bad")), "data: first\n\n");
  await status(app.request("/good"));
  const logged = (await app.logged()).map(({ message, error }) => [message, error?.message]);
  assert.deepEqual(logged, [["The event stream of /bad failed", "Broken"]]);
});

Deno.test("a stream is pinged every 30 seconds", async () => {
  using clock = fakeClock();
  await using app = testApp();
  serveOpenStreams(app);
  await using events = await readEvents(app.request("/"));
  await clock.advance("29s");
  assert.equal(events.text(), "");
  await clock.advance("31s");
  assert.equal(events.text(), ": ping\n\n: ping\n\n");
});

Deno.test("a producer that outruns its client is aborted, unless it waits", async () => {
  await using app = testApp();
  const data = "x".repeat(1000);
  let reason = "";
  app.get("/:manner", ({ params }, c) =>
    eventStream(app, c, async (stream) => {
      for (let count = 0; count < 100; count++) {
        stream.send({ data });
        if (params.manner === "patient") await stream.drained();
      }
      reason = stream.signal.reason?.message;
    }, { maxBufferSize: "10KiB" }));
  assert.equal((await (await readEvents(app.request("/patient"))).rest()).length, 100);
  assert.equal(reason, undefined);
  assert.equal(await text(app.request("/hasty")), "");
  assert.match(reason, /did not keep up/);
});

Deno.test("stopping the app ends its streams, and waits for their clean-up", async () => {
  await using app = testApp();
  app.get("/", (_, c) =>
    eventStream(app, c, async ({ signal }) => {
      await once(signal, "abort");
      await app.state.set("reason", signal.reason.message);
      app.log.info(await app.state.get("reason"));
    }));
  await app.listen({ port: 0 });
  const events = await readEvents(fetch(app.url));
  assert.deepEqual((await app.logged()).map(({ message }) => message), ["The app is stopping"]);
  assert.deepEqual(await events.rest(), []);
});

Deno.test("HEAD starts no stream, and one that middleware replaces is aborted", async () => {
  await using app = testApp();
  const streams = serveOpenStreams(app);
  const head = await app.request("/", { method: "HEAD" });
  assert.deepEqual([await text(head), head.headers.get("content-length")], ["", null]);
  assert.equal(streams.length, 0);

  app.use(async (c, next) => {
    await next();
    c.res = c.text("Instead");
  });
  assert.equal(await text(app.request("/")), "Instead");
  assert.ok(streams[0].signal.aborted);
});
