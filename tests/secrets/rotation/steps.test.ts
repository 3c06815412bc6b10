import assert from "node:assert/strict";
import { openKvStore, StoreError, t } from "@portico/server";
import { credentialKind, destinationKind, rotation } from "@portico/server/rotation";
import { TempFolder, testApp, until } from "../../support/app.ts";
import { job, KEY, world } from "./support.ts";

const STEPS = [
  "check one",
  "check two",
  "plan",
  "create",
  "verify",
  "deliver one",
  "deliver two",
  "retire",
  "tidy one",
  "tidy two",
];

const memory = () => openKvStore({ path: ":memory:" });

/** A job that has run twice, so that its next run has every step. */
async function seasoned(app, service, options?) {
  const rotations = service.rotationIn(app, options);
  await rotations.register(job(), { name: "job" });
  await rotations.run("job");
  await rotations.run("job");
  service.trail.length = 0;
  return rotations;
}

function assertServed(service) {
  const held = [...service.places.values()];
  assert.deepEqual(held, [service.issued.at(-1), service.issued.at(-1)]);
  assert.ok(service.works(held[0]));
}

Deno.test("a run creates, verifies, serves every sort of destination, and only then retires", async () => {
  await using app = testApp();
  const service = world();
  const rotations = await seasoned(app, service);
  const run = await rotations.run("job", { requestedBy: "ops" });

  assert.deepEqual(service.trail, STEPS);
  assertServed(service);
  assert.deepEqual(service.issued.map(service.works), [false, true, true]);
  assert.ok(service.valid.has("theirs"));
  assert.deepEqual(run.result, {
    outcome: "rotated",
    credentialId: [...service.valid.keys()].at(-1),
    summary: "Issue a token for billing",
    destinations: ["boxes one", "shelves two"],
    retired: 1,
  });
  assert.equal(run.requestedBy, "ops");
});

for (const slots of [false, true]) {
  const sort = slots ? "two slots" : "a list of tokens";

  Deno.test(`with ${sort}, a failure at any step locks nobody out, and the next run finishes`, async () => {
    for (const moment of STEPS.flatMap((step) => [`before ${step}`, `after ${step}`])) {
      await using app = testApp({ store: memory() });
      const service = world({ slots });
      const rotations = await seasoned(app, service);
      const lockouts = [];
      let isBroken = true;
      service.hooks.at = (now) => {
        if (![...service.places.values()].every(service.works)) lockouts.push(now);
        if (isBroken && now === moment) throw new Error("Broken");
      };
      await assert.rejects(rotations.run("job"), { code: "rotation_failed" }, moment);
      await assert.rejects(rotations.run("job"), { code: "rotation_failed" }, moment);
      isBroken = false;
      await rotations.run("job");

      assert.deepEqual(lockouts, [], moment);
      assertServed(service);
      assert.equal(service.valid.size, 3, `${moment}: two of ours, and the foreign one`);
      assert.equal((await rotations.get("job")).unfinished, undefined);
    }
  });

  Deno.test(`with ${sort}, a journal that cannot be written at any point locks nobody out`, async () => {
    for (let failing = 1;; failing++) {
      const store = memory();
      let countdown = Infinity;
      const commit = (changes) => {
        const isJournal = changes.set?.[0]?.key[1] === "journals";
        if (isJournal && --countdown <= 0) throw new StoreError("store_unavailable", "Disk full");
        return store.commit(changes);
      };
      const faulty = {
        get: (key) => store.get(key),
        list: (prefix, options) => store.list(prefix, options),
        close: () => store.close(),
        commit,
      };
      await using app = testApp({ store: faulty });
      const service = world({ slots });
      const rotations = await seasoned(app, service);
      countdown = failing;
      const error = await rotations.run("job").then(() => undefined, (error) => error);
      if (!error) return assert.equal(failing, 8, "seven writes record a run");

      assert.match(error.message, /Disk full/);
      assert.ok([...service.places.values()].every(service.works));
      countdown = Infinity;
      await rotations.run("job");
      assertServed(service);
      assert.equal(service.valid.size, 3);
    }
  });
}

Deno.test("after a failed delivery, the next run hands out the same credential to those that lack it", async () => {
  await using app = testApp();
  const service = world({ slots: true });
  const rotations = await seasoned(app, service);
  service.failAt("before deliver one");
  await assert.rejects(rotations.run("job"));
  assert.equal(service.places.get("two"), service.issued[1], "it waits for those before it");
  service.failAt("before deliver two");
  await assert.rejects(rotations.run("job"), {
    message: 'The job "job" failed to deliver: shelves two: Broken before deliver two. ' +
      "Nothing was retired, and the next run finishes the delivery",
  });
  assert.equal(service.places.get("one"), service.issued[2]);
  assert.equal((await rotations.get("job")).unfinished, "deliver");
  assert.deepEqual(await rotations.dryRun("job"), {
    job: "job",
    resumes: "deliver",
    summary: "Issue a token for billing",
    destinations: ["shelves two"],
    retires: 1,
  });

  service.mend();
  service.trail.length = 0;
  assert.equal((await rotations.run("job")).result.outcome, "resumed");
  assert.deepEqual(service.trail.slice(0, 3), ["verify", "deliver two", "retire"]);
  assert.equal(service.issued.length, 3);
});

Deno.test("a retry goes on from the step that failed", async () => {
  await using app = testApp();
  const service = world();
  const rotations = await seasoned(app, service, { retries: 2, backOff: { delay: 1 } });
  service.failAt("before verify", 2);
  const run = await rotations.run("job");
  assert.deepEqual([run.attempts, run.result.outcome, run.error], [3, "rotated", undefined]);
  assert.deepEqual(service.trail, STEPS);
});

Deno.test("a retry after the commit retires, and does not rotate again", async () => {
  await using app = testApp();
  const service = world();
  const rotations = await seasoned(app, service, { retries: 1, backOff: { delay: 1 } });
  service.failAt("before retire", 1);
  assert.equal((await rotations.run("job")).attempts, 2);
  assert.deepEqual(service.trail, STEPS);
});

Deno.test("a run that a stop cuts off is finished by the next start", async () => {
  using data = new TempFolder();
  const service = world({ slots: true });
  const options = { dataDir: data.path, shutdownTimeout: 1 };
  await using first = testApp(options);
  const { id } = await seasoned(first, service).then((rotations) => {
    service.hooks.at = (now, signal) =>
      now === "before deliver two" &&
      new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
    return rotations.submit("job");
  });
  await until(() => service.trail.includes("deliver one"));
  await first.stop();

  service.mend();
  await using second = testApp(options);
  const rotations = service.rotationIn(second);
  await second.start();
  await until(async () => (await rotations.getRun(id)).state === "completed");
  assertServed(service);
  assert.equal(service.issued.length, 3);
});

Deno.test("a half-delivered credential that has died is made again only on request", async () => {
  await using app = testApp();
  const service = world({ slots: true });
  const rotations = await seasoned(app, service);
  service.failAt("before deliver two", 1);
  await assert.rejects(rotations.run("job"));
  service.valid.delete("a");

  await assert.rejects(rotations.run("job"), /failed to verify: The token is refused.*"recreate"/);
  assert.ok(service.works(service.places.get("two")));
  await rotations.run("job", { recreate: true });
  assertServed(service);
});

Deno.test("a destination that is corrected or added during a rotation is served too", async () => {
  await using app = testApp();
  const service = world();
  const rotations = await seasoned(app, service);
  service.failAt("before deliver two");
  await assert.rejects(rotations.run("job"));
  const update = { boxes: [{ name: "one" }, { name: "three" }] };
  await rotations.register(job({}, { update }), { name: "job" });

  assert.deepEqual((await rotations.run("job")).result.destinations, ["boxes one", "boxes three"]);
  assert.equal(service.places.get("three"), service.issued[2]);
});

Deno.test("a credential that new settings supersede before delivery is retired", async () => {
  await using app = testApp();
  const service = world();
  const rotations = await seasoned(app, service);
  service.failAt("before verify", 1);
  await assert.rejects(rotations.run("job"), /Nothing was delivered/);
  await rotations.register(job({ keep: 3 }), { name: "job" });
  assert.equal((await rotations.dryRun("job")).retires, 1);

  await rotations.run("job");
  assert.deepEqual(service.issued.map(service.works), [true, true, false, true]);
});

Deno.test("a new run plans afresh unless a delivery has begun", async () => {
  await using app = testApp();
  const service = world();
  const rotations = await seasoned(app, service);
  service.failAt("after create", 1);
  await assert.rejects(rotations.run("job"));
  assert.equal((await rotations.dryRun("job")).resumes, undefined);

  service.trail.length = 0;
  assert.equal((await rotations.run("job")).result.outcome, "rotated");
  assert.deepEqual(service.trail, STEPS);
  assert.deepEqual(service.issued.map(service.works), [false, true, false, true]);
});

Deno.test("runs that are asked for together make one credential", async () => {
  await using app = testApp();
  const service = world({ slots: true });
  const rotations = await seasoned(app, service);
  const gate = Promise.withResolvers();
  service.hooks.at = () => gate.promise;
  const queued = await Promise.all([1, 2, 3].map(() => rotations.submit("job")));
  gate.resolve();
  const outcomes = () =>
    Promise.all(queued.map(async ({ id }) => (await rotations.getRun(id)).result?.outcome));
  await until(async () => (await outcomes()).every(Boolean));

  assert.deepEqual((await outcomes()).sort(), ["joined", "joined", "rotated"]);
  assert.deepEqual(service.trail, STEPS);
});

Deno.test("two jobs on one resource take turns, and each retires only its own", async () => {
  await using app = testApp();
  const service = world();
  const rotations = service.rotationIn(app);
  for (const name of ["one", "two"]) {
    await rotations.register(job({ keep: 1 }, { update: { boxes: { name } } }), { name });
  }
  service.hooks.at = () => new Promise((resolve) => setTimeout(resolve, 2));
  await Promise.all([rotations.run("one"), rotations.run("two")]);
  const steps = service.trail.map((step) => step.split(" ")[0]);
  assert.deepEqual(steps.slice(0, 5), ["check", "plan", "create", "verify", "deliver"]);

  await rotations.run("one");
  assert.ok([...service.places.values()].every(service.works));
  assert.equal(service.valid.size, 3);
});

Deno.test("a dry run checks and plans, and changes nothing", async () => {
  await using app = testApp();
  const service = world();
  const rotations = await seasoned(app, service);
  const before = await app.store.list(["rotation"]);
  assert.deepEqual(await rotations.dryRun("job"), {
    job: "job",
    summary: "Issue a token for billing",
    destinations: ["boxes one", "shelves two"],
    retires: 1,
  });
  assert.deepEqual(service.trail, ["check one", "check two", "plan"]);
  assert.deepEqual(await app.store.list(["rotation"]), before);
  assert.equal((await rotations.history()).runs.length, 2);

  service.failAt("before check two");
  await assert.rejects(rotations.dryRun("job"), /failed to plan: shelves two: Broken/);
});

Deno.test("a run that times out stops between steps, and the next goes on", async () => {
  await using app = testApp();
  const service = world();
  const rotations = service.rotationIn(app, { timeout: "1s" });
  await rotations.register(job(), { name: "job" });
  service.hooks.at = (now, signal) =>
    now === "after deliver one" &&
    new Promise((resolve) => signal.addEventListener("abort", resolve));
  await assert.rejects(rotations.run("job"), /Timed out/);
  service.mend();
  assert.equal((await rotations.run("job")).result.outcome, "resumed");
  assert.deepEqual(service.trail.slice(4), ["verify", "deliver one", "verify", "deliver two"]);
});

Deno.test("no secret reaches an error, the history, the log or the store's files", async () => {
  await using app = testApp();
  const secrets = [];
  const next = () => secrets[secrets.push(`pass/"${crypto.randomUUID()}`) - 1];
  let failing;
  const quote = (step, text) => {
    if (failing !== step) return;
    const forms = [text, JSON.stringify(text), encodeURIComponent(text), btoa(text)];
    throw new Error(`Refused ${forms.join(" ")}`, { cause: new Error(text) });
  };
  const credential = credentialKind({
    key: "talker",
    settings: t.Object({ admin: t.String() }),
    credential: () => ({
      resource: "talker",
      defaultName: "talker",
      outputs: { Key: "secret", User: "public" },
      keep: 1,
      plan() {
        const material = next();
        return { mark: next(), material, summary: `Set ${material}` };
      },
      create: ({ material }) => quote("create", material) ?? { Key: next(), User: "billing" },
      verify: ({ Key }) => quote("verify", Key),
      retire: (mark) => quote("retire", mark),
    }),
  });
  const destination = destinationKind({
    key: "listener",
    settings: t.Object({}),
    destination: () => ({ label: "listener", deliver: ({ Key }) => quote("deliver", Key) }),
  });
  const rotations = rotation(app, {
    key: KEY,
    credentials: [credential],
    destinations: [destination],
    retries: 0,
  });
  await rotations.register({ talker: { admin: next() }, update: { listener: {} } });
  const seen = [await rotations.run("talker"), await rotations.dryRun("talker")];
  for (failing of ["create", "verify", "deliver", "retire"]) {
    const error = await rotations.run("talker").catch((error) => error);
    assert.match(
      error.message,
      RegExp(`failed to ${failing}: .*Refused \\*{8} "\\*{8}" \\*{8} \\*{8}\\.`),
    );
    seen.push(error);
  }
  seen.push(await rotations.history(), await rotations.list(), await app.store.list([]));
  seen.push(await app.logged());

  const files = Deno.env.has("TEST_REDIS_URL") ? [] : app.folder.list("data");
  const everything = Deno.inspect(seen, { depth: 20, strAbbreviateSize: 1e6, iterableLimit: 1e4 }) +
    files.map((name) => new TextDecoder().decode(Deno.readFileSync(app.folder.at(`data/${name}`))));
  assert.match(everything, /failed to retire/);
  for (const secret of secrets) assert.ok(!everything.includes(secret.slice(-12)));
});

Deno.test("an error shows the ids in a mark, and masks a secret that looks like one", async () => {
  const guid = crypto.randomUUID();
  const cases = [
    { isShown: true, plan: ({ id }) => ({ mark: id }) },
    { isShown: true, plan: () => ({ mark: guid, summary: `Add a key to ${guid}` }) },
    { isShown: true, plan: () => ({ mark: guid }), resource: `tenants/${guid}` },
    { isShown: true, plan: () => ({ mark: crypto.randomUUID() }), isMarkPublic: true },
    { isShown: false, plan: () => ({ mark: crypto.randomUUID() }) },
    { isShown: false, plan: () => ({ mark: guid, material: guid }), isMarkPublic: true },
  ];
  for (const { isShown, plan, ...declared } of cases) {
    await using app = testApp();
    let failing, quoted;
    const quote = (step, mark) => {
      if (failing === step) throw new Error(`No access to ${quoted = mark}`);
    };
    const credential = credentialKind({
      key: "token",
      settings: t.Object({}),
      credential: () => ({
        resource: "service",
        defaultName: "job",
        outputs: { Token: "secret" },
        keep: 1,
        ...declared,
        plan: (context) => ({ material: null, summary: "Add a key", ...plan(context) }),
        create: ({ mark }) => quote("create", mark) ?? { Token: "a token" },
        retire: (mark) => quote("retire", mark),
      }),
    });
    const rotations = world().rotationIn(app, { credentials: [credential] });
    await rotations.register({ ...job(), token: {} });
    await rotations.run("job");
    for (failing of ["create", "retire"]) {
      const { message } = await rotations.run("job").catch((error) => error);
      assert.ok(message.includes(`No access to ${isShown ? quoted : "********"}`), message);
    }
  }
});
