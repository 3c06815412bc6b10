import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createPrivateKey } from "node:crypto";
import { vault } from "@portico/server/secrets";
import { makeCertificate } from "../../../lib/secrets/rotation/certificate.ts";
import { TempFolder, testApp } from "../../support/app.ts";
import { deno } from "../../support/programs.ts";
import { ENDPOINTS, StandIn, TENANT, unavailable } from "./stand-in/mod.ts";

Deno.test("a certificate signs in, with or without a password on its key", async () => {
  await using cloud = new StandIn();
  cloud.secrets.put("key", "value");
  const { der, keyPem, certificatePem } = await makeCertificate({
    commonName: "rotator",
    notBefore: new Date(),
    notAfter: new Date(Date.now() + 60_000),
    password: "unused",
  });
  const read = (proof) =>
    cloud.connect({ credential: { clientId: cloud.rotator.appId, ...proof } })
      .vault("abc").read("key", {});
  await assert.rejects(read({ certificate: keyPem + certificatePem }), /AADSTS700027/);

  cloud.rotator.addCertificate("login", Buffer.from(der).toString("base64"));
  assert.equal(await read({ certificate: keyPem + certificatePem }), "value");
  const locked = createPrivateKey(keyPem)
    .export({ type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase: "sesame" });
  assert.equal(await read({ certificate: locked + certificatePem, password: "sesame" }), "value");
  await assert.rejects(read({ certificate: locked + certificatePem }), /password is missing/);
  await assert.rejects(read({ certificate: certificatePem }), /no PEM private key/);
  await assert.rejects(read({ certificate: keyPem }), /no PEM certificate/);
  const windows = `Bag Attributes\n${certificatePem}${keyPem}`.replaceAll("\n", "\r\n");
  assert.equal(await read({ certificate: windows }), "value");
});

Deno.test("a login follows its secret, and its vaults share a token", async () => {
  await using cloud = new StandIn();
  await using app = testApp();
  cloud.secrets.put("key", "value");
  let current = "wrong";
  const clientSecret = vault(app, { name: "local", backend: { read: () => current } }).mount("a");
  const login = cloud.connect({ credential: { clientId: cloud.rotator.appId, clientSecret } });
  await assert.rejects(login.vault("one").read("key", {}), {
    code: "azure_failed",
    message: /AADSTS7000215/,
  });
  current = cloud.clientSecret;
  for (const name of ["one", "two"]) assert.equal(await login.vault(name).read("key", {}), "value");
  assert.equal(cloud.entra.tokens.size, 1);
});

Deno.test("a sign-in that fails says why, and the next one is tried", async () => {
  await using cloud = new StandIn();
  const backend = cloud.connect().vault("abc");
  for (const request of [/openid-configuration/, /token$/]) {
    cloud.divert(request, unavailable);
    await assert.rejects(backend.read("key", {}), /Signing in failed: Azure answered 500/);
  }
  assert.equal(await backend.read("key", {}), undefined);
});

Deno.test("a client secret goes only to the authority", async () => {
  await using cloud = new StandIn();
  cloud.divert(
    /openid-configuration/,
    async (_, serve) =>
      Response.json({ ...await serve().json(), token_endpoint: "https://elsewhere.test/token" }),
  );
  await assert.rejects(cloud.connect().vault("abc").read("key", {}), { code: "azure_failed" });
  assert.equal(cloud.count(/token$/), 0);
});

Deno.test("a managed identity signs in, with the documented permissions", async () => {
  await using cloud = new StandIn();
  using folder = new TempFolder();
  cloud.secrets.put("key", "value");
  cloud.divert(/^GET identity\.azure\.test/, () =>
    Response.json({
      access_token: cloud.entra.issue("machine", `${ENDPOINTS.vault}/.default`),
      expires_on: Math.floor(Date.now() / 1000) + 3600,
      resource: ENDPOINTS.vault,
      token_type: "Bearer",
    }));
  const main = folder.write(
    "main.ts",
    `import { azure } from "@portico/server/azure";
    const login = azure({
      ...${JSON.stringify({ tenantId: TENANT, endpoints: ENDPOINTS })},
      credential: { managedIdentity: true },
      fetch: (url, init) => fetch(url.replace(/^https?:../, "http://${cloud.address}/"), init),
    });
    console.log(await login.vault("abc").read("key", {}));`,
  );
  const flags = [
    `--allow-net=${cloud.address}`,
    "--allow-env=IDENTITY_*",
    "--ignore-env",
    "--allow-sys=osRelease",
  ];
  const env = { IDENTITY_ENDPOINT: "https://identity.azure.test/token", IDENTITY_HEADER: "h" };
  const { stdout, stderr } = await deno(["run", "--config=deno.json", ...flags, main], { env });
  assert.equal(stdout, "value\n", stderr);
});

Deno.test("wrong options fail at once, and show no secret", async () => {
  await using cloud = new StandIn();
  for (
    const [options, message] of [
      [{ credential: undefined }, /"credential" must have/],
      [{ credential: { clientId: "a", secret: "hunter2" } }, /"credential" must have[^2]*$/],
      [{ credential: { clientId: "a", clientSecret: undefined } }, /credential.clientSecret/],
      [{ credential: { clientSecret: "hunter2" } }, /credential.clientId/],
      [{ credential: { clientId: "a", clientSecret: "b", certificate: "c" } }, /"certificate"/],
      [{ credential: { managedIdentity: false } }, /managedIdentity" must be true/],
      [{ tenantId: "a/b" }, /tenantId/],
      [{ endpoints: { authority: ENDPOINTS.authority } }, /endpoints.management/],
      [{ endpoints: { ...ENDPOINTS, graph: "http://graph.azure.test" } }, /endpoints.graph/],
      [{ endpoints: { ...ENDPOINTS, vault: `${ENDPOINTS.vault}/a` } }, /endpoints.vault/],
      [{ propagation: "soon" }, /propagation/],
      [{ subscription: "a" }, /Unknown option "subscription"/],
    ] as const
  ) {
    assert.throws(() => cloud.connect(options as never), { code: "invalid_option", message });
  }
  assert.throws(() => cloud.connect().vault("https://abc.vault.azure.test"), /keyVaultName/);
});
