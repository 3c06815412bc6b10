import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, type ConnectionOptions } from "node:tls";
import { fakeClock } from "../jobs/clock.ts";
import { sleep } from "../support/app.ts";
import { testWith } from "../support/programs.ts";
import { type Pair, TestAuthority } from "../tls/certificates.ts";
import { complaints, Peer, SELF_SIGNED, serveSmtp, serveTcp } from "./support.ts";

const read = Deno.readTextFileSync;

/** All that a server says over implicit TLS, and the name in its certificate. */
async function listen({ port }: { port: number }, authority: Pair, options?: ConnectionOptions) {
  const socket = connect({ host: "127.0.0.1", port, ca: read(authority.cert), ...options });
  const heard = { text: "", name: "" };
  socket.on("secureConnect", () => heard.name = String(socket.getPeerCertificate().subject.CN));
  socket.on("data", (chunk) => heard.text += chunk);
  await once(socket, "close").catch(() => {});
  socket.destroy();
  return heard;
}

Deno.test("a verb changes to TLS, and none runs before that where it is required", async () => {
  await using site = await serveTcp({ tls: SELF_SIGNED, startTls: true });
  site.server.verb("STARTTLS", { startTls: true }, () => "Go ahead");
  site.server.verb("WHO", (_, { isSecure }) => `secure: ${isSecure}`);
  using peer = await site.connect();
  assert.equal(await peer.ask("WHO"), "Start TLS first");
  assert.equal(await peer.ask("STARTTLS\r\nSTARTTLS"), "Go ahead");
  await peer.startTls(site.app);
  assert.equal(await peer.ask("WHO"), "secure: true");
  assert.equal(await peer.ask("STARTTLS"), "TLS cannot be started on this connection");
});

Deno.test("a verb needs no handler to change to TLS, and the client need not wait", async () => {
  await using site = await serveTcp({ tls: SELF_SIGNED, startTls: "optional" });
  site.server.verb("STARTTLS", { startTls: true });
  site.server.verb("WHO", (_, { isSecure }) => `secure: ${isSecure}`);
  using peer = await site.connect();
  assert.equal(await peer.ask("WHO"), "secure: false");
  await peer.write("STARTTLS\r\n");
  await peer.startTls(site.app);
  assert.equal(await peer.ask("WHO"), "secure: true");
});

Deno.test("a handler changes to TLS, even after a read that timed out", async () => {
  await using site = await serveTcp({ tls: SELF_SIGNED, startTls: "optional" }, async (client) => {
    await client.readLine({ timeout: 1 }).catch(() => {});
    client.writeLine("Go ahead");
    const secured = client.startTls();
    client.writeLine("Secret");
    await secured;
    await client.writeLine(await client.readLine());
  });
  using peer = await site.connect();
  assert.equal(await peer.line(), "Go ahead");
  await peer.startTls(site.app);
  assert.equal(await peer.line(), "Secret");
  assert.equal(await peer.ask("echo"), "echo");
});

Deno.test("SMTP answers 530 until STARTTLS, after HELO too", async () => {
  await using site = await serveSmtp({ tls: SELF_SIGNED, startTls: true });
  using peer = await site.connect({ hello: false });
  for (const hello of ["HELO a", "EHLO a"]) {
    await peer.expect(hello, 250);
    for (const line of ["MAIL FROM:<>", "RCPT TO:<a@b>", "DATA", "AUTH PLAIN", "VRFY a"]) {
      await peer.expect(line, "530 5.7.0");
    }
  }
  await peer.expect("STARTTLS now", 501);
  await peer.expect("STARTTLS", 220);
  await peer.startTls(site.app);
  assert.doesNotMatch(await peer.expect("EHLO b", 250), /STARTTLS/);
  await peer.expect("STARTTLS", 503);
  await peer.send("Subject: Hi");
  assert.deepEqual([site.mails[0].client.isSecure, site.mails[0].client.hostname], [true, "b"]);
});

Deno.test("what came before the handshake is forgotten, in whichever packet", async () => {
  await using site = await serveSmtp({ tls: SELF_SIGNED, startTls: "optional" });
  using peer = await site.connect();
  await peer.expect("MAIL FROM:<early@example.com>", 250);
  await peer.expect("STARTTLS\r\nEHLO injected", 220);
  await peer.write("MAIL FROM:<injected@example.com>\r\n");
  await sleep(20);
  await peer.startTls(site.app);
  await peer.expect("RCPT TO:<desk@example.org>", 503);
  await peer.expect("MAIL FROM:<ada@example.com>", "503 5.5.1 Send EHLO");
});

Deno.test("a handshake that stalls or is garbled ends only its own connection", async () => {
  using clock = fakeClock(new Date().toISOString());
  await using site = await serveTcp({ tls: SELF_SIGNED, greeting: "Hello" });
  using garbled = await site.connect();
  await garbled.write("\x16\x03\x01\x00\x05hello");
  await garbled.rest();
  using silent = await site.connect();
  using halting = await site.connect();
  await halting.write("\x16\x03\x01\x02");
  await clock.until(() => site.server.connections.refused === 3, "the timeouts", "1m");
  assert.deepEqual([(await silent.rest()).length, (await halting.rest()).length], [0, 0]);
  {
    using peer = await site.connect();
    await peer.startTls(site.app);
    assert.equal(await peer.line(), "Hello");
  }
  assert.deepEqual(await complaints(site.app), []);
});

Deno.test("a handshake in progress does not hold up stopping", async () => {
  await using site = await serveTcp({ tls: SELF_SIGNED });
  using halting = await Peer.connect(site.server);
  await halting.write("\x16\x03\x01\x02");
  await sleep(50);
  assert.deepEqual(await complaints(site.app), []);
});

testWith(["openssl"], "client certificates are required, or only shown", async () => {
  using authority = new TestAuthority();
  using stranger = new TestAuthority("Stranger");
  const endpoints = [true, false].map((required) => ({
    port: 0,
    tls: { ...authority.server(), clientCertificates: { ca: authority.cert, required } },
  }));
  await using site = await serveTcp({ endpoints }, (connection) => {
    const { certificate } = connection;
    return connection.write(`${certificate?.subject.CN} ${certificate?.error ? "bad" : "ok"}`);
  });
  const [strict, lenient] = site.server.endpoints;
  const [ada, eve] = [authority.client("ada"), stranger.client("eve")]
    .map(({ cert, key }) => ({ cert: read(cert), key: read(key) }));
  const heard = async (endpoint, own?) => (await listen(endpoint, authority, own)).text;
  assert.equal(await heard(strict, ada), "ada ok");
  assert.equal(await heard(strict, eve), "");
  assert.equal(await heard(strict), "");
  assert.equal(await heard(lenient, eve), "eve bad");
  assert.equal(await heard(lenient), "undefined ok");
});

testWith(["openssl"], "certificates are renewed, and minVersion holds", async () => {
  using authority = new TestAuthority();
  const served = authority.server("old");
  await using site = await serveTcp({ tls: { ...served, minVersion: "1.3" } }, (client) => {
    return client.write("hello");
  });
  assert.deepEqual(await listen(site.server, authority), { name: "old", text: "hello" });
  assert.equal((await listen(site.server, authority, { maxVersion: "TLSv1.2" })).text, "");

  const renewed = authority.server("new");
  Deno.copyFileSync(renewed.cert, served.cert);
  await assert.rejects(site.server.reloadCertificates(), /does not match/);
  assert.equal((await listen(site.server, authority)).name, "old");
  Deno.copyFileSync(renewed.key, served.key);
  await site.server.reloadCertificates();
  assert.equal((await listen(site.server, authority)).name, "new");
});
