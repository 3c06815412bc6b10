import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { X509Certificate } from "node:crypto";
import { failure, lostReply, unavailable } from "./stand-in/mod.ts";
import { certificateJob, secretJob, setUp, toKeyVault } from "./support.ts";

const HOUR = 3_600_000;
const labels = (list: { displayName: string }[]) =>
  list.map(({ displayName }) => displayName.split(" ")[0]);

Deno.test("a SACRED secret definition loads unchanged, and yields SACRED's outputs", async () => {
  await using world = await setUp();
  world.cloud.isDirect = false;
  const { entra, secrets } = world.cloud;
  const billing = entra.add("billing");
  const { name } = await world.jobs.register({
    ...secretJob({ credentialValidityInDays: "30", mostRecentCredentialsToRetain: 0 }),
    rotationSchedule: "monthly",
    update: toKeyVault({
      secretMappings: {
        secret: "ServicePrincipalSecret",
        from: "ServicePrincipalSecretValidFrom",
        to: "ServicePrincipalSecretValidTo",
        id: "ServicePrincipalSecretKeyId",
      },
    }),
  });
  assert.equal(name, "EntraServicePrincipal_billing_Secret");
  await world.run(3, name);

  assert.equal(billing.passwordCredentials.length, 2);
  const { secretText, startDateTime, endDateTime, keyId } = billing.passwordCredentials[1];
  assert.deepEqual(
    ["secret", "from", "to", "id"].map((key) => secrets.current(key).value),
    [secretText, startDateTime, endDateTime, keyId],
  );
  assert.equal(Date.parse(endDateTime!) - Date.parse(startDateTime!), 30 * 24 * HOUR);
  const told = JSON.stringify([await world.jobs.history(), await world.app.logged()]);
  assert.ok(told.includes("Add a secret") && !told.includes(secretText!));
});

Deno.test("a SACRED certificate definition loads unchanged, and works on any system", async () => {
  await using world = await setUp();
  world.cloud.isDirect = false;
  const { entra, secrets, certificates } = world.cloud;
  const billing = entra.add("billing");
  billing.addCertificate("foreign");
  const job = certificateJob({
    credentialValidityInDays: 9,
    credentialValidityInHours: 6,
    mostRecentCredentialsToRetain: 1,
  });
  const secretMappings = {
    der: "ServicePrincipalPublicCertificate",
    thumbprint: "ServicePrincipalCertificateThumbprint",
    from: "ServicePrincipalCertificateValidFrom",
    to: "ServicePrincipalCertificateValidTo",
  };
  Object.assign(job.update.keyVaults[0], { secretMappings });
  const { name } = await world.jobs.register(job);
  assert.equal(name, "EntraServicePrincipal_billing_SelfSignedCertificate");
  await world.run(2, name);

  const [der, thumbprint, from, to] = Object.keys(secretMappings)
    .map((key) => secrets.current(key).value);
  const made = new X509Certificate(Buffer.from(der, "base64"));
  assert.equal(made.subject, "CN=billing");
  assert.equal(made.fingerprint.replaceAll(":", ""), thumbprint);
  assert.equal(Date.parse(to) - Date.parse(from), 6 * HOUR);
  assert.deepEqual(billing.keyCredentials.map(({ key }) => key), [btoa("foreign"), der]);
  assert.equal(certificates.current("login").value, der);
  assert.deepEqual(certificates.versions("login").map(({ enabled }) => enabled), [false, true]);
  assert.ok([...entra.tokens.values()].some(({ appId }) => appId === billing.appId));
});

Deno.test("clean-up spares foreign secrets, and failed runs do not push out the live one", async () => {
  await using world = await setUp();
  const { cloud } = world;
  const billing = cloud.entra.add("billing");
  billing.addPassword({ displayName: "foreign" });
  await world.register(secretJob());
  await world.run();
  const held = cloud.secrets.current("secret").value;

  cloud.divert(/addPassword/, lostReply, 2);
  cloud.divert(/^PUT/, unavailable, 2);
  for (let run = 0; run < 4; run++) await assert.rejects(world.run());
  await world.run();
  assert.deepEqual(labels(billing.passwordCredentials), ["foreign", "Portico", "Portico"]);
  assert.ok(billing.hasSecret(held) && billing.hasSecret(cloud.secrets.current("secret").value));
});

Deno.test("a secret whose reply was lost is found after the job has been changed", async () => {
  await using world = await setUp();
  const { cloud } = world;
  const billing = cloud.entra.add("billing");
  await world.register(secretJob());
  cloud.divert(/addPassword/, lostReply);
  await assert.rejects(world.run(), /failed to create/);
  await world.register(secretJob({ credentialValidityInDays: 7 }));
  await world.run();
  assert.deepEqual(
    billing.passwordCredentials.map(({ secretText }) => secretText),
    [cloud.secrets.current("secret").value],
  );
});

Deno.test("a busy directory is waited for, and a secret that is gone counts as retired", async () => {
  await using world = await setUp();
  const { cloud } = world;
  const billing = cloud.entra.add("billing");
  await world.register(secretJob({ mostRecentCredentialsToRetain: 1 }));
  await world.run();
  cloud.divert(/removePassword/, (_, serve) => {
    serve();
    return failure(409, "Directory_ConcurrencyViolation", "Concurrent requests");
  });
  await world.run();
  assert.equal(cloud.count(/removePassword/), 2);
  assert.equal(billing.passwordCredentials.length, 1);
});

Deno.test("Graph's throttling is waited out, whether or not it names a time", async () => {
  await using world = await setUp({ retries: 2 });
  const { cloud } = world;
  const billing = cloud.entra.add("billing");
  await world.register(secretJob());
  for (const headers of [{ "retry-after": "0.001" }, {}]) {
    cloud.divert(/addPassword/, () => new Response(null, { status: 429, headers }));
  }
  await world.run();
  assert.deepEqual([cloud.count(/addPassword/), billing.passwordCredentials.length], [3, 1]);
});

Deno.test("a display name is only text in the filter, and must name one principal", async () => {
  await using world = await setUp();
  const { entra } = world.cloud;
  const odd = entra.add("O'Neil & sons #1 + 100%' or appId ne '");
  await world.register(secretJob({ displayName: odd.displayName }));
  await world.run();
  assert.equal(odd.passwordCredentials.length, 1);

  await world.register(secretJob());
  await assert.rejects(world.run(), /No service principal has the displayName "billing"/);
  const [first, second, third] = ["billing", "Billing", "billing"].map((name) => entra.add(name));
  await assert.rejects(world.run(), new RegExp(`3 service principals .*"appId".*${third.appId}`));

  await world.register(secretJob({ appId: odd.appId }));
  await assert.rejects(world.run(), /has the displayName "O'Neil.*, not "billing"/);
  await world.register(secretJob({ appId: second.appId }));
  await world.run();
  await world.register(secretJob({ displayName: undefined, objectId: third.id }));
  await world.run();
  assert.deepEqual([first, second, third].map((one) => one.passwordCredentials.length), [0, 1, 1]);

  await assert.rejects(world.register(secretJob({ objectId: "../users" })), /objectId.*GUID/);
  await assert.rejects(world.register(secretJob({ displayName: undefined })), /"displayName"/);
});

Deno.test("a stale read drops neither the live certificate nor a foreign one", async () => {
  await using world = await setUp();
  const { entra } = world.cloud;
  const billing = entra.add("billing");
  await world.register(certificateJob());
  await world.run();

  entra.staleReads = Array(8).fill({ keyCredentials: [] });
  await world.run();
  assert.deepEqual(labels(billing.keyCredentials), ["Portico", "Portico"]);

  const stale = { keyCredentials: billing.keyCredentials };
  billing.addCertificate("foreign");
  entra.staleReads = [stale, stale, undefined, ...Array(8).fill(stale)];
  await world.run();
  assert.deepEqual(labels(billing.keyCredentials), ["Portico", "foreign", "Portico"]);
});

Deno.test("a certificate that is added while a write is throttled is not dropped", async () => {
  await using world = await setUp({ retries: 1 });
  const billing = world.cloud.entra.add("billing");
  await world.register(certificateJob());
  world.cloud.divert(/^PATCH graph/, () => {
    billing.addCertificate("foreign");
    return failure(429, "TooManyRequests", "Later");
  });
  await world.run();
  assert.deepEqual(labels(billing.keyCredentials), ["foreign", "Portico"]);
});

Deno.test("a live certificate that someone has revoked is replaced, not restored", async () => {
  await using world = await setUp({ propagation: 0 });
  const billing = world.cloud.entra.add("billing");
  await world.register(certificateJob());
  await world.run();
  billing.keyCredentials = [];
  await world.run();
  assert.deepEqual(
    billing.keyCredentials.map(({ key }) => key),
    [world.cloud.certificates.current("login").value],
  );
});

Deno.test("a new secret is delivered only once Entra keeps accepting it", async () => {
  await using world = await setUp();
  const { cloud } = world;
  const { appId } = cloud.entra.add("billing");
  await world.register(secretJob());
  const refusals = [7000222, 0, 0, 7000215, 0, 0, 0];
  cloud.entra.refusals.set(appId, refusals);
  await world.run();
  assert.deepEqual(refusals, []);

  cloud.entra.refusals.set(appId, [7000112]);
  await assert.rejects(world.run(), /failed to verify.*AADSTS7000112/s);
  assert.equal(cloud.secrets.versions("secret").length, 1);

  cloud.entra.refusals.set(appId, Array(9).fill(53003));
  await world.run();
  assert.equal(cloud.secrets.versions("secret").length, 2, "Conditional Access is no obstacle");
});

Deno.test("a change that never shows fails the run, and nothing is delivered", async () => {
  await using world = await setUp({ propagation: 0 });
  const { entra, secrets } = world.cloud;
  const { appId } = entra.add("billing");
  await world.register(secretJob());
  entra.staleReads = Array(7).fill({ passwordCredentials: [] });
  await assert.rejects(world.run(), /failed to create.*have not caught up.*"propagation"/);
  entra.refusals.set(appId, [7000215]);
  await assert.rejects(world.run(), /failed to verify.*AADSTS7000215.*"propagation"/s);
  assert.deepEqual(secrets.versions("secret"), []);
});
