import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { ConnectionError, type TcpConnection, tcpServer } from "@portico/server/net";
import { fakeClock } from "../jobs/clock.ts";
import { TempFolder, testApp, until } from "../support/app.ts";
import { startDesk } from "../support/programs.ts";
import { complaints, noise, Peer, SELF_SIGNED, serveTcp } from "./support.ts";

Deno.test("verbs match literally, then by pattern, then by the fallback", async () => {
  await using site = await serveTcp({ greeting: "Welcome" });
  const fallback = site.server.verb("*", ({ text }) => `What is ${text}?`);
  site.server.verb("GET :key", ({ params }) => `one ${params.key}`);
  site.server.verb("GET :key FROM :shelf", ({ params }) => JSON.stringify(params));
  site.server.verb("GET ALL", () => "all");
  using peer = await site.connect();
  assert.equal(await peer.line(), "Welcome");
  assert.equal(await peer.ask("get  all "), "all");
  assert.equal(await peer.ask("GET Blåbær  syltetøy"), "one Blåbær  syltetøy");
  assert.equal(await peer.ask("GET a from b c"), '{"key":"a","shelf":"b c"}');
  assert.equal(await peer.ask("GET"), "What is GET?");
  assert.equal(await peer.ask("GETTER x"), "What is GETTER x?");
  fallback.remove();
  assert.equal(await peer.ask("ignored\r\n\r\nGET ALL"), "all");
});

Deno.test("lines may end in LF or with the input, start with a BOM, and hold any bytes", async () => {
  await using site = await serveTcp({ caseSensitive: true });
  site.server.verb("PING", () => "PONG");
  site.server.verb("*", ({ bytes }) => bytes.toHex());
  using peer = await site.connect();
  await peer.write("\ufeffPING\nping\r\n");
  await peer.write(Uint8Array.of(0xff, 0, 10));
  await peer.write("PING");
  await peer.finish();
  assert.equal(String(await peer.rest()), "PONG\r\n70696e67\r\nff00\r\nPONG\r\n");
});

Deno.test("each connection has its own state, and a verb can read on and close", async () => {
  await using app = testApp();
  const left: string[] = [];
  const server = tcpServer(app, {
    port: 0,
    state: ({ address }) => ({ name: address }),
    onDisconnect: ({ state }) => left.push(state.name),
  });
  server.verb("LOGIN", async (_, connection) => {
    await connection.writeLine("Name?");
    connection.state.name = await connection.readLine();
    return "OK";
  });
  server.verb("QUIT", { close: true }, (_, { state }) => `Bye ${state.name}`);
  await app.start();
  using ada = await Peer.connect(server);
  using other = await Peer.connect(server);
  assert.equal(await ada.ask("LOGIN"), "Name?");
  assert.equal(await ada.ask("Ada"), "OK");
  assert.equal(await other.ask("QUIT\r\nLOGIN"), "Bye 127.0.0.1");
  assert.equal(await other.line(), undefined);
  assert.equal(await ada.ask("QUIT"), "Bye Ada");
  assert.equal(await ada.line(), undefined);
  assert.deepEqual(left, ["127.0.0.1", "Ada"]);
  assert.deepEqual(await complaints(app), []);
});

Deno.test("a handler reads lines, counts of bytes and what comes, by any delimiter", async () => {
  const got: unknown[] = [];
  await using site = await serveTcp({ delimiter: "<>" }, async (connection) => {
    got.push(await connection.readLine(), await connection.readLine({ delimiter: "\0" }));
    got.push([...await connection.readBytes(3)], [...await connection.readBytes()]);
    got.push(await connection.readBytes(1), await connection.readLine());
    connection.write("not ");
    connection.writeLine("awaited");
  });
  using peer = await site.connect();
  await peer.write("a\r\nb<>c\0\x01\x02\x03\x04");
  await peer.finish();
  assert.equal(String(await peer.rest()), "not awaited<>");
  assert.deepEqual(got, ["a\r\nb", "c", [1, 2, 3], [4], undefined, undefined]);
});

for (const tls of [undefined, SELF_SIGNED]) {
  const how = tls ? "over TLS" : "in plain text";

  Deno.test(`megabytes go both ways whole, ${how}`, async () => {
    const data = noise(5_000_000);
    await using site = await serveTcp({ tls }, async (connection) => {
      connection.write(await connection.readBytes(data.length));
      assert.equal(await connection.readLine(), undefined);
      connection.write(data.subarray(0, 1_000_000));
    });
    using peer = await site.connect();
    if (tls) await peer.startTls(site.app);
    await peer.write(data);
    await peer.finish();
    assert.ok((await peer.rest()).equals(Buffer.concat([data, data.subarray(0, 1_000_000)])));
  });

  Deno.test(`a client is held back while the handler does not read, ${how}`, async () => {
    const [total, chunk] = [48 * 2 ** 20, new Uint8Array(2 ** 16)];
    let [sent, read, lead] = [0, 0, 0];
    await using site = await serveTcp({ tls }, async (connection) => {
      // Each turn of the event loop lets the client write, and so get ahead if it can.
      for (let turn = 0; turn < 3000; turn++) await new Promise((go) => setImmediate(go));
      lead = sent;
      for (let bytes; (bytes = await connection.readBytes());) read += bytes.length;
    });
    using peer = await site.connect();
    if (tls) await peer.startTls(site.app);
    for (; sent < total; sent += chunk.length) await peer.write(chunk);
    await peer.finish();
    await peer.rest();
    assert.equal(read, total);
    assert.ok(lead < total / 2, `The client got ${lead} bytes ahead`);
  });

  Deno.test(`a client that does not read is cut off, ${how}`, async () => {
    using clock = fakeClock(new Date().toISOString());
    let failure;
    await using site = await serveTcp({ tls, limits: { idleTimeout: "1h" } }, async (client) => {
      try {
        while (true) await client.write(new Uint8Array(2 ** 20));
      } catch (error) {
        failure = error;
      }
    });
    using peer = await site.connect();
    if (tls) await peer.startTls(site.app);
    await clock.until(() => site.server.connections.accepted === 1);
    await clock.until(() => failure, "the write to fail", "1h");
    assert.ok(failure instanceof ConnectionError);
    assert.equal(failure.code, "connection_closed");
  });
}

Deno.test("writes that nobody awaits cannot pile up", async () => {
  let subscriber: TcpConnection;
  await using site = await serveTcp({
    limits: { writeBuffer: "1MiB" },
    onConnect: (connection) => subscriber = connection,
  });
  using _peer = await site.connect();
  await until(() => subscriber);
  for (let count = 0; count < 4; count++) subscriber.write(new Uint8Array(2 ** 19));
  assert.ok(subscriber.signal.aborted);
  await until(() => site.server.connections.open === 0);
  assert.deepEqual(await complaints(site.app), []);
});

Deno.test("a line or a read over its limit closes, unless the handler catches that", async () => {
  await using site = await serveTcp({ limits: { lineLength: 8, readSize: 100 } });
  site.server.verb("PUT :size", ({ params }, client) => client.readBytes(Number(params.size)));
  site.server.verb("ASK", async (_, client) => {
    const code = await client.readLine().catch((error) => error.code);
    return `${code} ${await client.readLine()}`;
  });
  site.server.verb("*", ({ text }) => text);
  using peer = await site.connect();
  assert.equal(await peer.ask("12345678"), "12345678");
  assert.equal(await peer.ask(`ASK\n${"x".repeat(200_000)}\nnext`), "input_too_long next");
  await peer.write("x".repeat(200_000));
  assert.equal(String(await peer.rest()), "The input is too long\r\n");
  using greedy = await site.connect();
  assert.equal(await greedy.ask("PUT 101"), "The input is too long");
});

Deno.test("a read times out as a whole, and loses no input", async () => {
  using clock = fakeClock(new Date().toISOString());
  let isWaiting = false;
  await using site = await serveTcp({ notices: { timeout: "-ERR idle" } }, async (connection) => {
    const first = connection.readLine({ timeout: "10s" });
    await assert.rejects(connection.readBytes(), /one read at a time/);
    isWaiting = true;
    await connection.writeLine(await first.catch((error) => error.code));
    while (true) await connection.writeLine(await connection.readLine());
  });
  using peer = await site.connect();
  await clock.until(() => isWaiting);
  await clock.advance("9s");
  await peer.write("slow");
  await clock.advance("1s");
  assert.equal(await peer.line(), "read_timeout");
  assert.equal(await peer.ask("ly"), "slowly");
  await clock.until(() => site.server.connections.open === 0, "the idle timeout", "1m");
  assert.equal(String(await peer.rest()), "-ERR idle\r\n");
});

Deno.test("a verb that throws is logged, and the connection goes on", async () => {
  await using site = await serveTcp();
  site.server.verb("FAIL", () => Promise.reject(new Error("secret")));
  site.server.verb("NUMBER", () => 1 as never);
  site.server.verb("PING", () => "PONG");
  {
    using peer = await site.connect();
    assert.equal(await peer.ask("FAIL"), "Internal error");
    assert.equal(await peer.ask("NUMBER"), "Internal error");
    assert.equal(await peer.ask("PING"), "PONG");
  }
  assert.deepEqual(await complaints(site.app), [
    'The verb "FAIL" of tcp://127.0.0.1 failed',
    'The verb "NUMBER" of tcp://127.0.0.1 failed',
  ]);
});

Deno.test("a browser's POST cannot carry verbs", async () => {
  await using site = await serveTcp();
  let runs = 0;
  site.server.verb("WIPE", () => void runs++);
  const body = "\r\nWIPE\r\n";
  await assert.rejects(fetch(`http://127.0.0.1:${site.server.port}/`, { method: "POST", body }));
  assert.equal(runs, 0);
});

Deno.test("the example server answers PING, ECHO and QUIT", async () => {
  using data = new TempFolder();
  await using desk = await startDesk(data);
  const [, port] = await desk.waitFor(/tcp:\/\/127\.0\.0\.1:(\d+)/);
  assert.match(desk.url, /^http:/);
  using peer = await Peer.connect({ port: Number(port) });
  await peer.write("PING\r\nECHO hello,  wörld\nQUIT\r\nPING\r\n");
  assert.equal(String(await peer.rest()), "PONG\r\nhello,  wörld\r\n");
});

Deno.test("a verb can be limited to named endpoints, where it comes before its twin", async () => {
  const endpoints = ["admin", "public"].map((name) => ({ name, port: 0 }));
  await using site = await serveTcp({ endpoints });
  const { server } = site;
  server.verb("*", () => "Unknown");
  server.verb("WHO", () => "Anyone");
  const who = server.verb("WHO", { endpoints: "admin" }, () => "Root");
  server.verb("HALT", { endpoints: ["admin"] }, () => "Halted");
  using admin = await Peer.connect(server.endpoints[0]);
  using guest = await Peer.connect(server.endpoints[1]);
  assert.deepEqual([await admin.ask("WHO"), await admin.ask("HALT")], ["Root", "Halted"]);
  assert.deepEqual([await guest.ask("WHO"), await guest.ask("HALT")], ["Anyone", "Unknown"]);
  who.remove();
  assert.equal(await admin.ask("WHO"), "Anyone");

  const halt = (names) => () => server.verb("HALT", { endpoints: names }, () => "No");
  assert.throws(halt(["public", "admin"]), { code: "duplicate_name" });
  assert.throws(halt("other"), /"endpoints".*other/);
  assert.throws(halt([]), /"endpoints"/);
  halt("public")();
  assert.equal(await guest.ask("HALT"), "No");
});
