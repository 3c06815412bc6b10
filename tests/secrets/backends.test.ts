import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { envBackend, folderBackend, storeBackend, vault } from "@portico/server/secrets";
import { latin1, testApp, utf16 } from "../support/app.ts";
import { VAULT_KEY } from "./memory-backend.ts";

const NEW_KEY = "another vault key that is long enough as well";
const inFolder = (app, options = {}) =>
  vault(app, { name: "files", backend: folderBackend({ path: app.folder.at("s"), ...options }) });
const inStore = (app, key = VAULT_KEY) =>
  vault(app, { name: String(key), backend: storeBackend(app, { key }) });

for (const [kind, open] of Object.entries({ folder: inFolder, store: inStore })) {
  Deno.test(`a ${kind} gives back exactly the text that was set, lists and deletes`, async () => {
    await using app = testApp();
    const keys = open(app);
    assert.deepEqual([await keys.list(), await keys.get("b")], [[], undefined]);
    for (const text of ["pä:ss 🔑", "", " a ", "pem\n", "a\r\n", "a\r", "123", '{"a":1}']) {
      await keys.set("b", text);
      assert.equal(await keys.get("b"), text);
    }
    await keys.set("__proto__", { user: "desk" });
    assert.deepEqual(await keys.mount("__proto__", { json: true }).get(), { user: "desk" });
    assert.deepEqual(await keys.list(), ["__proto__", "b"]);
    await keys.delete("b");
    await keys.delete("b");
    assert.deepEqual(await keys.list(), ["__proto__"]);
  });
}

Deno.test("variables are read by prefix, and an empty one is missing", async () => {
  await using app = testApp();
  const prefix = `VAULT_${Date.now()}_`;
  Deno.env.set(`${prefix}DB_PASSWORD`, "hunter2");
  Deno.env.set(`${prefix}EMPTY`, "");
  const keys = vault(app, { name: "env", backend: envBackend({ prefix }) });
  assert.deepEqual([await keys.get("db-password"), await keys.get("empty")], [
    "hunter2",
    undefined,
  ]);
  assert.deepEqual(await keys.list(), ["DB_PASSWORD"]);
  assert.equal(keys.isWritable, false);
  await assert.rejects(keys.get("a=b"), { code: "invalid_key" });
  await assert.rejects(vault(app, { name: "all", backend: envBackend() }).list(), /cannot list/);
});

Deno.test("files are read as shells and editors write them", async () => {
  const files = {
    "s/echo": "pä\n",
    "s/windows": "\ufeffpä\r\n",
    "s/powershell": utf16("pä\r\n"),
    "s/big-endian": utf16("pä", { littleEndian: false }),
  };
  await using app = testApp({}, {
    ...files,
    "s/latin": latin1("pä"),
    "s/large": "x".repeat(101),
    "s/folder/a": "",
  });
  const keys = inFolder(app, { maxSize: 100, readOnly: true });
  for (const name of Object.keys(files)) assert.equal(await keys.get(name.slice(2)), "pä");
  await assert.rejects(keys.get("latin"), { code: "invalid_encoding", message: /s.latin is not/ });
  await assert.rejects(keys.get("large"), /must be at most 100 B/);
  await assert.rejects(keys.get("folder"), /is not a file/);
  await assert.rejects(keys.set("echo", "x"), /cannot write/);
});

Deno.test("a Kubernetes volume is read through its links, across an update", async () => {
  await using app = testApp({}, { "s/..v1/token": "1", "s/..v1/gone": "1", "s/..v2/token": "2" });
  const link = (target, name) => Deno.symlinkSync(target, app.folder.at(`s/${name}`));
  link("..v1", "..data");
  link("..data/token", "token");
  link("..data/gone", "gone");
  const keys = inFolder(app);
  assert.deepEqual([await keys.list(), await keys.get("token")], [["gone", "token"], "1"]);
  link("..v2", "..data_tmp");
  Deno.renameSync(app.folder.at("s/..data_tmp"), app.folder.at("s/..data"));
  assert.deepEqual([await keys.list(), await keys.get("token")], [["token"], "2"]);
  assert.equal(await keys.get("gone"), undefined);
});

Deno.test("a key cannot leave the folder, and what is written is for its owner only", async () => {
  await using app = testApp({}, { outside: "x" });
  const keys = inFolder(app);
  for (const key of ["../outside", app.folder.at("outside"), "..\\outside", "..", ".", "c:a"]) {
    for (const call of [() => keys.get(key), () => keys.set(key, "y"), () => keys.delete(key)]) {
      await assert.rejects(call, { code: "invalid_key" });
    }
  }
  await assert.rejects(keys.set("a", "\ufeffa"), { code: "invalid_value" });
  await keys.set(".dockerconfigjson", "{}");
  assert.deepEqual(app.folder.list("s"), [".dockerconfigjson"]);
  const mode = (name) => Deno.statSync(app.folder.at(name)).mode & 0o777;
  assert.deepEqual([mode("s"), mode("s/.dockerconfigjson")], [0o700, 0o600]);
});

Deno.test("the store holds ciphertext, which opens only under its own name", async () => {
  await using app = testApp();
  const keys = inStore(app);
  await keys.set("db", "hunter2");
  const { value } = await app.store.get(["vaults", "secrets", "db"]);
  assert.deepEqual(Object.keys(value), ["format", "sealed"]);
  const decoded = value.sealed.split(".").map((part) => Buffer.from(part, "base64url"));
  assert.doesNotMatch(value.sealed + decoded.join(), /hunter2/);
  await app.store.commit({ set: [{ key: ["vaults", "secrets", "moved"], value }] });
  await assert.rejects(keys.get("moved"), { code: "store_format" });
});

Deno.test("the store's key can be changed", async () => {
  await using app = testApp();
  const old = inStore(app);
  await old.set("a", { n: 1 });
  await old.set("b", "2");
  const renewed = inStore(app, NEW_KEY);
  await assert.rejects(renewed.get("a"), { code: "wrong_key" });
  await assert.rejects(storeBackend(app, { key: NEW_KEY }).reencrypt(), { code: "wrong_key" });

  const both = storeBackend(app, { key: [NEW_KEY, VAULT_KEY] });
  assert.deepEqual([await both.reencrypt(), await both.reencrypt()], [2, 0]);
  assert.deepEqual([await renewed.get("a"), await renewed.get("b")], [{ n: 1 }, "2"]);
  await assert.rejects(old.get("a"), { code: "wrong_key" });
});
