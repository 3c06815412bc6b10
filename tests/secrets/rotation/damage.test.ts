import assert from "node:assert/strict";
import { rotationRoutes } from "@portico/server/rotation";
import { json, status, TempFolder, testApp } from "../../support/app.ts";
import { job, world } from "./support.ts";

const OTHER_KEY = "another key for tests, just as long";
const weekly = (service: string) => job({ service }, { rotationSchedule: "weekly" });

/** A record that an app with another key has written. */
async function foreignRecord() {
  await using app = testApp();
  await world().rotationIn(app, { key: OTHER_KEY }).register(job(), { name: "a" });
  return (await app.store.get(["rotation", "jobs", "a"])).value;
}

const HARMS = {
  "is cut short": [(record) => ({ ...record, sealed: record.sealed.slice(0, -9) }), /is damaged/],
  "is no JWE": [(record) => ({ ...record, sealed: "junk" }), /is damaged/],
  "is no record": [() => null, /unknown format/],
  "has another key": [foreignRecord, /another key/],
} as const;

/** An app that has yet to start, with the jobs "a" and "b", and some records of "a" harmed. */
async function harmed(parts: string[], harm) {
  const app = testApp();
  const service = world({ slots: true });
  await using before = testApp();
  // The stand-in service has one pair of slots for all jobs.
  const inTurn = { concurrency: 1 };
  const earlier = service.rotationIn(before, inTurn);
  for (const name of ["a", "b"]) await earlier.register(weekly(name), { name });
  await earlier.runSchedule("weekly");
  for (const { key, value } of await before.store.list(["rotation"])) {
    const isHarmed = parts.includes(key[1]) && /^a\b/.test(key.at(-1));
    await app.store.commit({ set: [{ key, value: isHarmed ? await harm(value) : value }] });
  }
  return Object.assign(app, { rotations: service.rotationIn(app, inTurn) });
}

const statesOf = (runs) => runs.map((run) => `${run.job} ${run.state}`);

for (const [what, [harm, reason]] of Object.entries(HARMS)) {
  Deno.test(`a job whose record ${what} is named and removable, and holds up no other`, async () => {
    await using app = await harmed(["jobs"], harm);
    const { rotations } = app;
    await app.start();
    const [a, b] = await rotations.list();
    assert.deepEqual([a.name, b.name, b.damage], ["a", "b", undefined]);
    assert.match(a.damage, /^The job "a" cannot be read/);
    assert.match(a.damage, reason);
    assert.deepEqual(await rotations.get("a"), a);
    for (const method of ["run", "submit", "dryRun"]) {
      await assert.rejects(rotations[method]("a"), { code: "job_damaged", message: a.damage });
    }
    assert.deepEqual(statesOf(await rotations.runSchedule("weekly")), ["b completed"]);
    await assert.rejects(rotations.runSchedule("daily"), /"daily".*The job "a" cannot be read/);
    await rotations.register(weekly("c"), { name: "c" });

    assert.equal(await rotations.unregister("a"), true);
    assert.equal(await rotations.get("a"), undefined);
    // Its resource is free again, and the slot in use is still known.
    assert.ok((await rotations.register(weekly("a"), { name: "heir" })).rotatedAt);
    const errors = (await app.logged()).filter(({ level }) => level === "error");
    assert.match(Deno.inspect(errors), /The job "a" cannot be read/);
  });

  Deno.test(`a job whose journal ${what} fails alone, until it is unregistered`, async () => {
    await using app = await harmed(["journals"], harm);
    const { rotations } = app;
    await app.start();
    const [a] = await rotations.list();
    assert.equal(a.credential, "token");
    assert.match(a.damage, /^The journal of the job "a" cannot be read/);
    const runs = await rotations.runSchedule("weekly");
    assert.deepEqual(statesOf(runs), ["a failed", "b completed"]);
    assert.equal(runs[0].error, a.damage);
    // Only an explicit removal gives up what the journal may hold.
    assert.equal((await rotations.register(weekly("a"), { name: "a" })).damage, a.damage);

    assert.equal(await rotations.unregister("a"), true);
    await rotations.register(weekly("a"), { name: "a" });
    await rotations.run("a");
  });
}

Deno.test("a damaged job can be registered again, on its resource or another", async () => {
  for (const service of ["a", "c"]) {
    await using app = await harmed(["jobs"], () => null);
    assert.equal((await app.rotations.register(weekly(service), { name: "a" })).damage, undefined);
    const rival = await app.rotations.register(weekly("a"), { name: "rival" }).catch((e) => e);
    assert.equal(rival.code, service === "a" ? "job_conflict" : undefined);
  }
});

Deno.test("a damaged claim neither frees a resource nor keeps it", async () => {
  await using app = await harmed(["owners"], () => null);
  const register = () => app.rotations.register(weekly("a"), { name: "rival" });
  await assert.rejects(register(), /The job "a" already rotates/);
  assert.equal(await app.rotations.unregister("a"), true);
  await register();
});

Deno.test("after the key is lost, the jobs can be removed and the app starts again", async () => {
  using data = new TempFolder();
  const service = world({ slots: true });
  await using first = testApp({ dataDir: data.path });
  const before = service.rotationIn(first);
  await before.register(job(), { name: "a" });
  await before.run("a");
  await first.stop();

  await using second = testApp({ dataDir: data.path });
  const after = service.rotationIn(second, { key: OTHER_KEY });
  assert.match((await after.list())[0].damage, /another key/);
  assert.equal(await after.unregister("a"), true);
  await second.start();
  assert.match((await after.register(job(), { name: "a" })).damage, /^The journal/);
  await after.unregister("a");
  await after.register(job(), { name: "a" });
  await after.run("a");
});

Deno.test("the routes list, refuse to run and remove a damaged job", async () => {
  await using app = await harmed(["jobs", "journals", "owners"], () => null);
  const key = "a-key-with-both-roles";
  rotationRoutes(app, app.rotations, { apiKeys: { author: key, executor: key } });
  const call = (method, path) =>
    app.request(`/api/rotationjob${path}`, { method, headers: { "x-api-key": key } });
  const [{ damage }] = (await json(call("GET", ""))).jobs;
  const { code, detail } = await json(call("POST", "/a/run"), 409);
  assert.deepEqual([code, detail], ["job_damaged", damage]);
  assert.equal(await status(call("DELETE", "/a")), 204);
});
