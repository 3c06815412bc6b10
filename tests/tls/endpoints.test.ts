import assert from "node:assert/strict";
import { json, testApp } from "../support/app.ts";
import { curl, spawn, startServer, testWith } from "../support/programs.ts";
import { freePort } from "../support/socket.ts";
import { TestAuthority } from "./certificates.ts";
import { askWithOpenssl, assertServes, read, serveTls } from "./support.ts";

const TOOLS: ["curl", "openssl"] = ["curl", "openssl"];

testWith(TOOLS, "an endpoint speaks HTTP/2 and HTTP/1.1", async () => {
  using ca = new TestAuthority();
  await using app = await serveTls(ca.server());
  for (const [flag, version] of [["--http2", "2"], ["--http1.1", "1.1"]]) {
    const flags = ["-s", "--noproxy", "*", "--cacert", ca.cert, flag, "-w", " %{http_version}"];
    assert.equal((await spawn("curl", [...flags, app.url]).ended).stdout, `hello ${version}`);
  }
});

testWith(TOOLS, "TLS 1.1 is always refused, and 1.2 on request", async () => {
  using ca = new TestAuthority();
  const accepted = async (url: string) => {
    const versions = [];
    for (const version of ["-tls1_1", "-tls1_2", "-tls1_3"]) {
      const printed = await askWithOpenssl(url, version, "-cipher", "DEFAULT@SECLEVEL=0");
      if (printed.includes("hello")) versions.push(version);
    }
    return versions;
  };
  await using usual = await serveTls(ca.server());
  assert.deepEqual(await accepted(usual.url), ["-tls1_2", "-tls1_3"]);
  await using strict = await serveTls({ ...ca.server(), minVersion: "1.3" });
  assert.deepEqual(await accepted(strict.url), ["-tls1_3"]);
});

testWith(
  TOOLS,
  "a config file sets up TLS, the banner shows it, and a signal ends it",
  async () => {
    using ca = new TestAuthority();
    const { cert, key } = ca.server();
    ca.folder.write("site.pem", read(cert) + read(key));
    ca.folder.write(
      "portico.yaml",
      "server:\n  endpoints:\n    - port: 0\n      tls: { cert: site.pem, minVersion: 1.3 }\n",
    );
    const script = ca.folder.write(
      "main.ts",
      `import { createApp } from "@portico/server";
    const app = createApp();
    app.get("/", (_, c) => c.text("hello"));
    await app.listen();`,
    );
    await using server = await startServer(script, { env: { PORTICO_DATA: ca.folder.at("data") } });
    assert.match(server.url, /^https:/);
    await assertServes(server.url, ca.cert);
    assert.equal((await server.kill("SIGTERM")).code, 0);
  },
);

Deno.test("the default port is 8443, and an endpoint shows no secrets", async () => {
  const tls = { pfx: "site.pfx", password: "sesame" };
  await using app = testApp({ endpoints: { default: true, tls } });
  app.get("/", (_, c) => c.endpoint);
  assert.deepEqual(await json(app.request("/")), {
    default: true,
    protocol: "https",
    address: "127.0.0.1",
    port: 8443,
    url: "https://127.0.0.1:8443",
  });
  await using listening = await serveTls({ selfSigned: "temporary" });
  assert.equal("tls" in listening.endpoints[0], false);
});

testWith(TOOLS, "an HTTP endpoint redirects to HTTPS with path and query", async () => {
  using ca = new TestAuthority();
  await using app = testApp();
  app.get("/a", (_, c) => c.text(c.req.url));
  await app.listen([{ name: "safe", port: 0, tls: ca.server() }, { port: 0, redirectTo: "safe" }]);
  const [safe, plain] = app.endpoints;
  const { body } = await curl("--cacert", ca.cert, "--location", `${plain.url}/a?b=1`);
  assert.equal(body, `${safe.url}/a?b=1`);
});

testWith(TOOLS, "virtual hosts share a port if they share its certificate", async () => {
  using ca = new TestAuthority();
  for (const tls of [ca.server(), { selfSigned: true }]) {
    await using app = testApp();
    app.get("/", (_, c) => c.text(c.endpoint!.name!));
    await app.listen(["a", "b"].map((name) => ({ name, host: `${name}.site.test`, port: 0, tls })));
    const trusted = "cert" in tls
      ? ca.cert
      : app.folder.at(`data/tls/${app.folder.list("data/tls")[0]}`);
    for (const { name, url, host, port } of app.endpoints) {
      const route = ["--resolve", `${host}:${port}:127.0.0.1`];
      assert.equal((await curl("--cacert", trusted, ...route, url)).body, name);
    }
    const other = `https://127.0.0.1:${app.endpoints[0].port}`;
    assert.equal((await curl("--cacert", trusted, other)).status, 421);
  }
});

Deno.test("virtual hosts with different TLS options are refused", async () => {
  const tls = { selfSigned: true };
  const guarded = { ...tls, clientCertificates: { ca: "ca.pem" } };
  for (const other of [undefined, { cert: "b.pem" }, guarded]) {
    await using app = testApp();
    const endpoints = [{ host: "a.test", port: 0, tls }, { host: "b.test", port: 0, tls: other }];
    await assert.rejects(app.listen(endpoints), /need the same option "tls", since/);
  }
});

Deno.test("a taken port fails the start on either kind of listener", async () => {
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  for (const minVersion of ["1.2", "1.3"] as const) {
    const starting = serveTls({ selfSigned: "temporary", minVersion }, {}, {
      port: taken.addr.port,
    });
    await assert.rejects(starting, { code: "listen_failed", message: /in use by another/ });
  }
});

Deno.test("an app that is stopped while it loads a certificate opens no port", async () => {
  await using app = testApp();
  const port = freePort();
  const starting = app.listen({ port, tls: { selfSigned: true } });
  const refused = assert.rejects(starting, { code: "invalid_state" });
  // Microtasks get starting as far as its first read of the disk, and never past it.
  for (let tick = 0; tick < 20; tick++) await undefined;
  await Promise.all([app.stop(), refused]);
  await assert.rejects(
    Deno.connect({ hostname: "127.0.0.1", port }),
    Deno.errors.ConnectionRefused,
  );
});
