import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash, createPrivateKey, X509Certificate } from "node:crypto";
import { createLocalJWKSet, importPKCS8, importSPKI, jwtVerify, SignJWT } from "jose";
import { jwt } from "@portico/server/auth";
import { toFiles, toMock } from "@portico/server/rotation";
import { fakeClock } from "../../jobs/clock.ts";
import { text } from "../../support/app.ts";
import { spawn, testWith } from "../../support/programs.ts";
import { rotatingApp } from "./rotating-app.ts";

const MOCK = { mock: {} };
const idsIn = (jwks) => JSON.parse(jwks).keys.map(({ kid }) => kid);
const sha256 = (secret) => createHash("sha256").update(secret).digest("hex");

Deno.test("a random secret comes with its hash and with those that are still valid", async () => {
  await using app = rotatingApp();
  const job = { randomSecret: { name: "api", keep: 3 } };
  const first = await app.rotate(job);
  assert.match(first.Secret, /^[\da-f]{64}$/);
  assert.equal(first.PreviousSecret, first.Secret);

  for (let run = 0; run < 3; run++) await app.rotations.run("api");
  const [, b, c, d] = app.delivered.map(({ Secret }) => Secret);
  assert.equal(new Set([first.Secret, b, c, d]).size, 4);
  assert.deepEqual(app.delivered[3], {
    Secret: d,
    SecretSha256: sha256(d),
    PreviousSecret: c,
    PreviousSecretSha256: sha256(c),
    ValidSecrets: JSON.stringify([d, c, b]),
  });
  assert.ok(!JSON.stringify(await app.rotations.history()).includes(d));

  const alone = await app.rotate({ randomSecret: { name: "api", keep: 1 } });
  assert.deepEqual([alone.PreviousSecret, alone.ValidSecrets], [
    alone.Secret,
    `["${alone.Secret}"]`,
  ]);
});

Deno.test("a random secret has the length, encoding and prefix that are asked for", async () => {
  await using app = rotatingApp();
  const settings = { name: "hook", length: 25, encoding: "base64", prefix: "whsec_" };
  assert.match((await app.rotate({ randomSecret: settings })).Secret, /^whsec_[\w+/]{34}==$/);
  await app.refuses({ randomSecret: { name: "a", length: 8 } }, MOCK, /length/);
  await app.refuses({ randomSecret: { name: "a", prefix: "a b" } }, MOCK, /prefix/);
  await app.refuses({ randomSecret: { name: "a", size: 32 } }, MOCK, /size/);
  await app.refuses({ randomSecret: {} }, MOCK, /name/);
});

for (const alg of ["ES256", "RS256", "EdDSA"]) {
  Deno.test(`an ${alg} key signs tokens that its public key and the key set accept`, async () => {
    await using app = rotatingApp();
    const made = await app.rotate({ jwtKeyPair: { name: "login", algorithm: alg } });
    const token = await new SignJWT({}).setProtectedHeader({ alg, kid: made.KeyId })
      .sign(await importPKCS8(made.PrivateKey, alg));
    await jwtVerify(token, await importSPKI(made.PublicKey, alg));
    await jwtVerify(token, createLocalJWKSet(JSON.parse(made.Jwks)));
    assert.doesNotMatch(made.Jwks, /"(d|p|q)":|PRIVATE/);
    assert.doesNotMatch(made.PrivateJwk, /"next":/);
  });
}

Deno.test("a token outlives one rotation of its key, and not two", async () => {
  await using app = rotatingApp();
  const job = { jwtKeyPair: { name: "login" } };
  const first = await app.rotate(job);
  const token = await jwt({ key: JSON.parse(first.PrivateJwk) }).sign({ sub: "someone" });
  const verify = ({ Jwks }) => jwtVerify(token, createLocalJWKSet(JSON.parse(Jwks)));

  const second = await app.rotate({ jwtKeyPair: { name: "login", algorithm: "EdDSA" } });
  assert.deepEqual(idsIn(second.Jwks).slice(0, -1), [second.KeyId, first.KeyId]);
  assert.equal((await verify(second)).protectedHeader.alg, "ES256");
  await assert.rejects(verify(await app.rotate(job)), { code: "ERR_JWKS_NO_MATCHING_KEY" });
});

Deno.test("a verifier that has just fetched the key set takes the next key's tokens", async () => {
  await using app = rotatingApp();
  app.get("/jwks", () => JSON.parse(app.delivered.at(-1).Jwks));
  await app.listen({ port: 0 });
  const verify = jwt({ jwks: `http://127.0.0.1:${app.endpoints[0].port}/jwks`, audience: false });
  for (const sub of ["first", "second"]) {
    const { PrivateJwk } = await app.rotate({ jwtKeyPair: { name: "login" } });
    const token = await jwt({ key: JSON.parse(PrivateJwk) }).sign({ sub });
    assert.equal((await verify(token)).sub, sub);
  }
  assert.notEqual(app.delivered[0].KeyId, app.delivered[1].KeyId);
});

Deno.test("secrets that a server accepts, and the job does not know, get one more period", async () => {
  const byHand = ["a key that was made by hand", "another key made by hand"];
  const files = { "valid.json": JSON.stringify([...byHand, ""]) };
  await using app = rotatingApp((app) => [toFiles({ folder: app.folder.path })], files);
  const update = { ...MOCK, files: [{ path: "valid.json", output: "ValidSecrets" }] };
  const rotate = async (name, keep = 2) =>
    JSON.parse((await app.rotate({ randomSecret: { name, keep } }, update)).ValidSecrets);

  const first = await rotate("api");
  assert.deepEqual(first.slice(1), byHand);
  const second = await rotate("api");
  assert.deepEqual(second.slice(1), [first[0]]);
  assert.deepEqual((await rotate("renamed")).slice(1), second);
  assert.equal((await rotate("alone", 1)).length, 1);
});

Deno.test("public keys that the job does not know stay in the set for one more period", async () => {
  const keys = [{ kty: "OKP", kid: "theirs", x: "AA" }, { kty: "OKP", kid: "private", d: "AA" }];
  const files = { "jwks.json": JSON.stringify({ keys }) };
  await using app = rotatingApp((app) => [toFiles({ folder: app.folder.path })], files);
  const update = { ...MOCK, files: [{ path: "jwks.json", output: "Jwks" }] };
  const rotate = async () =>
    idsIn((await app.rotate({ jwtKeyPair: { name: "login" } }, update)).Jwks);

  const [first, theirs, second, ...others] = await rotate();
  assert.deepEqual([theirs, others], ["theirs", []]);
  const [current, previous, announced, ...rest] = await rotate();
  assert.deepEqual([current, previous, rest], [second, first, []]);

  app.folder.write("jwks.json", JSON.stringify({ keys }));
  assert.ok(!(await rotate()).includes(announced), "a key that has left the set never signs");
});

for (const algorithm of ["RSA-2048", "P-256"]) {
  testWith(["openssl"], `OpenSSL opens the PFX of a ${algorithm} certificate`, async () => {
    await using app = rotatingApp();
    const commonName = '#1, O="Åse" + a\\b';
    const hosts = ["*.Bücher.example", "::1"];
    const made = await app.rotate({
      selfSignedCertificate: { name: "site", commonName, hosts, algorithm, validity: "30d" },
    });
    const open = (password) =>
      spawn("openssl", ["pkcs12", "-nodes", "-passin", `pass:${password}`], { input: made.Pfx })
        .ended;
    const { stdout, stderr, code } = await open(made.PfxPassword);
    assert.equal(code, 0, stderr);
    assert.ok(stdout.includes(made.Certificate) && stdout.includes(made.PrivateKey));
    assert.match((await open("wrong")).stderr, /Mac verify error/);

    const certificate = new X509Certificate(made.Certificate);
    assert.ok(certificate.checkPrivateKey(createPrivateKey(made.PrivateKey)));
    assert.deepEqual(certificate.raw, Buffer.from(made.CertificateDer));
    assert.ok(certificate.raw.includes(commonName));
    assert.equal(certificate.fingerprint.replaceAll(":", ""), made.Thumbprint);
    assert.match(certificate.subjectAltName, /^DNS:\*\.xn--bcher-kva\.example, IP Address:/);
    assert.deepEqual(
      [certificate.validFrom, certificate.validTo].map((date) => new Date(date).toISOString()),
      [made.ValidFrom, made.ValidTo],
    );
    assert.equal(Date.parse(made.ValidTo) - Date.parse(made.ValidFrom), (30 * 24 + 1) * 3_600_000);
  });
}

Deno.test("an endpoint serves each new certificate from the one file", async () => {
  await using app = rotatingApp((app) => [toFiles({ folder: app.folder.path })]);
  const job = { selfSignedCertificate: { name: "site", hosts: ["127.0.0.1"], algorithm: "P-256" } };
  const update = { ...MOCK, files: [{ path: "site.pem", output: "CertificateAndKey" }] };
  const first = await app.rotate(job, update);
  app.get("/", () => new Response("hello"));
  await app.listen({ port: 0, tls: { cert: "site.pem" } });
  async function get(...trusted) {
    using client = Deno.createHttpClient({ caCerts: trusted.map((one) => one.Certificate) });
    return await text(fetch(`https://127.0.0.1:${app.endpoints[0].port}/`, { client }));
  }
  assert.equal(await get(first), "hello");

  const second = await app.rotate(job, update);
  await app.reloadCertificates();
  assert.equal(await get(second), "hello");
  assert.equal(await get(first, second), "hello");
  await assert.rejects(get(first));
});

Deno.test("a certificate that expired while its delivery waited is not handed out", async () => {
  using clock = fakeClock();
  const offline = {
    ...toMock({ onDelivery: () => Promise.reject(new Error("Offline")) }),
    key: "offline",
  };
  await using app = rotatingApp(() => [offline]);
  await app.rotations.register({
    selfSignedCertificate: { name: "site", algorithm: "P-256", validity: "1h" },
    update: { offline: {} },
  });
  await assert.rejects(app.rotations.run("site"), /Offline/);
  await clock.jumpTo("2027-01-01T02:00:00Z");
  await assert.rejects(app.rotations.run("site"), /expired at 2027-01-01T01:00:00/);
});

Deno.test("a certificate's bad hosts and validity are refused at registration", async () => {
  await using app = rotatingApp();
  const refuses = (settings, message) =>
    app.refuses({ selfSignedCertificate: { name: "site", ...settings } }, MOCK, message);
  for (const host of ["", "a b", "a.example:443", "https://a.example", "a.example/x", "a.*.b"]) {
    await refuses({ hosts: [host] }, /"hosts"/);
  }
  for (const validity of ["soon", 365, "9999d"]) await refuses({ validity }, /"validity"/);
});

Deno.test("the mock yields its own fields, as SACRED's does", async () => {
  await using app = rotatingApp();
  const outputs = await app.rotate({ mock: { name: "someName", age: 45, keyAsBytes: "AP8=" } });
  assert.deepEqual(outputs, { name: "someName", age: "45", keyAsBytes: new Uint8Array([0, 255]) });
  assert.deepEqual((await app.rotations.list()).map(({ name }) => name), ["MockCredential"]);
  await app.refuses({ mock: { keyAsBytes: "not base64!" } }, MOCK, /"keyAsBytes" must be base64/);
});
