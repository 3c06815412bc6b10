import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import type { TlsClientCertificateOptions } from "@portico/server";
import { json } from "../support/app.ts";
import { curl, testWith } from "../support/programs.ts";
import { type Pair, TestAuthority } from "./certificates.ts";
import { askWithOpenssl, assertServes, clientOf, presenting, read, serveTls } from "./support.ts";

const TOOLS: ["curl", "openssl"] = ["curl", "openssl"];

/** Serves the client's certificate at `/who`. */
async function serveAsking(ca: TestAuthority, options: Partial<TlsClientCertificateOptions> = {}) {
  const clientCertificates = { ca: ca.cert, ...options };
  const app = await serveTls({ ...ca.server(), clientCertificates });
  app.get("/who", (_, c) => ({ ...c.clientCertificate, address: c.clientAddress }));
  const who = async (pair?: Pair) => {
    const flags = pair ? presenting(pair) : [];
    return JSON.parse((await curl("--cacert", ca.cert, ...flags, `${app.url}/who`)).body);
  };
  return Object.assign(app, { who });
}

testWith(TOOLS, "a handler sees a trusted certificate and the client's address", async () => {
  using ca = new TestAuthority();
  await using app = await serveAsking(ca);
  const pair = ca.client("web1", { subject: "/OU=ops/OU=dev" });
  const expected = new X509Certificate(read(pair.cert));
  const { pem, ...details } = await app.who(pair);
  assert.equal(pem.trim(), read(pair.cert).trim());
  assert.deepEqual(details, {
    subject: { CN: "web1", OU: ["ops", "dev"] },
    issuer: { CN: "Test Authority" },
    fingerprint: expected.fingerprint256,
    validFrom: expected.validFromDate.toISOString(),
    validTo: expected.validToDate.toISOString(),
    address: "127.0.0.1",
  });

  const issuer = ca.intermediate();
  const below = ca.client("web2", { issuer });
  const cert = ca.folder.write("chain.pem", read(below.cert) + read(issuer.cert));
  assert.equal((await app.who({ ...below, cert })).error, undefined);
});

testWith(TOOLS, "other certificates are refused, or carry an error if optional", async () => {
  using ca = new TestAuthority();
  using namesake = new TestAuthority();
  await using required = await serveAsking(ca);
  await using optional = await serveAsking(ca, { required: false });
  const cases: [Pair, RegExp][] = [
    [namesake.client(), /trusted authority/],
    [namesake, /trusted authority/],
    [ca.client("old", { days: [-9, -2] }), /expired on/],
    [ca.client("new", { days: [2, 9] }), /not valid until/],
    [ca.client("below a client", { issuer: ca.client() }), /trusted authority/],
    [ca.server(), /trusted authority/],
  ];
  for (const [pair, error] of cases) {
    assert.equal((await curl("--cacert", ca.cert, ...presenting(pair), required.url)).status, 0);
    assert.match((await optional.who(pair)).error, error);
  }
  assert.equal((await curl("--cacert", ca.cert, required.url)).status, 0);
  assert.deepEqual(await optional.who(), { address: "127.0.0.1" });
  await assertServes(required.url, ca.cert, ...presenting(ca.client()));
  assert.deepEqual(await required.logged(), []);
});

testWith(TOOLS, "a certificate that is itself listed is trusted until it expires", async () => {
  using ca = new TestAuthority();
  const [current, old] = [ca.client("current"), ca.client("old", { days: [-9, -2] })];
  await using app = await serveAsking(ca, {
    ca: [current.cert, old.cert],
    required: false,
  });
  assert.equal((await app.who(current)).error, undefined);
  assert.match((await app.who(old)).error, /expired/);
  assert.match((await app.who(ca.client("unlisted"))).error, /trusted authority/);
});

testWith(TOOLS, "a certificate of version 1 is never trusted, even if it is listed", async () => {
  using ca = new TestAuthority();
  const { cert: modern, key } = ca.client();
  const request = modern.replace(/crt$/, "csr");
  const signed = ca.openssl("x509", "-req", "-in", request, "-CA", ca.cert, "-CAkey", ca.key);
  const cert = ca.folder.write("v1.pem", signed);
  const details = new TextDecoder().decode(ca.openssl("x509", "-in", cert, "-text"));
  // OpenSSL 3.2 and later write version 3 unless they are told otherwise.
  if (!details.includes("Version: 1")) {
    ca.openssl("req", "-x509v1", "-in", request, "-CA", ca.cert, "-CAkey", ca.key, "-out", cert);
  }
  for (const authorities of [ca.cert, cert]) {
    await using app = await serveAsking(ca, { ca: authorities, required: false });
    assert.match((await app.who({ cert, key })).error, /trusted authority/);
  }
});

testWith(TOOLS, "resuming a session earns no trust, and loses none", async () => {
  using ca = new TestAuthority();
  using other = new TestAuthority("Other");
  await using app = await serveAsking(ca, { required: false });
  await using strict = await serveAsking(ca);
  await using neighbour = await serveAsking(other);
  const session = ca.folder.at("session");
  for (const version of ["-tls1_2", "-tls1_3"]) {
    const resume = async (from: string, to: string, { cert, key }: Pair) => {
      await askWithOpenssl(from, version, "-cert", cert, "-key", key, "-sess_out", session);
      const printed = await askWithOpenssl(`${to}/who`, version, "-sess_in", session);
      assert.match(printed, /Reused, /);
      return printed;
    };
    const trusted = await resume(app.url, app.url, ca.client("web1"));
    assert.match(trusted, /"CN":"web1"/);
    assert.doesNotMatch(trusted, /"error"/);
    assert.match(await resume(app.url, app.url, other.client()), /"error":"The cert/);
    assert.match(await resume(neighbour.url, app.url, other.client()), /"error":"The cert/);
    assert.doesNotMatch(await resume(neighbour.url, strict.url, other.client()), /HTTP\/1.1/);
  }
});

testWith(TOOLS, "a reload replaces the authorities, for open connections too", async () => {
  using ca = new TestAuthority();
  using next = new TestAuthority("Next");
  const authorities = ca.folder.write("authorities.pem", read(ca.cert));
  await using app = await serveAsking(ca, { ca: authorities, required: false });
  using client = clientOf(ca, ca.client());
  const error = async () => (await json(client.fetch(`${app.url}/who`))).error;
  assert.equal(await error(), undefined);

  ca.folder.write("authorities.pem", read(ca.cert) + read(next.cert));
  await app.reloadCertificates();
  assert.equal(await error(), undefined);
  assert.equal((await app.who(next.client())).error, undefined);

  ca.folder.write("authorities.pem", read(next.cert));
  await app.reloadCertificates();
  assert.match(await error(), /trusted authority/);
});
