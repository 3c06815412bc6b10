import assert from "node:assert/strict";
import type { AppOptions } from "@portico/server";
import { sleep, status, testApp, text, until, utf8 } from "../support/app.ts";
import { curl, testWith } from "../support/programs.ts";
import { TestAuthority } from "./certificates.ts";
import { clientOf, presenting, read, serveTls } from "./support.ts";

const TOOLS: ["curl", "openssl"] = ["curl", "openssl"];
const MIB = 2 ** 20;

/** An endpoint that asks for certificates, and so is served by `node:https`, and its clients. */
async function setUp(options?: AppOptions) {
  const stack = new AsyncDisposableStack();
  const ca = stack.use(new TestAuthority());
  const app = stack.use(testApp(options));
  const own = ca.client();
  const client = stack.use(clientOf(ca, own));
  const clientCertificates = { ca: ca.cert };
  await app.listen({ port: 0, tls: { ...ca.server(), clientCertificates } });
  return Object.assign(stack, {
    app,
    fetch: (path: string, init?: RequestInit) => client.fetch(app.url + path, init),
    curl: (path: string, ...flags: string[]) =>
      curl("--cacert", ca.cert, ...presenting(own), ...flags, app.url + path),
  });
}

/** A stream of 256 MiB that counts what has been taken from it. */
function largeStream() {
  const state = { taken: 0, isCancelled: false };
  const stream = new ReadableStream<Uint8Array>({
    pull(controller) {
      controller.enqueue(new Uint8Array(MIB));
      if (++state.taken === 256) controller.close();
    },
    cancel: () => void (state.isCancelled = true),
  });
  return { state, stream };
}

async function untilStill(count: () => number): Promise<void> {
  await until(async () => {
    const before = count();
    await sleep(100);
    return count() === before;
  }, "the stream to stall");
}

testWith(TOOLS, "requests are standard, and responses keep their cookies and length", async () => {
  await using site = await setUp();
  site.app.post("/echo", async (_, c) => {
    const copy = new Request(c.req.raw);
    const headers = [["set-cookie", "a=1"], ["set-cookie", "b=2"]];
    return new Response(`${copy.url} ${await copy.text()}`, { status: 201, headers });
  });
  site.app.get("/cookie", (_, c) => c.text(c.req.header("cookie") ?? "none"));
  const response = await site.fetch("/echo?q=1", { method: "POST", body: "æ" });
  const expected = `${site.app.url}/echo?q=1 æ`;
  assert.equal(await text(response, 201), expected);
  assert.deepEqual(response.headers.getSetCookie(), ["a=1", "b=2"]);
  assert.equal(response.headers.get("content-length"), String(utf8(expected).length));
  assert.match((await site.curl("/cookie", "--head")).body, /content-length: 4/i);
  const cookies = ["-H", "Cookie: a=1", "-H", "Cookie: b=2"];
  assert.equal((await site.curl("/cookie", ...cookies)).body, "a=1; b=2");
  assert.equal((await site.curl("/cookie", "-X", "TRACE")).status, 405);
  assert.equal((await site.curl("/cookie", "-H", "Host: a b")).status, 400);
});

testWith(TOOLS, "a download waits for its client, and is cancelled when it goes", async () => {
  await using site = await setUp();
  const { state, stream } = largeStream();
  site.app.get("/", () => new Response(stream));
  const response = await site.fetch("/");
  await untilStill(() => state.taken);
  assert.ok(state.taken < 64, `${state.taken} MiB were taken`);
  await response.body!.cancel();
  await until(() => state.isCancelled, "the cancellation");
  assert.deepEqual(await site.app.logged(), []);
});

testWith(TOOLS, "an upload waits for its handler, and arrives whole", async () => {
  await using site = await setUp();
  const { state, stream } = largeStream();
  site.app.post("/", async (_, c) => {
    await untilStill(() => state.taken);
    const early = state.taken;
    let size = 0;
    for await (const chunk of c.req.raw.body!) size += chunk.length;
    return c.text(`${early < 64} ${size / MIB}`);
  });
  assert.equal(await text(site.fetch("/", { method: "POST", body: stream })), "true 256");
});

testWith(TOOLS, "the limits on a body's size and time apply", async () => {
  await using site = await setUp({ limits: { body: "1MiB", readTimeout: "1s" } });
  site.app.post("/", async (_, c) => c.text(await c.req.text()));
  const upload = ["--data-binary", `@${site.app.folder.write("large", new Uint8Array(20 * MIB))}`];
  assert.equal((await site.curl("/", ...upload)).status, 413);
  assert.equal((await site.curl("/", ...upload, "-H", "Transfer-Encoding: chunked")).status, 413);
  assert.equal((await site.curl("/", "-d", "short", "-H", "Content-Length: 99")).status, 408);
  assert.equal(await text(site.fetch("/", { method: "POST", body: "fine" })), "fine");
});

testWith(TOOLS, "a client that goes aborts the request's signal", async () => {
  await using site = await setUp();
  const leaving = new AbortController();
  let signal: AbortSignal | undefined;
  site.app.get("/", async (_, c) => {
    signal = c.req.raw.signal;
    leaving.abort();
    await until(() => signal!.aborted, "the abort");
  });
  await assert.rejects(site.fetch("/", { signal: leaving.signal }));
  await until(() => signal?.aborted, "the abort");
});

testWith(TOOLS, "a client that goes ends its half-sent body and its queued requests", async () => {
  using ca = new TestAuthority();
  await using app = await serveTls({ ...ca.server(), minVersion: "1.3" });
  const events: string[] = [];
  const cancel = () => void events.push("cancelled");
  app.get("/feed", () => new Response(new ReadableStream({ cancel })));
  app.post("/", async (_, c) => {
    events.push("reading");
    await c.req.text().catch((error) => events.push(error.code));
  });
  const socket = await Deno.connectTls({ port: app.endpoints[0].port, caCerts: [read(ca.cert)] });
  const feed = "GET /feed HTTP/1.1\r\nHost: a\r\n\r\n";
  await socket.write(
    utf8(`${feed}${feed}POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf`),
  );
  await until(() => events.includes("reading"), "the last request");
  socket.close();
  await until(() => events.length === 4, "every request to end");
  assert.deepEqual(events.sort(), ["cancelled", "cancelled", "incomplete_body", "reading"]);
  assert.deepEqual(await app.logged(), []);
});

testWith(TOOLS, "a stream that fails is logged, and does not look complete", async () => {
  await using site = await setUp();
  async function* failing() {
    yield utf8("half");
    await sleep(1);
    throw new Error("The disk is gone");
  }
  site.app.get("/", () => new Response(ReadableStream.from(failing())));
  await assert.rejects(text(site.fetch("/")), TypeError);
  assert.match(JSON.stringify(await site.app.logged()), /The disk is gone/);
});

testWith(TOOLS, "stopping lets a response finish, and takes no new request", async () => {
  await using site = await setUp();
  site.app.get("/", () => new Response(new Uint8Array(40 * MIB)));
  const response = await site.fetch("/");
  const stopped = site.app.stop();
  assert.equal((await site.curl("/")).status, 0);
  assert.equal((await response.bytes()).length, 40 * MIB);
  await stopped;
  assert.deepEqual(await site.app.logged(), []);
});

testWith(TOOLS, "a response that outlasts the shutdown timeout is cut off", async () => {
  await using site = await setUp({ shutdownTimeout: 50 });
  site.app.get("/", () => new Response(new ReadableStream()));
  const response = await site.fetch("/");
  const cutOff = assert.rejects(response.text());
  await site.app.stop();
  await cutOff;
  await assert.rejects(status(site.fetch("/")));
});
