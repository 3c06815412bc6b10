import assert from "node:assert/strict";
import { toMock, toVaults, toWebhooks } from "@portico/server/rotation";
import { folderBackend, storeBackend, vault } from "@portico/server/secrets";
import { SECRET, startReceiver, verified } from "../../jobs/webhooks/receiver.ts";
import { onlooker, rotatingApp } from "./rotating-app.ts";

const FIELDS = { mock: { User: "app_a", Password: "a password", KeyAsBytes: "AP8=" } };

function appWithVaults(credentials = []) {
  const vaults = {};
  const app = rotatingApp(
    (app) => {
      const path = app.folder.at("secrets");
      const backends = {
        files: folderBackend({ path }),
        kept: storeBackend(app, { key: "a key for tests, of 32 characters" }),
        fixed: folderBackend({ path, readOnly: true }),
      };
      for (const [name, backend] of Object.entries(backends)) {
        vaults[name] = vault(app, { name, backend });
      }
      return [toVaults(Object.values(vaults))];
    },
    {},
    credentials,
  );
  return Object.assign(app, { vaults });
}

Deno.test("vaults get single outputs, and several as one secret", async () => {
  await using app = appWithVaults();
  const secretMappings = { key: "keyasbytes", login: { user: "User", password: "Password" } };
  await app.rotate(FIELDS, {
    vaults: [{ vaultName: "files", secretMappings }, { vaultName: "KEPT", secretMappings }],
  });
  const { files, kept } = app.vaults;
  const login = { user: "app_a", password: "a password" };
  assert.deepEqual([await files.get("key"), await kept.get("key")], ["AP8=", "AP8="]);
  assert.deepEqual([JSON.parse(await files.get("login")), await kept.get("login")], [login, login]);
});

Deno.test("a vault that cannot be served is refused at registration", async () => {
  await using app = appWithVaults();
  const refuses = (vaultName, secretMappings, message) =>
    app.refuses(FIELDS, { vaults: [{ vaultName, secretMappings }] }, message);
  await refuses("other", { a: "User" }, /no vault named "other"; the vaults are files, kept/);
  await refuses("fixed", { a: "User" }, /read-only/);
  await refuses("files", { "../a": "User" }, /file's name/);
  await refuses("files", { a: { b: "Usr" } }, /no output named "Usr"/);
  await refuses("files", {}, /secretMappings/);
  await refuses("files", { a: {} }, /secretMappings/);
  assert.throws(() => toVaults([]), { code: "invalid_option" });
  assert.throws(() => toVaults(["files"]), { code: "invalid_option" });
  assert.throws(() => toVaults([app.vaults.files, app.vaults.files]), /repeated/);
  assert.throws(() => toMock({ onDeliver() {} }), /Unknown option "onDeliver"/);
});

Deno.test("a credential learns what vaults hold, unless that is in doubt", async () => {
  const { kind, seen } = onlooker();
  await using app = appWithVaults([kind]);
  const secretMappings = { user: "User", login: { user: "User", password: "Password" } };
  const update = { vaults: [{ vaultName: "files", secretMappings }] };
  await app.rotate({ onlooker: {} }, update);
  await app.rotations.dryRun("onlooker");
  app.folder.write("secrets/user", "app_a\n");
  await app.rotations.dryRun("onlooker");
  assert.deepEqual(seen, [
    { values: {}, isComplete: true },
    { values: { User: ["app_b"], Password: ["the new password"] }, isComplete: true },
    { values: {}, isComplete: false },
  ]);
});

const webhooks = (options = {}) => () => [
  toWebhooks({ hosts: ["127.0.0.1", "hooks.example"], secret: SECRET, ...options }),
];

Deno.test("a webhook is signed, and has the same id in each attempt but no other's", async () => {
  await using receiver = startReceiver((count) =>
    new Response("Private", { status: count === 1 ? 503 : 200 })
  );
  await using app = rotatingApp(webhooks());
  const mappings = { key: "Secret" };
  const { destinations } = await app.rotations.register({
    randomSecret: { name: "api" },
    update: {
      mock: {},
      webhooks: ["a?token=hidden", "b"].map((path) => ({
        url: `${receiver.url}/${path}`,
        mappings,
      })),
    },
  });
  assert.deepEqual(destinations.slice(1), ["a", "b"].map((at) => `webhook ${receiver.url}/${at}`));
  await assert.rejects(app.rotations.run("api"), /\/a: The receiver answered 503\. /);
  const { result: { credentialId } } = await app.rotations.run("api");
  await app.rotations.run("api");

  const [failed, repeated] = receiver.received;
  assert.equal(repeated.path, "/a?token=hidden");
  assert.deepEqual(verified(repeated), {
    type: "credential.rotated",
    job: "api",
    credentialId,
    data: { key: app.delivered[0].Secret },
  });
  assert.equal(failed.headers["webhook-id"], repeated.headers["webhook-id"]);
  const ids = receiver.received.map(({ headers }) => headers["webhook-id"]);
  assert.deepEqual([ids.length, new Set(ids).size], [5, 4]);
});

Deno.test("a webhook goes only to an allowed host, and never in the clear", async () => {
  await using app = rotatingApp(webhooks());
  const refuses = (url, message) =>
    app.refuses(FIELDS, { webhooks: [{ url, mappings: { a: "User" } }] }, message);
  await refuses("https://other.example/", /other\.example is not allowed/);
  await refuses("http://hooks.example/", /must be https/);
  await refuses("https://a:b@hooks.example/", /username or password/);
  await refuses("hooks.example", /not an http or https URL/);
  assert.throws(() => toWebhooks({ secret: SECRET }), /"hosts"/);
  assert.throws(() => toWebhooks({ hosts: [] }), /"secret"/);
});

Deno.test("a silent receiver fails the delivery at the time limit", async () => {
  const answer = Promise.withResolvers<Response>();
  await using receiver = startReceiver(() => answer.promise);
  await using app = rotatingApp(webhooks({ timeout: 20 }));
  const update = { webhooks: [{ url: receiver.url, mappings: { a: "User" } }] };
  await assert.rejects(app.rotate(FIELDS, update), /did not answer in time/);
  answer.resolve(new Response());
});

Deno.test("a list of valid secrets that was stored as JSON is taken over", async () => {
  await using app = appWithVaults();
  await app.vaults.kept.set("keys", ["a key that was made by hand"]);
  const vaults = [{ vaultName: "kept", secretMappings: { keys: "ValidSecrets" } }];
  const made = await app.rotate({ randomSecret: { name: "api" } }, { vaults, mock: {} });
  assert.equal(made.PreviousSecret, "a key that was made by hand");
});
