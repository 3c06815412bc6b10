import assert from "node:assert/strict";
import type { LogEntry, TlsOptions } from "@portico/server";
import { sleep, testApp, text, until, utf8 } from "../support/app.ts";
import { startScript, testWith } from "../support/programs.ts";
import { TestAuthority } from "./certificates.ts";
import { assertServes, clientOf, read, servedCertificate, serveTls } from "./support.ts";

const TOOLS: ["curl", "openssl"] = ["curl", "openssl"];
const LISTENERS: [string, TlsOptions][] = [["native", {}], ["Node", { minVersion: "1.3" }]];

const subjectAt = async (url: string) => (await servedCertificate(url))?.subject;

for (const [kind, options] of LISTENERS) {
  testWith(TOOLS, `${kind}: a reload lets requests in progress finish`, async () => {
    using ca = new TestAuthority();
    const [first, second] = [ca.server("first"), ca.server("second")];
    await using app = await serveTls({ ...options, ...first, reloadInterval: false });
    const [arrived, released] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    app.get("/slow", async (_, c) => {
      arrived.resolve();
      await released.promise;
      return c.text("done");
    });
    using client = clientOf(ca);
    const slow = client.fetch(`${app.url}/slow`);
    await arrived.promise;

    Deno.copyFileSync(second.cert, first.cert);
    await assert.rejects(app.reloadCertificates(), /does not match/);
    assert.equal(await subjectAt(app.url), "CN=first");
    Deno.copyFileSync(second.key, first.key);
    await app.reloadCertificates();
    assert.equal(await subjectAt(app.url), "CN=second");

    const stopped = app.stop();
    released.resolve();
    assert.equal(await text(slow), "done");
    await stopped;
    await assert.rejects(app.reloadCertificates(), { code: "invalid_state" });
  });

  testWith(TOOLS, `${kind}: a swapped link is noticed`, async () => {
    using ca = new TestAuthority();
    const { folder } = ca;
    const publish = (name: string) => {
      const { cert, key } = ca.server(name);
      folder.write(`${name}/tls.crt`, read(cert));
      folder.write(`${name}/tls.key`, read(key));
      Deno.symlinkSync(folder.at(name), folder.at("next"), { type: "dir" });
      Deno.renameSync(folder.at("next"), folder.at("live"));
    };
    publish("first");
    const pair = { cert: folder.at("live/tls.crt"), key: folder.at("live/tls.key") };
    await using app = await serveTls({ ...options, ...pair, reloadInterval: 10 });
    for (const name of ["second", "third"]) {
      publish(name);
      await until(async () => await subjectAt(app.url) === `CN=${name}`, name);
    }
    await assertServes(app.url, ca.cert);
    const reloads = (await app.logged()).filter(({ message }) => message.startsWith("Reloaded"));
    assert.equal(reloads.length, 2);
  });

  testWith(TOOLS, `${kind}: nothing keeps the process alive after the app stops`, async () => {
    using ca = new TestAuthority();
    const tls = JSON.stringify({ ...options, ...ca.server(), reloadInterval: 1 });
    const script = ca.folder.write(
      "main.ts",
      `import { createApp } from "@portico/server";
      const app = createApp();
      await app.listen({ port: 0, tls: ${tls} });
      const caCerts = [${JSON.stringify(read(ca.cert))}];
      const idle = await Deno.connectTls({ port: app.endpoints[0].port, caCerts });
      await idle.handshake();
      await app.reloadCertificates();
      await app.stop();`,
    );
    await using run = startScript(script, { env: { PORTICO_DATA: ca.folder.at("data") } });
    const { code, stderr } = await run.ended;
    assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
  });
}

testWith(TOOLS, "bad files are logged once, and the old certificate stays", async () => {
  using ca = new TestAuthority();
  const [first, second] = [ca.server("first"), ca.server("second")];
  const entries: LogEntry[] = [];
  const errors = () => entries.filter(({ level }) => level === "error");
  const sinks = [{ write: (batch: readonly LogEntry[]) => void entries.push(...batch) }];
  await using app = testApp({ log: { sinks } });
  await app.listen({ port: 0, tls: { ...first, reloadInterval: 10 } });

  const steps: [() => void, RegExp][] = [
    [() => Deno.removeSync(first.cert), /no such file/],
    [() => Deno.writeTextFileSync(first.cert, read(second.cert).slice(0, 200)), /incomplete/],
    [() => Deno.copyFileSync(second.cert, first.cert), /does not match/],
  ];
  for (const [change, reason] of steps) {
    change();
    await until(() => errors().some(({ message }) => reason.test(message)), String(reason));
    assert.equal(await subjectAt(app.url), "CN=first");
  }
  Deno.copyFileSync(second.key, first.key);
  await until(async () => await subjectAt(app.url) === "CN=second", "the mended pair");
  await app.stop();
  assert.equal(errors().length, steps.length);
});

testWith(TOOLS, "a reload waits for a body that is arriving", async () => {
  using ca = new TestAuthority();
  const [first, second] = [ca.server("first"), ca.server("second")];
  await using app = await serveTls({ ...first, reloadInterval: false });
  const arrived = Promise.withResolvers<void>();
  app.post("/", (_, c) => {
    arrived.resolve();
    return c.req.text();
  });
  const options = { hostname: "localhost", caCerts: [read(ca.cert)] };
  const plain = await Deno.connect({ hostname: "127.0.0.1", port: app.endpoints[0].port });
  const client = await Deno.startTls(plain, options);
  const head = "POST / HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Length: 4\r\n\r\n";
  await client.write(utf8(`${head}ab`));
  await arrived.promise;

  Deno.copyFileSync(second.cert, first.cert);
  Deno.copyFileSync(second.key, first.key);
  const reloaded = app.reloadCertificates();
  // Nothing tells when the reload has begun to wait.
  await Promise.race([reloaded, sleep(300)]);
  await client.write(utf8("cd"));
  assert.match(await new Response(client.readable).text(), /"abcd"$/);
  await reloaded;
  assert.equal(await subjectAt(app.url), "CN=second");
});
