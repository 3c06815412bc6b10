import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { calculateJwkThumbprint, decodeProtectedHeader } from "jose";
import { apiKey, createSessions, jwt, knownKeys } from "@portico/server/auth";
import { fixedSecret, folderBackend, storeBackend, vault } from "@portico/server/secrets";
import { memoryBackend, VAULT_KEY } from "../secrets/memory-backend.ts";
import { json, status, TempFolder, testApp, until } from "../support/app.ts";
import { fakeClock, visitor } from "./support.ts";

const [A, B, C] = ["a", "b", "c"].map((letter) => letter.repeat(32));
const HOUR = 3600;
const REFUSED = { status: 401 };

/** An app whose sessions, tokens and API keys all follow the key `k` of a vault. */
async function serve(backend, { dataDir, key, duration, ...mount } = {}) {
  const app = testApp(dataDir ? { dataDir } : {});
  const keys = vault(app, {
    name: "keys",
    backend: typeof backend === "function" ? backend(app) : backend,
    key,
  });
  const secret = keys.mount("k", mount);
  const sessions = createSessions(app, { secret, duration });
  app.get("/count", async (_, c) => {
    const session = await sessions.open(c);
    session.update("count", (count = 0) => count + 1);
    return session.get("count");
  });
  app.get("/key", { auth: apiKey(knownKeys([{ key: secret, user: "robot" }])) }, () => "ok");
  const tokens = jwt({ secret });
  await app.start();
  const withKey = (sent) => status(app.request("/key", { headers: { "x-api-key": sent } }));
  return Object.assign(app, { keys, sessions, tokens, withKey });
}

/** Gets a session and a token. The function that it returns says which of all three still work. */
async function logIn(issuer, key: string) {
  const browser = visitor(issuer);
  await json(browser("/count"));
  const token = await issuer.tokens.sign({ sub: "kim" }, { expiresIn: "90d" });
  return async (app = issuer) => {
    const [count, claims, answer] = await Promise.all([
      json(visitor(app, new Map(browser.cookies))("/count")),
      Promise.resolve(app.tokens(token)).catch(() => undefined),
      app.withKey(key),
    ]);
    return [count > 1 && "session", claims && "token", answer === 200 && "key"].filter(Boolean);
  };
}
const ALL = ["session", "token", "key"];

Deno.test("a replaced value works for a day, or as long as a session lasts", async () => {
  using clock = fakeClock();
  await using app = await serve(memoryBackend({ k: A }), { duration: "7d" });
  const old = await logIn(app, A);
  await app.keys.set("k", B);
  const renewed = await logIn(app, B);
  await jwt({ secret: B })(await app.tokens.sign({}));
  clock.advance(23 * HOUR);
  await app.keys.set("k", B);
  assert.deepEqual(await old(), ALL);
  clock.advance(2 * HOUR);
  await app.keys.set("k", B);
  assert.deepEqual([await old(), await renewed()], [["session"], ALL]);
  await assert.rejects(app.sessions.rotateSecret(), /in its vault/);
  assert.match((await app.logged())[0].message, /only until this app stops; set PORTICO_VAULT_KEY/);
});

Deno.test("a session that is used is signed again, and outlives the overlap", async () => {
  await using app = await serve(memoryBackend({ k: A }));
  const browser = visitor(app);
  await json(browser("/count"));
  await app.keys.set("k", B);
  await json(browser("/count"));
  await app.keys.set("k", [B]);
  assert.equal(await json(browser("/count")), 3);
});

Deno.test("a list revokes all that it leaves out, cached tokens too, and for good", async () => {
  await using app = await serve(memoryBackend({ k: A }), { key: VAULT_KEY });
  const leaked = await logIn(app, A);
  await app.keys.set("k", B);
  const kept = await logIn(app, B);
  assert.deepEqual(await leaked(), ALL);
  await app.keys.set("k", `["${C}", "${B}"]`);
  assert.deepEqual([await leaked(), await kept()], [[], ALL]);
  await app.keys.set("k", C);
  assert.deepEqual([await leaked(), await kept()], [[], ALL]);
});

Deno.test("with no overlap, or after a delete, the old value is gone", async () => {
  await using strict = await serve(memoryBackend({ k: A }), { overlap: 0 });
  await using app = await serve((app) => storeBackend(app, { key: VAULT_KEY }));
  await app.keys.set("k", A);
  const logins = [await logIn(strict, A), await logIn(app, A)];
  await app.keys.delete("k");
  await Promise.all([strict.keys.set("k", B), app.keys.set("k", B)]);
  assert.deepEqual([await logins[0](), await logins[1]()], [[], []]);
});

Deno.test("a change made while the app is down locks nobody out", async () => {
  using folder = new TempFolder({ "s/k": `${A}\n` });
  const open = () =>
    serve(folderBackend({ path: folder.at("s") }), { dataDir: folder.at("data"), key: VAULT_KEY });
  await using first = await open();
  const old = await logIn(first, A);
  await first.stop();
  folder.write("s/k", B);
  await using second = await open();
  assert.deepEqual(await old(second), ALL);
  assert.equal(await second.withKey(B), 200);
  const records = await second.store.list(["vaults"]);
  assert.equal(records.length, 1);
  assert.doesNotMatch(JSON.stringify(records), RegExp(`${A}|${B}`));
  assert.deepEqual(await second.logged(), []);
});

Deno.test("what another process issues by a new value works before the next refresh", async () => {
  using folder = new TempFolder();
  const open = () =>
    serve((app) => storeBackend(app, { key: VAULT_KEY }), {
      dataDir: folder.path,
      refreshInterval: "1h",
    });
  await using one = await open();
  await one.keys.set("k", A);
  await using other = await open();
  const old = await logIn(other, A);
  await one.keys.set("k", B);
  const renewed = await logIn(one, B);
  assert.deepEqual([await renewed(other), await old(other), await old(one)], [ALL, ALL, ALL]);
});

Deno.test("an edit of the file is noticed without any request", async () => {
  using folder = new TempFolder({ k: A });
  await using app = await serve(folderBackend({ path: folder.path }), { refreshInterval: 20 });
  assert.equal(await app.withKey(A), 200);
  folder.write("k", `["${B}"]\n`);
  await until(async () => await app.withKey(A) === 401);
  assert.equal(await app.withKey(B), 200);
});

Deno.test("good requests read no vault, and bad ones share a read", async () => {
  const backend = memoryBackend({ k: A });
  await using app = await serve(backend);
  backend.reads = 0;
  assert.deepEqual(await (await logIn(app, A))(), ALL);
  assert.equal(backend.reads, 0);
  const junk = () => Promise.all(Array.from({ length: 50 }, (_, at) => app.withKey(`k${at}`)));
  assert.deepEqual(new Set(await junk()), new Set([401]));
  const { reads } = backend;
  assert.ok(reads >= 1 && reads <= 2, String(reads));
  await junk();
  assert.equal(backend.reads, reads);
});

Deno.test("while the vault is down its last value serves; with none, the answer is 503", async () => {
  const backend = memoryBackend({ k: A });
  await using app = await serve(backend, { refreshInterval: 10 });
  const login = await logIn(app, A);
  Object.assign(backend, { isDown: true, reads: 0 });
  await until(() => backend.reads > 9);
  assert.deepEqual([await login(), await app.withKey(B)], [ALL, 401]);
  const logged = await app.logged();
  assert.equal(logged.length, 3, "once for each setting");
  assert.match(logged[0].message, /"k" of the vault "keys" cannot be read.*Connection refused/);

  await using cold = await serve(backend);
  assert.deepEqual([await cold.withKey(A), await status(cold.request("/count"))], [503, 503]);
  backend.isDown = false;
  assert.equal(await cold.withKey(A), 200);
});

Deno.test("a missing, short or mistyped value fails closed, and ends no session", async () => {
  await using app = await serve(memoryBackend({ k: A }));
  const login = await logIn(app, A);
  const browser = visitor(app);
  await json(browser("/count"));
  for (const value of ["hunter2", `[${B}]`, undefined]) {
    await (value === undefined ? app.keys.delete("k") : app.keys.set("k", value));
    const [session, old, short] = await Promise.all([
      status(browser("/count")),
      app.withKey(A),
      app.withKey(value ?? "undefined"),
      assert.rejects(app.tokens.sign({}), { status: 503 }),
    ]);
    assert.deepEqual([session, old, short], [503, 401, 401]);
  }
  await app.keys.set("k", A);
  assert.deepEqual([await login(), await json(browser("/count"))], [ALL, 2]);
  const log = (await app.logged()).map(({ line }) => line).join("\n");
  assert.match(log, /at least 16 characters[^]*is not JSON[^]*has no value/);
  assert.doesNotMatch(log, RegExp(`hunter2|${B}`));
});

Deno.test("a key pair may be replaced by one of another type, and a key set follows", async () => {
  const [first, second] = await Promise.all(
    [generateKeyPairSync("ec", { namedCurve: "P-256" }), generateKeyPairSync("ed25519")].map(
      async ({ privateKey, publicKey }) => ({
        pem: privateKey.export({ type: "pkcs8", format: "pem" }),
        jwk: {
          ...publicKey.export({ format: "jwk" }),
          kid: await calculateJwkThumbprint(publicKey),
        },
      }),
    ),
  );
  const setOf = (...pairs) => JSON.stringify({ keys: pairs.map(({ jwk }) => jwk) });
  await using app = testApp();
  const backend = memoryBackend({ key: first.pem, jwks: setOf(first) });
  const keys = vault(app, { name: "keys", backend });
  await app.start();
  const signer = jwt({ key: keys.mount("key"), audience: "desk" });
  const verifier = jwt({ jwks: keys.mount("jwks"), audience: "desk" });
  const old = await signer.sign({ sub: "old" });
  assert.equal((await verifier(old)).sub, "old");

  await keys.set("key", second.pem);
  backend.values.set("jwks", setOf(second, first));
  const renewed = await signer.sign({ sub: "new" });
  assert.deepEqual(decodeProtectedHeader(renewed), {
    alg: "EdDSA",
    typ: "JWT",
    kid: second.jwk.kid,
  });
  for (const verify of [signer, verifier]) {
    assert.deepEqual([(await verify(renewed)).sub, (await verify(old)).sub], ["new", "old"]);
  }
  await keys.set("jwks", setOf(second));
  await keys.set("key", [second.pem]);
  await Promise.all([signer, verifier].map((verify) => assert.rejects(verify(old), REFUSED)));
});

Deno.test("a fixed secret is checked at once, and mixes with plain keys", async () => {
  await using app = testApp();
  const short = fixedSecret("short");
  assert.throws(() => createSessions(app, { secret: short }), /at least 16 characters/);
  assert.throws(() => jwt({ key: short }), /must be a public or private key/);
  assert.throws(() => jwt({ secret: fixedSecret(`-----BEGIN ${A}`) }), /holds a PEM key/);
  assert.throws(() => jwt({ jwks: fixedSecret('{"keys":[]}') }), /"audience" must be given/);
  const verify = knownKeys([{ key: fixedSecret(A), user: "a" }, { key: B, user: "b" }]);
  assert.deepEqual([verify(A), verify(B), await verify(C)], ["a", "b", undefined]);
});

Deno.test("a process with a short overlap does not cut another's short", async () => {
  using clock = fakeClock();
  using folder = new TempFolder();
  const backend = memoryBackend({ k: A });
  const open = (overlap) => serve(backend, { dataDir: folder.path, key: VAULT_KEY, overlap });
  await using web = await open("7d");
  await using worker = await open("1h");
  await web.keys.set("k", B);
  clock.advance(2 * HOUR);
  for (const app of [worker, web]) await app.keys.set("k", B);
  assert.deepEqual([await web.withKey(A), await worker.withKey(A)], [200, 401]);
});

Deno.test("a value that was replaced with no overlap does not come back with one", async () => {
  using clock = fakeClock();
  using folder = new TempFolder();
  const backend = memoryBackend({ k: A });
  const open = (overlap) => serve(backend, { dataDir: folder.path, key: VAULT_KEY, overlap });
  await (await open("24h")).stop();
  await using strict = await open(0);
  await strict.keys.set("k", B);
  await strict.stop();
  clock.advance(25 * HOUR);
  await using app = await open("24h");
  assert.deepEqual([await app.withKey(A), await app.withKey(B)], [401, 200]);
});

Deno.test("a list that is written while the app is down revokes too", async () => {
  using folder = new TempFolder();
  const backend = (app) => storeBackend(app, { key: VAULT_KEY });
  await using first = await serve(backend, { dataDir: folder.path });
  await first.keys.set("k", A);
  await first.stop();
  await using tool = testApp({ dataDir: folder.path });
  const keys = vault(tool, { name: "tool", backend: backend(tool) });
  await keys.set("k", `["${B}"]`);
  await keys.set("k", C);
  await using app = await serve(backend, { dataDir: folder.path });
  assert.deepEqual(await Promise.all([A, B, C].map(app.withKey)), [401, 200, 200]);
});

Deno.test("an outage is logged once, even if its message keeps changing", async () => {
  let reads = 0;
  const read = () => Promise.reject(new Error(`Trace ID: ${++reads}`));
  await using app = await serve({ read }, { refreshInterval: 5 });
  await until(() => reads > 9);
  assert.equal((await app.logged()).length, 3, "once for each setting");
});
