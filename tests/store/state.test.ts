import assert from "node:assert/strict";
import { createState, type Store } from "../../lib/store/mod.ts";
import { richValue, tempStore, times } from "./support.ts";

Deno.test("State sets, gets, tests and deletes, and survives a restart", async () => {
  await using temp = tempStore();
  const before = createState(temp.store);
  await before.set("rich", richValue());
  await before.set("nothing", null);
  await temp.store.close();

  const state = createState(temp.connect());
  assert.deepEqual([await state.has("nothing"), await state.has("missing")], [true, false]);
  assert.equal(await state.get("nothing"), null);
  assert.deepEqual(await state.delete("rich"), richValue());
  assert.equal(await state.get("rich"), undefined);
  assert.equal(await state.delete("rich"), undefined);
});

Deno.test("State gives a deleted value to one caller only", async () => {
  await using temp = tempStore();
  const states = [createState(temp.store), createState(temp.connect())];
  await states[0].set("ticket", "once");
  const taken = await Promise.all(times(20, (index) => states[index % 2].delete("ticket")));
  assert.deepEqual(taken.filter(Boolean), ["once"]);
});

Deno.test("State lists and clears by scope, which updates keep and sets replace", async () => {
  await using temp = tempStore();
  const state = createState(temp.store);
  await state.set("c", 1, { scope: ["x", "y"] });
  await state.set("b", 1, { scope: "x" });
  await state.set("a", 1, { scope: "y" });
  await state.update("c", () => 2);
  await state.set("a", 2);
  assert.deepEqual(await state.list(), ["a", "b", "c"]);
  assert.deepEqual(await state.list({ scope: ["y", "z"] }), ["c"]);
  await state.clear({ scope: "x" });
  assert.deepEqual(await state.list(), ["a"]);

  await Promise.all(times(260, (index) => state.set(`key${index}`, index)));
  assert.equal((await state.list()).length, 261);
  await state.clear();
  assert.deepEqual(await state.list(), []);
});

Deno.test("1,000 concurrent increments give 1,000, in few commits", async () => {
  await using temp = tempStore();
  let commits = 0;
  const counting: Store = {
    get: (key) => temp.store.get(key),
    list: (prefix, options) => temp.store.list(prefix, options),
    close: () => temp.store.close(),
    commit(changes) {
      commits++;
      return temp.store.commit(changes);
    },
  };
  const state = createState(counting);
  const seen = await Promise.all(times(1000, () => state.update<number>("n", (n = 0) => n + 1)));
  assert.deepEqual(seen, times(1000, (index) => index + 1));
  assert.equal(await state.get("n"), 1000);
  assert.equal(commits, 10);
});

Deno.test("An update that fails leaves no trace and spares the others", async () => {
  await using temp = tempStore();
  const state = createState(temp.store);
  const add = (item: unknown, fail = false) =>
    state.update<unknown[]>("list", (list = []) => {
      list.push(item);
      if (fail) throw new Error("No");
      return list;
    });
  const results = await Promise.allSettled([add(1), add(2, true), add(() => {}), add(3)]);
  assert.deepEqual(
    results.map((result) => result.status === "fulfilled" && result.value),
    [[1], false, false, [1, 3]],
  );
  assert.deepEqual(await state.get("list"), [1, 3]);
});

Deno.test("An update waits for a thenable, such as a database library's query", async () => {
  await using temp = tempStore();
  const state = createState(temp.store);
  const hosts = state.collection("hosts", { type: "object" });
  const later = (value) => () => ({ then: (resolve) => resolve(value) });
  assert.equal(await state.update("n", later(1)), 1);
  assert.equal(await state.get("n"), 1);
  await hosts.upsert("a", later({ up: true }));
  assert.deepEqual(await hosts.get("a"), { up: true });
});

Deno.test("An update runs again when another writer gets in between", async () => {
  await using temp = tempStore();
  const state = createState(temp.store);
  const result = await state.update<number>("n", async (n) => {
    if (n === undefined) await createState(temp.connect()).set("n", 10);
    return (n ?? 0) + 1;
  });
  assert.equal(result, 11);
});

Deno.test("State refuses bad keys, values and options, and a closed store", async () => {
  await using temp = tempStore();
  const state = createState(temp.store);
  await assert.rejects(state.get(1 as never), /A state key must be a string: 1/);
  await assert.rejects(state.set("a", undefined), { code: "invalid_value" });
  await assert.rejects(state.update("a", () => {}), /must not be undefined/);
  await assert.rejects(state.set("a", 1, { ttl: 1 } as never), /Unknown option "ttl"/);
  await assert.rejects(state.list({ scope: [1] as never }), /Option "scope"/);
  await temp.store.close();
  await Promise.all(
    times(3, () => assert.rejects(state.update("a", () => 1), { code: "store_closed" })),
  );
});

Deno.test("Writes to one key take effect in the order of their calls", async () => {
  await using temp = tempStore();
  const state = createState(temp.store);
  await Promise.all([state.set("a", 1), state.delete("a")]);
  assert.equal(await state.get("a"), undefined);
  await Promise.all([state.delete("a"), state.set("a", 2)]);
  assert.equal(await state.get("a"), 2);
  await Promise.all([state.update("a", () => 3), state.set("a", 4)]);
  assert.equal(await state.get("a"), 4);
});
