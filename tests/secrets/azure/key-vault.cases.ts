import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import type { AzureOptions } from "@portico/server/azure";
import { vault } from "@portico/server/secrets";
import { makeCertificate } from "../../../lib/secrets/rotation/certificate.ts";
import { testApp } from "../../support/app.ts";
import { ENDPOINTS, failure, lostReply, StandIn, unavailable } from "./stand-in/mod.ts";
import { cosmosJob, secretJob, setUp, toKeyVault } from "./support.ts";

function openVault(options: Partial<AzureOptions> = {}) {
  const cloud = new StandIn();
  const app = testApp();
  const secrets = vault(app, { name: "kv", backend: cloud.connect(options).vault("shop-vault") });
  const dispose = () => app[Symbol.asyncDispose]().then(() => cloud[Symbol.asyncDispose]());
  return { cloud, secrets, [Symbol.asyncDispose]: dispose };
}

Deno.test("a key vault keeps text as text and other values as JSON, and lists every page", async () => {
  await using world = openVault();
  const { cloud, secrets } = world;
  const values = { text: 'pä\n"ss', digits: "42", number: 42, none: null, login: { user: "a" } };
  for (const [key, value] of Object.entries(values)) await secrets.set(key, value);
  for (const [key, value] of Object.entries(values)) {
    assert.deepEqual(await secrets.get(key), value);
  }
  assert.equal(cloud.secrets.current("text").value, values.text);
  assert.deepEqual(await secrets.list(), Object.keys(values).sort());

  cloud.secrets.put("theirs", "{}", { contentType: "application/json" });
  assert.equal(await secrets.get("theirs"), "{}");
  assert.equal(await secrets.get("absent"), undefined);
  await assert.rejects(secrets.get("../keys/a"), { code: "invalid_key" });
});

Deno.test("a disabled secret is absent, but a lack of permission is an error", async () => {
  await using world = openVault();
  const { cloud, secrets } = world;
  cloud.secrets.put("off", "old", { enabled: false });
  assert.equal(await secrets.get("off"), undefined);
  assert.deepEqual(await secrets.list(), []);
  await secrets.set("off", "new");
  assert.equal(await secrets.get("off"), "new");

  cloud.divert(/./, () => failure(403, "Forbidden", "Not authorized", "ForbiddenByRbac"), 2);
  await assert.rejects(secrets.get("off"), /403 ForbiddenByRbac: Not authorized/);
  const error = await secrets.set("off", "hunter2").catch((error) => error);
  assert.match(error.message, /ForbiddenByRbac/);
  assert.doesNotMatch(Deno.inspect(error, { depth: 9, showHidden: true }), /hunter2|token-/);
});

Deno.test("a deleted name can be written again, and its old value never comes back", async () => {
  await using world = openVault();
  const { cloud, secrets } = world;
  await secrets.set("key", "one");
  await secrets.delete("key");
  await secrets.delete("key");
  assert.equal(await secrets.get("key"), undefined);
  cloud.divert(/recover$/, lostReply);
  await assert.rejects(secrets.set("key", "two"), /504/);
  assert.equal(await secrets.get("key"), undefined);
  await secrets.delete("key");
  await secrets.set("key", "two");
  assert.equal(await secrets.get("key"), "two");
});

Deno.test("throttling and faults are retried, up to the limit", async () => {
  await using world = openVault({ retries: 2 });
  const { cloud, secrets } = world;
  await secrets.set("key", "one");
  const throttled = () => new Response(null, { status: 429, headers: { "retry-after": "0" } });
  cloud.divert(/./, unavailable);
  cloud.divert(/./, throttled);
  assert.equal(await secrets.get("key"), "one");
  cloud.divert(/./, throttled, 3);
  await assert.rejects(secrets.get("key"), /Azure answered 429/);
  assert.equal(cloud.count(/^GET.*secrets/), 6);
  cloud.divert(/./, () => failure(429, "Throttled", "It names no time"), 2);
  assert.equal(await secrets.get("key"), "one");
});

Deno.test("a reply that is too slow or too large is an error that says so", async () => {
  await using cloud = new StandIn();
  const credential = {
    getToken: ([scope]) =>
      Promise.resolve({ token: cloud.entra.issue("me", scope), expiresOnTimestamp: Infinity }),
  };
  const read = (options) => cloud.connect({ credential, ...options }).vault("abc").read("key", {});
  cloud.secrets.put("key", "x".repeat(2000));
  await assert.rejects(read({ maxResponseSize: "1KiB" }), /larger than 1 KiB/);

  let tries = 0;
  const fetch = (_, { signal }) => {
    tries++;
    return new Promise((_, reject) => signal.onabort = () => reject(signal.reason));
  };
  await assert.rejects(read({ fetch, timeout: 5, retries: 1 }), /No reply from abc.* than 5 ms/);
  assert.equal(tries, 2);
});

Deno.test("no link, redirect or challenge of a vault decides where a token goes", async () => {
  await using world = openVault();
  const { cloud, secrets } = world;
  cloud.challenge = `Bearer authorization="${ENDPOINTS.authority}/other", ` +
    'resource="https://azure.test"';
  await secrets.set("key", "one");
  assert.deepEqual([...cloud.entra.tokens.values()].map(({ scope }) => scope), [
    `${ENDPOINTS.vault}/.default`,
  ]);

  const elsewhere = "https://elsewhere.vault.azure.test/secrets";
  cloud.divert(/./, () => Response.json({ value: [], nextLink: elsewhere }));
  await assert.rejects(secrets.list(), /elsewhere/);
  cloud.divert(/./, () => Response.redirect(`http://${cloud.address}/elsewhere.test/`, 307));
  await assert.rejects(secrets.set("key", "two"), /307/);
  assert.equal(cloud.count(/elsewhere/), 0);
});

Deno.test("older versions are disabled when their credential is retired, and only Portico's", async () => {
  await using world = await setUp();
  const { cloud } = world;
  const enabled = () => cloud.secrets.versions("secret").map(({ enabled }) => enabled);
  cloud.entra.add("billing");
  cloud.secrets.put("secret", "by hand");
  await world.register(secretJob());
  cloud.divert(/^PUT/, lostReply);
  await assert.rejects(world.run(), /failed to deliver/);
  await world.run(2);
  assert.deepEqual(enabled(), [true, true, true, true]);
  await world.run();
  assert.deepEqual(enabled(), [true, false, false, true, true]);
});

Deno.test("a name that cannot be written stops a run before anything is changed", async () => {
  await using world = await setUp();
  const { cosmos, secrets } = world.cloud;
  await world.register(cosmosJob());
  secrets.put("connection", "pfx", { managed: true });
  await assert.rejects(world.run(), /secret connection: It belongs to a certificate/);
  secrets.delete("connection");
  await assert.rejects(world.run(), /secret connection: It has been deleted; recover or purge it/);
  assert.deepEqual(cosmos.regenerated, []);
});

Deno.test("certificates are imported from bytes, base64 and PEM", async () => {
  await using world = await setUp();
  const made = await makeCertificate({
    commonName: "a",
    notBefore: new Date(),
    notAfter: new Date(Date.now() + 60_000),
    algorithm: "P-256",
    password: "sesame",
  });
  const pfx = Buffer.from(made.pfx).toString("base64");
  await world.register({
    mock: { pfxAsBytes: pfx, pfx, pem: made.keyPem + made.certificatePem, word: "sesame" },
    update: toKeyVault({
      certificateMappings: [
        { bytes: "pfxAsBytes", password: "word" },
        { Password: "word", text: "pfx" },
        { pem: "pem" },
      ],
    }),
  });
  await world.run();
  for (const name of ["bytes", "text", "pem"]) {
    assert.equal(
      world.cloud.certificates.current(name).value,
      btoa(String.fromCharCode(...made.der)),
    );
  }
});

Deno.test("bad names and mappings are refused at registration", async () => {
  await using world = await setUp();
  const output = "ServicePrincipalSecret";
  const secretMappings = { a: output };
  for (
    const [place, message] of [
      [{ keyVaultName: "evil.test/", secretMappings }, /keyVaultName.*"evil.test\/"/],
      [{ keyVaultName: "me@evil", secretMappings }, /keyVaultName/],
      [{ secretMappings: { "a/../b": output } }, /secretMappings.*letters, digits and hyphens/],
      [{ secretMappings: { a: "Secret" } }, /no output named "Secret"/],
      [{ secretMappings, certificateMappings: [{ A: output }] }, /used once: "A"/],
      [{ certificateMappings: [{ a: output, b: output }] }, /one certificate name each/],
      [{ certificateMappings: [{ a: output, password: "sesame" }] }, /no output named/],
      [{ secretMappings: {} }, /with something in it/],
    ] as const
  ) {
    await assert.rejects(world.register({ ...secretJob(), update: toKeyVault(place) }), message);
  }
  assert.deepEqual(world.cloud.requests, []);
});
