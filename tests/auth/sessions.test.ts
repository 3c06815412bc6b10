import assert from "node:assert/strict";
import { HttpError } from "@portico/server";
import { createSessions } from "@portico/server/auth";
import { json, status, TempFolder, testApp } from "../support/app.ts";
import { fakeClock, SECRET, visitor } from "./support.ts";

/** An app whose routes read and write the session. `run` does anything else with one. */
function sessionApp(options = {}, appOptions = {}) {
  const app = testApp(appOptions);
  const sessions = createSessions(app, options);
  const actions = [];
  app.get("/", async (_, c) => {
    const session = await sessions.open(c);
    return Object.fromEntries(session.keys().map((key) => [key, session.get(key)]));
  });
  app.post(
    "/:key/:value",
    async ({ params }, c) => (await sessions.open(c)).set(params.key, params.value),
  );
  app.get(
    "/run/:index",
    async ({ params }, c) => ({ value: await actions[params.index](await sessions.open(c), c) }),
  );
  const run = async (visit, action, init?) =>
    (await json(visit(`/run/${actions.push(action) - 1}`, init))).value;
  return Object.assign(app, { sessions, run });
}

Deno.test("a session is made only when something is set, with a safe cookie", async () => {
  await using app = sessionApp();
  const visit = visitor(app);
  assert.deepEqual(await json(visit("/")), {});
  assert.equal(visit.cookies.size, 0);
  assert.deepEqual(app.folder.list(), []);

  const { headers } = await visit.post("https://localhost/a/1");
  assert.match(
    headers.get("set-cookie"),
    /^portico\.sid=s%3A[\w-]{43}\.[\w-]{43}; Max-Age=28800; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
  );
  const read = await visit("/");
  assert.deepEqual(["set-cookie", "vary", "cache-control"].map((name) => read.headers.get(name)), [
    null,
    "Cookie",
    "private, no-cache",
  ]);
  assert.deepEqual(await json(read), { a: "1" });
  assert.deepEqual(await json(visitor(app)("/")), {});
  const id = await app.run(visit, (session) => session.id);
  assert.ok(!JSON.stringify(await app.store.list(["sessions"])).includes(id));
});

Deno.test("a forged, unknown or malformed id starts a new session, never under that id", async () => {
  await using app = sessionApp();
  const owner = visitor(app);
  await owner.post("/a/1");
  const real = owner.cookies.get("portico.sid");
  for (
    const sent of [
      real.toUpperCase(),
      real.slice(0, -44),
      `${real.slice(0, -43)}${"A".repeat(43)}`,
      "%",
      "x".repeat(5000),
    ]
  ) {
    assert.deepEqual(await json(visitor(app, new Map([["portico.sid", sent]]))("/")), {});
  }
  const stale = visitor(app, new Map(owner.cookies));
  await app.run(owner, (session) => session.destroy());
  assert.equal(owner.cookies.size, 0);
  await stale.post("/b/2");
  assert.notEqual(stale.cookies.get("portico.sid"), real);
  assert.deepEqual(await json(stale("/")), { b: "2" });
});

Deno.test("a sliding session lives while it is used, and a fixed one does not", async () => {
  for (const sliding of [true, false]) {
    using clock = fakeClock();
    await using app = sessionApp({ duration: "60s", sliding });
    const visit = visitor(app);
    await visit.post("/a/1");
    for (const _ of [20, 40, 60, 80]) {
      clock.advance(20);
      assert.equal((await visit("/")).headers.has("set-cookie"), sliding);
    }
    clock.advance(20);
    assert.deepEqual(await json(visit("/")), sliding ? { a: "1" } : {});
    clock.advance(61);
    assert.deepEqual(await json(visit("/")), {});
  }
});

Deno.test("a handler can read and reset the expiry, and save at once", async () => {
  using clock = fakeClock();
  await using app = sessionApp({ duration: "60s" });
  const visit = visitor(app);
  await visit.post("/a/1");
  clock.advance(50);
  assert.equal(await app.run(visit, (session) => session.expiresAt - Date.now()), 10_000);
  await app.run(visit, (session) => session.touch());
  clock.advance(50);
  const seen = await app.run(visit, async (session) => {
    session.set("b", "2");
    await session.save();
    return await json(visit("/"));
  });
  assert.deepEqual(seen, { a: "1", b: "2" });
});

Deno.test("a slow request undoes neither another's key, nor a logout, nor a new id", async () => {
  const others = [
    [(session) => session.set("quick", 1), { a: "1", quick: 1, slow: 1 }],
    [(session) => session.destroy(), {}],
    [(session) => session.regenerate(), { a: "1" }],
  ];
  for (const [other, expected] of others) {
    await using app = sessionApp({ sliding: true });
    const visit = visitor(app);
    await visit.post("/a/1");
    const before = new Map(visit.cookies);
    await app.run(visit, async (session) => {
      await app.run(visit, other);
      session.set("slow", 1);
      session.touch();
    });
    assert.deepEqual(await json(visit("/")), expected);
    if (!expected.quick) assert.deepEqual(await json(visitor(app, before)("/")), {});
  }
});

Deno.test("50 concurrent updates all count, and an object changed in place is saved", async () => {
  await using app = sessionApp();
  const visit = visitor(app);
  await app.run(visit, (session) => session.set("cart", ["a"]));
  await Promise.all(
    Array.from(
      { length: 50 },
      () => app.run(visit, (session) => session.update("n", (n = 0) => n + 1)),
    ),
  );
  await app.run(visit, (session) => session.get("cart").push("b"));
  await app.run(visit, (session) => session.update("cart", (cart) => [...cart, "c"]));
  assert.deepEqual(await json(visit("/")), { cart: ["a", "b", "c"], n: 50 });
});

Deno.test("changes are saved when the handler fails, and a value that cannot be is a 500", async () => {
  await using app = sessionApp();
  const visit = visitor(app);
  app.get("/fail", async (_, c) => {
    (await app.sessions.open(c)).set("a", 1);
    throw new HttpError(409);
  });
  app.get("/bad", async (_, c) => (await app.sessions.open(c)).set("f", () => {}));
  assert.equal(await status(visit("/fail")), 409);
  assert.equal(await status(visit("/bad")), 500);
  assert.deepEqual(await json(visit("/")), { a: 1 });
});

Deno.test("flash messages add up, and are shown once", async () => {
  await using app = sessionApp();
  const visit = visitor(app);
  for (const message of ["one", "two"]) {
    await app.run(visit, ({ flash }) => flash.add("info", message));
  }
  await app.run(visit, ({ flash }) => flash.add("error", "three"));
  assert.deepEqual(
    await app.run(visit, ({ flash }) => [flash.keys(), flash.has("info"), flash.has("x")]),
    [["info", "error"], true, false],
  );
  const taken = await app.run(visit, async ({ flash }) => {
    await app.run(visit, (other) => other.flash.add("info", "meanwhile"));
    return [flash.take("info"), flash.take("info")];
  });
  assert.deepEqual(taken, [["one", "two"], []]);
  assert.deepEqual(await app.run(visit, ({ flash }) => flash.take("info")), ["meanwhile"]);
  await app.run(visit, ({ flash }) => [flash.add("info", "four"), flash.clear("info")]);
  assert.deepEqual(await app.run(visit, ({ flash }) => flash.keys()), ["error"]);
  await app.run(visit, ({ flash }) => flash.clear());
  assert.deepEqual(await app.run(visit, ({ flash }) => flash.keys()), []);
});

Deno.test("the id can travel in a header, be made by the app, and be tied to the client", async () => {
  const generateId = () => `desk-${crypto.randomUUID()}`;
  await using app = sessionApp({
    transport: "header",
    name: "X-Session",
    strict: true,
    generateId,
  });
  const from = (clientAddress, id = "") => ({ clientAddress, headers: { "x-session": id } });
  const { headers } = await app.request("/a/1", { method: "POST", ...from("192.0.2.1") });
  const id = headers.get("x-session");
  assert.match(id, /^s:desk-/);
  assert.equal(headers.get("set-cookie"), null);
  assert.deepEqual(await json(app.request("/", from("192.0.2.1", id))), { a: "1" });
  assert.deepEqual(await json(app.request("/", from("192.0.2.2", id))), {});
});

Deno.test("tabs have values of their own, and share areas", async () => {
  await using app = sessionApp({ tabs: true });
  const visit = visitor(app);
  const area = app.sessions.area("plug-in");
  const tab = (id) => ({ "X-Portico-Session-Tab-Id": id });
  await visit.post("/a/1", {}, tab("one"));
  await visit.post("/a/2", {}, tab("two"));
  await app.run(visit, async (_, c) => (await area(c)).set("a", "shared"), { headers: tab("one") });
  assert.deepEqual(await json(visit("/", { headers: tab("one") })), { a: "1" });
  assert.equal(
    await app.run(visit, async (_, c) => (await area(c)).get("a"), { headers: tab("two") }),
    "shared",
  );
  assert.equal(await status(visit("/", { headers: tab("a b") })), 400);
  assert.throws(() => app.sessions.area("plug-in"), { code: "duplicate_name" });
});

Deno.test("sessions survive a restart, and a change of secret logs nobody out", async () => {
  using data = new TempFolder();
  const steps = [[undefined, undefined], [
    SECRET,
    ["the next secret in line", SECRET],
    "the next secret in line",
  ]];
  for (const secrets of steps) {
    const cookies = new Map();
    for (const [index, secret] of secrets.entries()) {
      await using app = sessionApp({ secret }, { dataDir: data.path });
      const visit = visitor(app, cookies);
      if (index === 0) await visit.post("/a/1");
      assert.deepEqual(await json(visit("/")), { a: "1" });
    }
  }
});

Deno.test("the generated secret can be rotated, which another process notices", async () => {
  using data = new TempFolder();
  await using first = sessionApp({}, { dataDir: data.path });
  await using second = sessionApp({}, { dataDir: data.path });
  const [active, idle] = [new Map(), new Map()];
  await visitor(first, active).post("/a/1");
  await visitor(second, idle).post("/a/1");
  for (const _ of [1, 2]) {
    await first.sessions.rotateSecret({ keep: 1 });
    assert.deepEqual(await json(visitor(first, active)("/")), { a: "1" });
    assert.deepEqual(await json(visitor(second, active)("/")), { a: "1" });
  }
  assert.deepEqual(await json(visitor(first, idle)("/")), {});
});

Deno.test("wrong options fail at once", async () => {
  await using app = testApp();
  assert.throws(() => createSessions(app, { duration: 0 }), /"duration"/);
  assert.throws(
    () => createSessions(app, { secret: "short" }),
    /"secret" must be text of at least 16 characters$/,
  );
  assert.throws(() => createSessions(app, { cookie: { maxAge: 1 } }), /Unknown option "maxAge"/);
});

Deno.test("a store that is not a Store is refused at once, and never shown", async () => {
  await using app = testApp();
  const partial = { get() {}, set() {}, delete() {} } as never;
  const refusal = { code: "invalid_option", message: /"store" .* lacks list, commit, close$/ };
  assert.throws(() => createSessions(app, { store: partial }), refusal);
  assert.throws(() => testApp({ store: partial }), refusal);
  const url = "redis://:hunter2@cache.test" as never;
  assert.throws(() => testApp({ store: url }), { message: /^Option "store" (?!.*hunter2)/ });
});
