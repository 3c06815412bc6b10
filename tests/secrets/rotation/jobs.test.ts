import assert from "node:assert/strict";
import { listSchedules } from "@portico/server/jobs";
import { rotation, toMock } from "@portico/server/rotation";
import { TempFolder, testApp, until } from "../../support/app.ts";
import { job, KEY, world } from "./support.ts";

Deno.test("a definition is refused at registration, with the place that is wrong", async () => {
  await using app = testApp();
  const rotations = world().rotationIn(app);
  const windows = [{ storeLocation: "LocalMachine", storeName: "My", certificateMappings: [] }];
  const cases = [
    [[], /it must be an object/],
    [undefined, /it must be an object/],
    ["{ nope", /The JSON is not valid/],
    [{ update: job().update }, /must name exactly one credential, of .*token/],
    [job({}, { randomSecret: { name: "b" } }), /must name exactly one credential/],
    [{ mock: { A: "b" }, update: job().update }, /mock is not a credential that this app rotates/],
    [{ ...job(), tokn: {} }, /tokn is not a credential that this app rotates; those are .*token/],
    [job({ service: undefined }), /token\.service is required/],
    [job({ scope: "write" }), /token\.scope must be/],
    [job({ colour: "red" }), /token\.colour/],
    [job({ SERVICE: "other" }), /token\.SERVICE/],
    [job({}, { rotationSchedule: 7 }), /rotationSchedule must be text/],
    [job({}, { update: undefined }), /update must have from 1 to 100 destinations/],
    [job({}, { update: { boxes: [] } }), /update must have from 1 to 100 destinations/],
    [job({}, { update: [] }), /update must be an object/],
    [job({}, { update: { crates: [{}] } }), /update\.crates is not a destination.*boxes, shelves/],
    [job({}, { update: { boxes: [{ name: "a" }, {}] } }), /update\.boxes\[1\]\.name is required/],
    [
      job({}, { update: { boxes: [{ name: "a", output: "Tokn" }] } }),
      /update\.boxes\[0\]: There is no output named "Tokn"; the outputs are Token, TokenId/,
    ],
    [
      job({}, { update: { ...job().update, windowsCertificateStores: windows } }),
      /windowsCertificateStores cannot be served, since Deno has no access to the Windows/,
    ],
  ];
  for (const [definition, message] of cases) {
    await assert.rejects(rotations.register(definition), message);
  }
  assert.deepEqual(await rotations.list(), []);
});

Deno.test("a definition loads as PowerShell would read it", async () => {
  await using app = testApp();
  const service = world();
  const rotations = service.rotationIn(app);
  const text = JSON.stringify({
    TOKEN: { Service: "billing", scope: "READWRITE", keep: "3" },
    mock: null,
    RotationSchedule: "Weekly",
    Update: {
      Boxes: [{ NAME: "one", output: "token" }],
      windowsCertificateStores: [],
      shelves: null,
    },
  });
  const { registeredAt, ...registered } = await rotations.register(`\ufeff${text}\r\n`);
  assert.ok(registeredAt instanceof Date);
  assert.deepEqual(registered, {
    name: "Token_billing_readWrite",
    credential: "token",
    resource: "billing/readWrite",
    schedule: "Weekly",
    destinations: ["boxes one"],
  });
  await rotations.runSchedule("weekly");
  assert.equal(service.places.get("one"), service.issued[0]);
});

Deno.test("names are text, and never paths or patterns", async () => {
  await using app = testApp();
  const rotations = world().rotationIn(app);
  const names = ["*", "../../etc/passwd", "__proto__", "a", "a' or 1", "a/b", "ключ"];
  for (const name of names) await rotations.register(job({}, { rotationSchedule: name }), { name });
  assert.deepEqual((await rotations.list()).map(({ name }) => name), names);
  assert.deepEqual((await rotations.runSchedule("*")).map((run) => run.job), ["*"]);
  assert.equal(await rotations.unregister("*"), true);
  assert.equal(await rotations.unregister("*"), false);
  assert.equal((await rotations.list()).length, names.length - 1);

  for (const name of ["", "..", "a\nb", "\ud800", "a".repeat(301)]) {
    await assert.rejects(rotations.register(job(), { name }), /The job name .* must be 1 to 300/);
    assert.equal(await rotations.get(name), undefined);
  }
});

Deno.test("replacing a job moves it to its new resource and off its old schedule", async () => {
  await using app = testApp();
  const rotations = world({ slots: true }).rotationIn(app);
  await rotations.register(job({}, { rotationSchedule: "daily" }), { name: "job" });
  await rotations.run("job");
  const moved = job({ scope: "readWrite" }, { rotationSchedule: "weekly" });
  const replaced = await rotations.register(moved, { name: "job" });

  assert.deepEqual([replaced.resource, replaced.rotatedAt], ["billing/readWrite", undefined]);
  assert.deepEqual(await rotations.list({ schedule: "daily" }), []);
  assert.deepEqual(await rotations.list({ schedule: "weekly" }), [replaced]);
  assert.ok((await rotations.register(job(), { name: "heir" })).rotatedAt);
});

Deno.test("a resource with two slots takes one job, and remembers its slot for the next", async () => {
  await using app = testApp();
  const service = world({ slots: true });
  const rotations = service.rotationIn(app);
  const results = await Promise.allSettled(
    ["a", "b"].map((name) => rotations.register(job(), { name })),
  );
  assert.deepEqual(results.flatMap((result) => result.reason?.code ?? []), ["job_conflict"]);

  const [{ name }] = await rotations.list();
  await rotations.run(name);
  await rotations.unregister(name);
  await rotations.register(job(), { name: "heir" });
  await rotations.run("heir");
  assert.deepEqual(service.issued.map(service.works), [true, true]);
});

Deno.test("an unknown job or schedule is an error, and an empty declared schedule is none", async () => {
  await using app = testApp();
  const rotations = world().rotationIn(app, { schedules: { weekly: "@weekly" } });
  for (const method of ["run", "submit", "dryRun", "runSchedule"]) {
    await assert.rejects(rotations[method]("nope"), {
      name: "RotationError",
      code: "job_not_found",
    });
  }
  assert.deepEqual(await rotations.runSchedule("weekly"), []);
});

Deno.test("a schedule runs its jobs past a failure, and the history has them all", async () => {
  await using app = testApp();
  const service = world();
  const schedules = { nightly: { cron: "0 3 * * *", timeZone: "Europe/Oslo" } };
  const rotations = service.rotationIn(app, { schedules });
  for (const name of ["a", "b", "c"]) {
    const more = {
      rotationSchedule: name === "c" ? "other" : "nightly",
      update: { boxes: { name } },
    };
    await rotations.register(job({ service: name }, more), { name });
  }
  service.failAt("before deliver a");
  const runs = await rotations.runSchedule("nightly");
  assert.deepEqual(runs.map((run) => [run.job, run.state]), [["a", "failed"], ["b", "completed"]]);

  service.mend();
  const [nightly] = listSchedules(app);
  const next = await nightly.next(new Date("2030-01-01T12:00Z"));
  assert.equal(next.toISOString(), "2030-01-02T02:00:00.000Z");
  await nightly.run();
  const page = await rotations.history({ job: "a", limit: 1 });
  assert.deepEqual([page.runs[0].requestedBy, page.runs[0].result.outcome], [
    "schedule nightly",
    "resumed",
  ]);
  assert.deepEqual((await rotations.history({ job: "a", cursor: page.cursor })).runs, [runs[0]]);
  assert.equal((await rotations.history()).runs.length, 4);
});

Deno.test("a schedule's run that a stop cuts off rotates each job once", async () => {
  using data = new TempFolder();
  const service = world();
  const options = { dataDir: data.path, shutdownTimeout: 1 };
  const schedules = { yearly: "@yearly" };
  await using first = testApp(options);
  const before = service.rotationIn(first, { schedules });
  for (const name of ["a", "b"]) {
    const more = { rotationSchedule: "yearly", update: { boxes: { name } } };
    await before.register(job({ service: name }, more), { name });
  }
  service.hooks.at = (now, signal) =>
    now === "before deliver b" &&
    new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
  await first.start();
  await listSchedules(first)[0].submit();
  await until(async () =>
    (await before.get("a")).rotatedAt && (await before.get("b")).unfinished === "deliver"
  );
  await first.stop();

  service.mend();
  await using second = testApp(options);
  const after = service.rotationIn(second, { schedules });
  await second.start();
  await until(async () =>
    (await listSchedules(second)[0].list()).runs[0].endedAt && (await after.get("b")).rotatedAt
  );
  assert.equal(service.issued.length, 2);
});

Deno.test("the key can be changed, and a wrong one keeps the app from starting", async () => {
  using data = new TempFolder();
  const service = world();
  const NEW = "another key for tests, just as long";
  const withKey = async (key, work) => {
    await using app = testApp({ dataDir: data.path });
    const rotations = service.rotationIn(app, { key });
    await app.start();
    return await work(rotations);
  };
  await withKey(
    KEY,
    (rotations) => rotations.register(job(), { name: "job" }).then(() => rotations.run("job")),
  );
  await assert.rejects(withKey(NEW, () => {}), { code: "wrong_key" });
  {
    await using unstarted = testApp({ dataDir: data.path });
    const registered = service.rotationIn(unstarted, { key: NEW }).register(job());
    await assert.rejects(registered, { code: "wrong_key" });
  }
  await withKey([NEW, KEY], () => {});
  assert.ok((await withKey(NEW, (rotations) => rotations.get("job"))).rotatedAt);
});

Deno.test("a job whose kind the app has lost is still listed, and fails with the reason", async () => {
  using data = new TempFolder();
  await using first = testApp({ dataDir: data.path });
  await world().rotationIn(first).register(job(), { name: "job" });
  await first.stop();

  await using second = testApp({ dataDir: data.path });
  const rotations = rotation(second, { key: KEY, destinations: [toMock()], retries: 0 });
  assert.equal((await rotations.list())[0].credential, "token");
  await assert.rejects(rotations.run("job"), /token is not a credential that this app rotates/);
  assert.equal(await rotations.unregister("job"), true);
});

Deno.test("wrong set-up fails at once, and leaves the app as it was", async () => {
  await using app = testApp();
  const good = { key: KEY, destinations: [toMock()] };
  const cases = [
    [{ key: "short" }, /Rotation needs its option "key" to be a random key of at least 32/],
    [{ destinations: [] }, /"destinations" must be a list of at least one/],
    [{ destinations: [toMock] }, /"destinations" must be a list of what destinationKind returns/],
    [{ destinations: [toMock(), toMock()] }, /each key is new: "mock"/],
    [{ schedules: { weekly: "every week" } }, /weekly/],
    [{ schedules: { weekly: { cron: "@weekly", zone: "UTC" } } }, /Unknown option "zone"/],
    [{ lease: "soon" }, /"lease"/],
    [{ retry: 1 }, /Unknown option "retry"/],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => rotation(app, { ...good, ...options }), message);
  }
  rotation(app, good).remove();
  rotation(app, good);
});

Deno.test("a schedule goes on past a job that is unregistered as it begins", async () => {
  await using app = testApp();
  const rotations = world().rotationIn(app);
  for (const name of ["a", "b", "c"]) {
    await rotations.register(job({ service: name }, { rotationSchedule: " weekly " }), { name });
  }
  const get = app.store.get.bind(app.store);
  app.store.get = async (key) => {
    if (key.join() === "rotation,jobs,a") await rotations.unregister("b");
    return await get(key);
  };
  assert.deepEqual((await rotations.runSchedule("weekly")).map(({ job }) => job), ["a", "c"]);
});

Deno.test("a definition that repeats a key is refused, at any depth and in any spelling", async () => {
  await using app = testApp();
  const rotations = world().rotationIn(app);
  const token = '"token": {"service": "a"}';
  const boxes = '"boxes": [{"name": "a"}, {"name": "b"}]';
  const cases = [
    [`{${token}, "update": {${boxes}},\n${token}}`, /token is repeated at line 2/],
    [`{${token}, "update": {${boxes}, ${boxes}}}`, /update\.boxes is repeated/],
    [`{${token}, "update": {${boxes}, "b\\u006fxes": null}}`, /update\.boxes is repeated/],
    [
      `{${token}, "update": {"boxes": [{"name": "a"}, {"name": "b", "name": "c"}]}}`,
      /update\.boxes\[1\]\.name is repeated/,
    ],
    [`{${token}, "update": {${boxes}}, "Update": {${boxes}}}`, /Update is repeated/],
    [`{${token}, "update": {${boxes}, "BOXES": {"name": "c"}}}`, /update\.BOXES is repeated/],
  ];
  for (const [text, message] of cases) await assert.rejects(rotations.register(text), message);
  assert.deepEqual(await rotations.list(), []);
  await rotations.register(`{${token}, "description": "token", "update": {${boxes}}}`);
});
