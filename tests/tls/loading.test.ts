import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { pathToFileURL } from "node:url";
import type { TlsOptions } from "@portico/server";
import { latin1, TempFolder, testApp, utf16, utf8 } from "../support/app.ts";
import { testWith } from "../support/programs.ts";
import { TestAuthority } from "./certificates.ts";
import { assertRefused, assertServes, read, servedCertificate, serveTls } from "./support.ts";

const TOOLS: ["curl", "openssl"] = ["curl", "openssl"];
const PASSWORD = "sesame-æø";

testWith(TOOLS, "a PEM pair comes from paths, URLs, text or bytes", async () => {
  using ca = new TestAuthority();
  const pair = ca.server();
  const [cert, key] = [read(pair.cert), read(pair.key)];
  const files = { "tls/a.crt": cert, "tls/a.key": key, "both.pem": key + cert };
  for (
    const tls of [
      { cert: "tls/a.crt", key: "tls/a.key" },
      { cert: "both.pem" },
      { cert: pathToFileURL(pair.cert), key: pathToFileURL(pair.key) },
      { cert, key: utf8(key) },
      { cert: ca.openssl("x509", "-in", pair.cert, "-outform", "der"), key },
      { cert, key: ca.openssl("pkey", "-in", pair.key, "-traditional") },
    ]
  ) {
    await using app = await serveTls(tls, files);
    await assertServes(app.url, ca.cert);
  }
});

testWith(TOOLS, "PEM is read however it was saved", async () => {
  using ca = new TestAuthority();
  const pair = ca.server();
  const pem = read(pair.cert) + read(pair.key);
  const windows = pem.replaceAll("\n", "\r\n");
  for (
    const cert of [
      utf16(windows),
      utf8(`\ufeff${windows}`),
      latin1(`Bag Attributes\r\n  friendlyName: Blåbær\r\n${windows}`),
      pem.replace(/^/gm, "    "),
      pem.replaceAll("\n", "\\n"),
      pem.replaceAll("\n", " "),
    ]
  ) {
    await using app = await serveTls({ cert });
    await assertServes(app.url, ca.cert);
  }
});

testWith(TOOLS, "every kind of key that is accepted works on both listeners", async () => {
  using ca = new TestAuthority();
  const curves = ["P-384", "P-521"].map((name) => ["ec", "-pkeyopt", `ec_paramgen_curve:${name}`]);
  for (const kind of [...curves, ["ed25519"], ["rsa:3072"]]) {
    const cert = ca.folder.write(
      "own.pem",
      ca.openssl(
        ...["req", "-x509", "-nodes", "-newkey", ...kind, "-keyout", "own.key"],
        ...["-subj", "/CN=own", "-addext", "subjectAltName=IP:127.0.0.1"],
      ),
    );
    for (const minVersion of ["1.2", "1.3"] as const) {
      await using app = await serveTls({ cert, key: ca.folder.at("own.key"), minVersion });
      await assertServes(app.url, cert);
    }
  }
});

testWith(TOOLS, "a chain is served with the server's certificate first", async () => {
  using ca = new TestAuthority();
  const issuer = ca.intermediate();
  const { cert, key } = ca.server("localhost", { issuer });
  for (const chain of [read(cert) + read(issuer.cert), read(issuer.cert) + read(cert)]) {
    await using app = await serveTls({ cert: chain, key });
    await assertServes(app.url, ca.cert);
  }
});

testWith(TOOLS, "encrypted keys open with their password, and only with it", async () => {
  using ca = new TestAuthority();
  for (const pair of [ca.server(), ca.server("localhost", { rsa: 2048 })]) {
    for (
      const command of [
        ["pkey", "-aes256"],
        ["pkey", "-des3"],
        ["pkey", "-traditional", "-aes128"],
        ["pkcs8", "-topk8", "-v1", "PBE-SHA1-3DES"],
      ]
    ) {
      const key = ca.openssl(...command, "-in", pair.key, "-passout", `pass:${PASSWORD}`);
      await using app = await serveTls({ ...pair, key, password: PASSWORD });
      await assertServes(app.url, ca.cert);
      await assertRefused({ ...pair, key, password: "sesame" }, /tls\.key: the password is wrong/);
      await assertRefused({ ...pair, key }, /no password was given/);
    }
  }
});

testWith(TOOLS, "PFX files open with their chain, whether modern or legacy", async () => {
  using ca = new TestAuthority();
  const issuer = ca.intermediate();
  const { cert, key } = ca.server("localhost", { issuer, rsa: 2048 });
  const pack = (password: string, ...flags: string[]) =>
    ca.openssl(
      ...["pkcs12", "-export", "-in", cert, "-inkey", key, "-certfile", issuer.cert, ...flags],
      ...["-passout", `pass:${password}`],
    );
  const windows = [
    "-name",
    "site",
    "-CSP",
    "Microsoft RSA SChannel Cryptographic Provider",
    "-LMK",
  ];
  for (const flags of [[], ["-legacy"], ["-legacy", "-descert", "-keyex", ...windows]]) {
    const pfx = pack(PASSWORD, ...flags);
    await using app = await serveTls({ pfx: "a.pfx", password: PASSWORD }, { "a.pfx": pfx });
    await assertServes(app.url, ca.cert);
    await assertRefused({ pfx, password: "sesame" }, /tls\.pfx: the password is wrong/);
    await assertRefused({ pfx }, /needs a password/);
  }
  await using open = await serveTls({ pfx: pack("") });
  await assertServes(open.url, ca.cert);
  await assertRefused({ pfx: cert }, /not a PFX file/);
  await assertRefused({ cert: pack("") }, /a PFX file goes in "tls\.pfx"/);
});

testWith(TOOLS, "what no client could connect to fails the start, in one line", async () => {
  using ca = new TestAuthority();
  const pair = ca.server();
  const bareKey = read(pair.key).replace(/-----.*-----|\n/g, "");
  const cases: [TlsOptions, RegExp][] = [
    [ca.server("old", { days: [-9, -2] }), /tls\.cert \(.*\): the certificate expired on 20/],
    [ca.server("new", { days: [2, 9] }), /is not valid until/],
    [ca.server("weak", { rsa: 1024 }), /RSA of 2048 bits or more/],
    [{ ...pair, key: ca.key }, /the key does not match the certificate/],
    [{ ...pair, cert: "absent.crt" }, /absent\.crt\): there is no such file/],
    [{ ...pair, cert: "." }, /it is a folder/],
    [{ ...pair, key: bareKey }, /^Cannot use tls\.key: /],
    [{ cert: pair.cert }, /holds no PEM private key/],
    [{ cert: pair.key, key: pair.cert }, /holds no PEM certificate/],
    [{ ...pair, cert: read(pair.cert) + read(ca.cert).slice(0, 200) }, /incomplete/],
    [{ ...pair, key: read(pair.key).replace(/\n.{8}/, "\n") }, /the key is damaged/],
    [{ ...pair, clientCertificates: { ca: pair.key } }, /clientCertificates.ca .*no PEM cert/],
  ];
  for (const [tls, message] of cases) await assertRefused(tls, message);
});

Deno.test("bad options are refused, and secrets among them are not shown", async () => {
  const cases: [unknown, RegExp][] = [
    [true, /"tls" must be an object/],
    [{}, /exactly one of/],
    [{ cert: "a", pfx: "b" }, /exactly one of/],
    [{ certificate: "a" }, /Unknown option "certificate"/],
    [{ pfx: "a", key: "b" }, /"tls\.key" needs/],
    [{ cert: "a", key: ["sesame"] }, /"tls\.key" must be a path/],
    [{ pfx: "a", password: ["sesame"] }, /"tls\.password" must be text/],
    [{ selfSigned: "yes" }, /"tls\.selfSigned".*"yes"/],
    [{ selfSigned: true, minVersion: "1.1" }, /"tls\.minVersion".*"1\.1"/],
    [{ cert: "a", reloadInterval: 0 }, /"tls\.reloadInterval"/],
    [{ cert: "a", clientCertificates: { ca: [] } }, /at least one certificate/],
    [{ cert: "a", clientCertificates: { ca: "a", required: "no" } }, /required.*"no"/],
  ];
  for (const [tls, message] of cases) await assertRefused(tls as TlsOptions, message);
});

testWith(TOOLS, "a self-signed certificate is made once, and kept private", async () => {
  using data = new TempFolder();
  const start = async () => {
    const app = testApp({ dataDir: data.path });
    app.get("/", (_, c) => c.text("hello"));
    await app.listen({ port: 0, tls: { selfSigned: true } });
    return app;
  };
  await using first = await start();
  const trusted = data.at("tls/localhost.crt");
  await assertServes(first.url, trusted);
  assert.deepEqual(data.list("tls"), ["localhost.crt", "localhost.pem"]);
  assert.doesNotMatch(read(trusted), /PRIVATE/);
  if (Deno.build.os !== "windows") {
    assert.equal(Deno.statSync(data.at("tls/localhost.pem")).mode! & 0o777, 0o600);
  }
  const made = new X509Certificate(read(trusted));
  assert.ok(made.checkHost("localhost") && made.checkHost(Deno.hostname()) && made.checkIP("::1"));
  assert.equal(made.validToDate.getUTCFullYear(), new Date().getUTCFullYear() + 10);
  assert.equal(made.ca, false);

  await using second = await start();
  assert.equal((await servedCertificate(second.url))?.fingerprint256, made.fingerprint256);

  using ca = new TestAuthority();
  const old = ca.server("old", { days: [-9, -2] });
  data.write("tls/localhost.pem", read(old.cert) + read(old.key));
  await using renewed = await start();
  await assertServes(renewed.url, trusted);
});

testWith(TOOLS, "a temporary certificate leaves nothing on disk", async () => {
  await using app = await serveTls({ selfSigned: "temporary" });
  assert.match((await servedCertificate(app.url))!.subject, /Portico self-signed/);
  assert.deepEqual(app.folder.list(), []);
});
