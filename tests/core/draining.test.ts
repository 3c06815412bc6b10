import assert from "node:assert/strict";
import { t } from "@portico/server";
import { json, testApp } from "../support/app.ts";
import { connect, untilRefused } from "../support/socket.ts";

/** How a body is framed, and its two halves. */
const BODIES = [
  ["Content-Length: 4", "ab", "cd"],
  ["Transfer-Encoding: chunked", "2\r\nab\r\n", "2\r\ncd\r\n0\r\n\r\n"],
];

async function serveEcho(options = {}) {
  const app = testApp(options);
  const arrived = Promise.withResolvers<void>();
  app.use((_, next) => {
    arrived.resolve();
    return next();
  });
  app.post("/", { body: t.String() }, ({ body }) => body);
  await app.listen({ port: 0 });
  return Object.assign(app, { arrived: arrived.promise });
}

for (const [framing, first, second] of BODIES) {
  Deno.test(`stopping lets a body arrive, and refuses others meanwhile (${framing})`, async () => {
    await using app = await serveEcho();
    const url = app.url;
    using client = await connect(url);
    await client.write(`POST / HTTP/1.1\r\nHost: a\r\n${framing}\r\n\r\n${first}`);
    await app.arrived;
    const stopped = app.stop();
    assert.equal((await json(fetch(url), 503)).detail, "The service is stopping");
    await client.write(second);
    assert.equal((await client.response()).body, '"abcd"');
    await stopped;
    await untilRefused(Number(new URL(url).port));
  });
}

Deno.test("a body that never arrives keeps the port open only until the time is up", async () => {
  await using app = await serveEcho({ shutdownTimeout: 50 });
  const url = app.url;
  using client = await connect(url);
  await client.write("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 4\r\n\r\nab");
  await app.arrived;
  await app.stop();
  await untilRefused(Number(new URL(url).port));
});
