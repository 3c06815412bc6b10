import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { mock } from "node:test";
import * as fc from "fast-check";
import { createCache, createLocks, createState, openKvStore } from "../../lib/store/mod.ts";
import { seeded } from "../support/properties.ts";
import { testStore } from "./store-suite.ts";
import { fakeClock, sleep, tempStore, times } from "./support.ts";

const LARGE = "x".repeat(200_000);

testStore("The KV store", tempStore);

async function rawEntries(path: string, prefix: string): Promise<Deno.KvEntry<unknown>[]> {
  using kv = await Deno.openKv(path);
  return await Array.fromAsync(kv.list({ prefix: [prefix] }));
}

Deno.test("The KV store creates nothing until it is used", async () => {
  await using temp = tempStore();
  createState(temp.store);
  createCache(temp.store);
  await createLocks(temp.store).named("a", { scope: "process" }).run(() => {});
  await temp.store.close();
  assert.equal(existsSync(dirname(temp.path)), false);
});

Deno.test({
  name: "The KV store's files are for their owner alone",
  ignore: Deno.build.os === "windows",
  async fn() {
    await using temp = tempStore();
    await createState(temp.store).set("a", 1);
    const folder = dirname(temp.path);
    const modes = [...Deno.readDirSync(folder)]
      .map(({ name }) => Deno.statSync(`${folder}/${name}`).mode & 0o777);
    assert.deepEqual(modes, [0o600, 0o600, 0o600]);
  },
});

Deno.test("The KV store returns any plain value as it was, also from memory", async () => {
  const store = openKvStore({ path: ":memory:" });
  const anything = fc.anything({
    key: fc.oneof(fc.string(), fc.constantFrom("$type", "value", "__proto__")),
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
  });
  const key = fc.array(fc.string({ unit: "binary" }), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(key, anything, async (key, value) => {
      const version = await store.commit({ set: [{ key, value }] });
      assert.deepEqual(await store.get(key), { key, value: structuredClone(value), version });
    }),
    seeded(),
  );
  await store.close();
});

Deno.test("The KV store shares commits between concurrent writes", async () => {
  await using temp = tempStore();
  await Promise.all(
    times(1000, (value) => temp.store.commit({ set: [{ key: [`${value}`], value }] })),
  );
  const entries = await rawEntries(temp.path, "record");
  assert.equal(entries.length, 1000);
  assert.equal(new Set(entries.map((entry) => entry.versionstamp)).size, 10);
});

Deno.test("The KV store reads format 1 as it is documented", async () => {
  await using temp = tempStore();
  await Deno.mkdir(dirname(temp.path));
  using kv = await Deno.openKv(temp.path);
  const payload = '{"at":{"$type":"Date","value":"1970-01-01T00:00:00.000Z"}}';
  await kv.set(["record", "a\x01b\x01"], { format: 1, version: "v", payload });
  await kv.set(["record", "c\x01"], { format: 1, version: "w", payload: { id: "i", count: 1 } });
  await kv.set(["chunk", "i", 0], new TextEncoder().encode("[1]"));
  assert.deepEqual(await temp.store.list([]), [
    { key: ["a", "b"], value: { at: new Date(0) }, version: "v" },
    { key: ["c"], value: [1], version: "w" },
  ]);

  await kv.delete(["chunk", "i", 0]);
  await assert.rejects(temp.store.get(["c"]), { code: "store_format", message: /lost part/ });
  assert.ok(await temp.store.commit({ delete: [["c"]] }));
});

Deno.test("The KV store neither reads nor overwrites a newer format", async () => {
  await using temp = tempStore();
  const { store } = temp;
  await store.get(["open"]);
  using kv = await Deno.openKv(temp.path);
  await kv.set(["record", "new\x01"], { format: 2 });

  const error = { code: "store_format", message: /"new".* has format 2/ };
  await assert.rejects(store.get(["new"]), error);
  await assert.rejects(store.list([]), error);
  const [, neighbour] = await Promise.all([
    assert.rejects(store.commit({ set: [{ key: ["new"], value: 1 }] }), error),
    store.commit({ set: [{ key: ["other"], value: 1 }] }),
  ]);
  assert.ok(neighbour);
});

Deno.test("The KV store removes the chunks of replaced, deleted and refused values", async () => {
  await using temp = tempStore();
  const { store } = temp;
  const set = (name: string, value: unknown) => ({ set: [{ key: [name], value }] });
  await Promise.all(["a", "b", "c", "c"].map((name) => store.commit(set(name, LARGE))));
  await store.commit(set("a", "small"));
  await store.commit({ delete: [["b"]] });
  await store.commit({ ...set("c", LARGE), check: [{ key: ["c"], version: undefined }] });
  await store.close();

  assert.equal((await rawEntries(temp.path, "chunk")).length, Math.ceil(LARGE.length / 64_000));
  assert.deepEqual(await rawEntries(temp.path, "reclaim"), []);
  assert.equal((await temp.connect().get(["c"]))?.value, LARGE);
});

Deno.test("The KV store expires to the millisecond, and then removes the chunks", async () => {
  await using temp = tempStore();
  using clock = fakeClock();
  await temp.store.commit({ set: [{ key: ["a"], value: LARGE, ttl: 100_000 }] });
  clock.advance(99_999);
  assert.ok(await temp.store.get(["a"]));
  clock.advance(1);
  assert.equal(await temp.store.get(["a"]), undefined);

  await temp.store.commit({ set: [{ key: ["other"], value: 1 }] });
  await temp.store.close();
  assert.deepEqual(await rawEntries(temp.path, "chunk"), []);
});

Deno.test("The KV store has KV remove expired records from the file", async () => {
  await using temp = tempStore();
  await temp.store.commit({ set: [{ key: ["a"], value: 1, ttl: 1 }] });
  await temp.store.close();
  using kv = await Deno.openKv(temp.path);
  // KV collects expired entries in the background when it opens.
  for (let tries = 0; tries < 100 && (await rawEntries(temp.path, "record")).length; tries++) {
    await sleep(20);
  }
  assert.deepEqual(await Array.fromAsync(kv.list({ prefix: [] })), []);
});

Deno.test("The KV store waits while another program has the file locked", async () => {
  await using temp = tempStore();
  await temp.store.commit({ set: [{ key: ["a"], value: 1 }] });
  using database = new DatabaseSync(temp.path);
  database.exec("PRAGMA busy_timeout = 5000; BEGIN IMMEDIATE");
  const written = temp.store.commit({ set: [{ key: ["a"], value: 2 }] });
  assert.equal(await Promise.race([written, sleep(200).then(() => "waiting")]), "waiting");
  database.exec("COMMIT");
  await written;
  assert.equal((await temp.store.get(["a"]))?.value, 2);
});

Deno.test("The KV store names a folder that it cannot use, and recovers", async () => {
  await using temp = tempStore();
  await Deno.writeTextFile(dirname(temp.path), "a file is in the way");
  const error = { code: "store_unavailable", message: /make .*data a writable folder/ };
  await assert.rejects(temp.store.get(["a"]), error);
  await assert.rejects(temp.store.commit({ set: [{ key: ["a"], value: LARGE }] }), error);
  await Deno.remove(dirname(temp.path));
  assert.ok(await temp.store.commit({ set: [{ key: ["a"], value: 1 }] }));
});

Deno.test("The KV store says which flag is missing", async () => {
  await using temp = tempStore();
  const module = new URL("../../lib/store/kv/kv-store.ts", import.meta.url);
  const script = `${temp.folder}/main.ts`;
  await Deno.writeTextFile(
    script,
    `import { openKvStore } from ${JSON.stringify(module)};
     await openKvStore({ path: Deno.args[0] }).get(["a"]).then(
       () => console.log("ok"),
       (error) => console.log(error.code, error.message),
     );`,
  );
  async function run(...flags: string[]): Promise<string> {
    const args = ["run", "--no-config", "--no-prompt", ...flags, script, temp.path];
    const { stdout } = await new Deno.Command(Deno.execPath(), { args }).output();
    return new TextDecoder().decode(stdout).trim();
  }

  assert.match(await run("-A"), /^store_unavailable .*--unstable-kv$/);
  const refusal = await run("--unstable-kv");
  assert.match(refusal, /^missing_permission .*--allow-read=.* --allow-write=/);
  assert.equal(await run("--unstable-kv", ...refusal.match(/--allow-\S+/g)!), "ok");
});

Deno.test("openKvStore refuses bad options", () => {
  for (
    const options of [{}, { path: "" }, { path: "redis://localhost" }, { path: "a", file: "b" }]
  ) {
    assert.throws(() => openKvStore(options as never), { code: "invalid_option" });
  }
});

Deno.test("The KV store rereads nothing until another writer commits, and then sees that at once", async () => {
  await using temp = tempStore();
  const other = openKvStore({ path: temp.path });
  const key = ["hot"];
  await temp.store.commit({ set: [{ key, value: { round: 0 } }] });
  await temp.store.get(key);
  const trips = mock.method(Deno.Kv.prototype, "getMany");
  try {
    for (let round = 1; round <= 50; round++) {
      await other.commit({ set: [{ key, value: { round } }] });
      const first = await temp.store.get(key);
      assert.deepEqual(first.value, { round });
      first.value.round = "changed by its reader";
      const before = trips.mock.callCount();
      assert.deepEqual((await temp.store.get(key)).value, { round });
      assert.equal(trips.mock.callCount(), before);
    }
    assert.ok(trips.mock.callCount() >= 50);
    await other.commit({ delete: [key] });
    assert.equal(await temp.store.get(key), undefined);
  } finally {
    trips.mock.restore();
    await other.close();
  }
});

Deno.test("The KV store never gives a reader less than a commit that has resolved", async () => {
  await using temp = tempStore();
  const other = openKvStore({ path: temp.path });
  const key = ["count"];
  let committed = 0;
  await other.commit({ set: [{ key, value: committed }] });
  const readers = Array.from({ length: 4 }, async () => {
    while (committed < 200) {
      const least = committed;
      assert.ok((await temp.store.get(key)).value >= least);
      await new Promise(setImmediate);
    }
  });
  for (; committed < 200; committed++) await other.commit({ set: [{ key, value: committed + 1 }] });
  await Promise.all(readers).finally(() => other.close());
});

Deno.test("The KV store writes again once a file that it opened read-only allows it", async () => {
  await using temp = tempStore();
  await temp.store.commit({ set: [{ key: ["a"], value: 1 }] });
  await temp.store.close();
  // Permissions do not hold root back, but SQLite only reads a file of a later write version.
  function setWriteVersion(version: number): void {
    using file = Deno.openSync(temp.path, { write: true });
    file.seekSync(18, Deno.SeekMode.Start);
    file.writeSync(new Uint8Array([version]));
  }
  setWriteVersion(3);
  const store = temp.connect();
  const change = { set: [{ key: ["a"], value: 2 }] };
  const error = { code: "store_unavailable", message: /read-only.* a writable folder/ };
  const [, found] = await Promise.all([
    assert.rejects(store.commit(change), error),
    store.get(["a"]),
  ]);
  assert.equal(found?.value, 1);
  setWriteVersion(2);
  await store.commit(change);
  assert.equal((await store.get(["a"]))?.value, 2);
});

Deno.test("The KV store lets a writer have its turn beside a loop that only reads", async () => {
  await using temp = tempStore();
  const key = ["flag"];
  await temp.store.commit({ set: [{ key, value: "waiting" }] });
  await temp.store.get(key);
  const written = sleep(1).then(() => temp.store.commit({ set: [{ key, value: "done" }] }));
  for (let reads = 0; (await temp.store.get(key)).value !== "done"; reads++) {
    assert.ok(reads < 2_000_000, "The loop holds up the write");
  }
  await written;
});
