import assert from "node:assert/strict";
import { mock } from "node:test";
import { fixedSecret, vault } from "@portico/server/secrets";
import { fakeClock } from "../auth/support.ts";
import { testApp } from "../support/app.ts";
import { memoryBackend } from "./memory-backend.ts";

/** Stops the clock and the timers. `advance` also lets what the timers started run. */
function fakeTimers() {
  const unref = mock.method(Deno, "unrefTimer", () => {});
  mock.timers.enable({ apis: ["Date", "setTimeout"], now: Date.now() });
  return {
    async advance(seconds: number) {
      mock.timers.tick(seconds * 1000);
      await new Promise((resolve) => setImmediate(resolve));
    },
    [Symbol.dispose]() {
      mock.timers.reset();
      unref.mock.restore();
    },
  };
}

Deno.test("a backend that only reads refuses the rest by name", async () => {
  await using app = testApp();
  const keys = vault(app, { name: "keys", backend: { read: (key) => key.toUpperCase() } });
  assert.equal(await keys.get("a"), "A");
  assert.equal(keys.isWritable, false);
  const calls = {
    write: () => keys.set("a", "b"),
    delete: () => keys.delete("a"),
    list: () => keys.list(),
    unlock: () => keys.unlock(),
  };
  for (const [method, call] of Object.entries(calls)) {
    await assert.rejects(call, { code: "invalid_state", message: RegExp(`cannot ${method}`) });
  }
});

Deno.test("a value that would not come back as it is, or is too large, is refused", async () => {
  await using app = testApp();
  const keys = vault(app, { name: "keys", backend: memoryBackend(), maxSize: 20 });
  const cyclic = {};
  cyclic.self = cyclic;
  const values = [undefined, NaN, new Date(), { a: fixedSecret("x") }, "\ud800", cyclic];
  for (const value of [...values, "x".repeat(21)]) {
    await assert.rejects(keys.set("a", value), { code: "invalid_value" });
  }
  for (const key of ["", "a\nb", "k".repeat(513), 1]) {
    await assert.rejects(keys.get(key), { code: "invalid_key" });
  }
  assert.deepEqual(await keys.list(), []);
});

Deno.test("nothing is cached by default; a secret's cache overrules the vault's", async () => {
  await using app = testApp();
  using clock = fakeClock();
  const backend = memoryBackend({ a: "1" });
  const plain = vault(app, { name: "plain", backend });
  const cached = vault(app, { name: "cached", backend, cache: "5m" });
  const [long, never] = [plain.mount("a", { cache: "1h" }), cached.mount("a", { cache: 0 })];
  await Promise.all([cached.get("a"), cached.get("a"), long.get()]);
  assert.equal(backend.reads, 2);

  backend.values.set("a", "2");
  assert.deepEqual([await cached.get("a"), await long.get()], ["1", "1"]);
  clock.advance(301);
  assert.deepEqual([await cached.get("a"), await long.get()], ["2", "1"]);
  assert.equal(await plain.get("a"), "2");
  backend.values.set("a", "3");
  assert.equal(await never.get(), "3");
  backend.values.set("a", "4");
  assert.equal(await cached.get("a", { fresh: true }), "4");
  await cached.set("a", "5");
  assert.equal(await cached.get("a"), "5");
  await cached.delete("a");
  assert.equal(await cached.get("a"), undefined);
  backend.values.set("a", { n: 6 });
  (await cached.get("a")).n = 7;
  assert.deepEqual(await cached.get("a"), { n: 6 });
});

Deno.test("a slow read does not put an old value in the cache after a write", async () => {
  await using app = testApp();
  const backend = memoryBackend();
  const slow = Promise.withResolvers();
  mock.method(backend, "read", () => slow.promise, { times: 1 });
  const keys = vault(app, { name: "keys", backend, cache: "1h" });
  const reading = keys.get("a");
  await keys.set("a", "new");
  slow.resolve("old");
  assert.deepEqual([await reading, await keys.get("a")], ["old", "new"]);
});

Deno.test("a mount picks or unwraps, and writes through with the other properties kept", async () => {
  await using app = testApp();
  const backend = memoryBackend({ db: '{"user":"desk","password":"p1","port":5432}' });
  const keys = vault(app, { name: "keys", backend });
  const password = keys.mount("db", { unwrap: "password" });
  const login = keys.mount("db", { pick: ["user", "password"] });
  assert.equal(await password.get(), "p1");
  assert.deepEqual(await login.get(), { user: "desk", password: "p1" });
  assert.equal((await keys.mount("db", { json: true }).get()).port, 5432);

  await Promise.all([password.set("p2"), login.set({ user: "till" })]);
  assert.deepEqual(backend.values.get("db"), { user: "till", password: "p2", port: 5432 });
  await assert.rejects(login.set({ port: 1 }), { code: "invalid_value" });
  await assert.rejects(keys.mount("db", { unwrap: "constructor" }).get(), {
    code: "secret_not_found",
  });

  await password.unmount();
  await assert.rejects(password.get(), { code: "invalid_state" });
  assert.deepEqual(await keys.list(), ["db"]);
  await login.unmount({ delete: true });
  assert.deepEqual(await keys.list(), []);
});

Deno.test("text that is not JSON is neither quoted in the error nor written over", async () => {
  await using app = testApp();
  const backend = memoryBackend({ db: "hunter2" });
  const password = vault(app, { name: "keys", backend }).mount("db", { unwrap: "password" });
  for (const call of [password.get(), password.set("x")]) {
    const error = await call.catch((thrown) => thrown);
    assert.equal(error.code, "invalid_syntax");
    assert.doesNotMatch(Deno.inspect(error), /hunter2/);
  }
  assert.equal(backend.values.get("db"), "hunter2");
});

Deno.test("a backend is initialised and unlocked at start, and closed at stop", async () => {
  await using app = testApp();
  const calls = [];
  const backend = Object.fromEntries(
    ["init", "unlock", "read", "close"].map((name) => [name, () => void calls.push(name)]),
  );
  const keys = vault(app, { name: "keys", backend });
  assert.throws(() => vault(app, { name: "keys", backend }), { code: "duplicate_name" });
  await app.start();
  assert.deepEqual(calls, ["init", "unlock"]);
  await keys.get("a");
  keys.remove();
  await assert.rejects(keys.get("a"), { code: "invalid_state" });

  const late = vault(app, { name: "keys", backend, unlock: { atStart: false } });
  await late.get("a");
  await late.unlock();
  await app.stop();
  assert.deepEqual(calls.slice(2), ["read", "close", "init", "read", "unlock", "close"]);
});

Deno.test("a close that never ends is given up at the timeout, and the stop goes on", async () => {
  await using app = testApp();
  const signals = [];
  const close = (options) => new Promise(() => signals.push(options?.signal));
  for (const name of ["one", "two"]) {
    vault(app, { name, backend: { read: () => undefined, close }, timeout: 20 });
  }
  await app.start();
  const logged = Deno.inspect(await app.logged(), { depth: 9, strAbbreviateSize: 1e4 });
  assert.match(logged, /"one" could not close: it did not answer within 20 ms/);
  assert.match(logged, /"two" could not close/);
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true, true]);
});

Deno.test("a vault that cannot be unlocked stops the start", async () => {
  await using app = testApp();
  const backend = { ...memoryBackend(), unlock: () => Promise.reject(new Error("Bad token")) };
  vault(app, { name: "keys", backend });
  await assert.rejects(app.start(), {
    code: "vault_failed",
    message: 'The vault "keys" could not unlock: Bad token',
  });
});

Deno.test("unlocking repeats at an interval or before an expiry, and after a failure", async () => {
  await using app = testApp();
  const [timed, expiring] = [mock.fn(), mock.fn(() => new Date(Date.now() + 100_000))];
  const counts = () => [timed.mock.callCount(), expiring.mock.callCount()];
  {
    using clock = fakeTimers();
    const backend = memoryBackend({ a: "1" });
    vault(app, { name: "a", backend: { ...backend, unlock: timed }, unlock: { interval: "1m" } });
    const keys = vault(app, { name: "b", backend: { ...backend, unlock: expiring } });
    await app.start();
    await clock.advance(60);
    assert.deepEqual(counts(), [2, 1]);
    expiring.mock.mockImplementationOnce(() => Promise.reject(new Error("Busy")));
    await clock.advance(30);
    assert.equal(await keys.get("a"), "1");
    assert.deepEqual(counts(), [2, 2]);
    await clock.advance(10);
    assert.deepEqual(counts(), [2, 3]);
    await app.stop();
    await clock.advance(1000);
    assert.deepEqual(counts(), [2, 3]);
  }
  const logged = (await app.logged()).map(({ message }) => message);
  assert.deepEqual(logged, ['The vault "b" could not unlock: Busy']);
});

Deno.test("a call ends by its timeout, its signal or the app's stop", async () => {
  await using app = testApp();
  const signals = [];
  const backend = { read: (_key, { signal }) => new Promise(() => signals.push(signal)) };
  await assert.rejects(vault(app, { name: "quick", backend, timeout: 20 }).get("a"), {
    code: "vault_failed",
    message: /could not read "a": it did not answer within 20 ms/,
  });
  assert.equal(signals[0].aborted, true);
  const keys = vault(app, { name: "keys", backend });
  await assert.rejects(keys.get("a", { signal: AbortSignal.timeout(1) }), { name: "TimeoutError" });
  await Promise.all([assert.rejects(keys.get("a"), { code: "invalid_state" }), app.stop()]);
});

Deno.test("wrong options fail at once", async () => {
  await using app = testApp();
  const backend = memoryBackend();
  const make = (options) => () => vault(app, { name: "keys", backend, ...options });
  assert.throws(make({ ttl: 1 }), /Unknown option "ttl"/);
  assert.throws(make({ backend: {} }), /"backend" must be an object with a "read"/);
  assert.throws(make({ cache: "soon" }), /"cache" must be a duration/);
  assert.throws(make({ unlock: { interval: "1m" } }), /the backend has no unlock/);
  assert.throws(make({ key: "short" }), /at least 32 characters/);
  const keys = make({})();
  assert.throws(() => keys.mount("a", { pick: ["a"], unwrap: "a" }), /"pick" must be left out/);
  assert.throws(
    () => keys.mount("a", { refreshInterval: 0 }),
    /"refreshInterval" must be longer than 0/,
  );
  assert.throws(() => keys.mount(""), { code: "invalid_key" });
});
