import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { parseEnv } from "node:util";
import type { CredentialKind } from "@portico/server/rotation";
import { TempFolder, until } from "../../support/app.ts";
import { startScript } from "../../support/programs.ts";
import { type Hook, MOMENTS, openRig, UPDATE } from "./rig.ts";

/** A credential on a real server, for the drills that every database goes through. */
export interface Subject {
  /** Where the kind comes from, for a child process. */
  subpath: string;
  factory: string;
  options: object;
  kind: CredentialKind;
  /** A job's definition, without its `update`. */
  definition: object;
  adminPassword: string;
  /** Connects as a consumer would, and reads some data. */
  connect(url: string): Promise<void>;
  /** What the server says to a wrong password. */
  refusal: RegExp;
  /** All that the server has written about it. */
  serverText(): string;
}

/** A started rig with the job "db" in a folder of its own. */
export async function startJob(kind: CredentialKind, definition: object, hook?: Hook) {
  const folder = new TempFolder();
  const rig = openRig(folder.path, kind, hook);
  await rig.app.start();
  await rig.jobs.register({ update: UPDATE, ...definition }, { name: "db" });
  return {
    ...rig,
    folder,
    url: () => deliveredUrls(folder)[0],
    async [Symbol.asyncDispose]() {
      await rig.app.stop();
      folder[Symbol.dispose]();
    },
  };
}

/** What each of the two destinations holds, as a URL. */
function deliveredUrls(folder: TempFolder): string[] {
  const url = Deno.readTextFileSync(folder.at("url"));
  const env = parseEnv(Deno.readTextFileSync(folder.at("db.env")));
  const other = Object.assign(new URL(url), { username: env.DB_USER, password: env.DB_PASSWORD });
  return [url, other.href];
}

/** Reads what was delivered and connects with it, again and again. */
function startConsumer(subject: Subject, folder: TempFolder, pause: number) {
  const used = new Set<string>();
  const failures: unknown[] = [];
  const rounds = { begun: 0, ended: 0, awaited: 0 };
  let isStopped = false;
  const loop = (async () => {
    while (!isStopped) {
      rounds.begun++;
      for (const url of new Set(deliveredUrls(folder))) {
        used.add(url);
        await subject.connect(url).catch((error) => failures.push(error));
      }
      rounds.ended++;
      const due = performance.now() + pause;
      await until(() => isStopped || rounds.ended < rounds.awaited || performance.now() >= due);
    }
  })();
  return {
    used,
    /** Waits until it has connected with what is delivered now, and checks that it never failed. */
    async catchUp() {
      rounds.awaited = rounds.begun + 1;
      await until(() => rounds.ended >= rounds.awaited, "the consumer");
      assert.deepEqual(failures, []);
    },
    async [Symbol.asyncDispose]() {
      isStopped = true;
      await loop;
    },
  };
}

/** The two latest credentials work, no older one does, and none has been written anywhere else. */
async function assertAftermath(
  subject: Subject,
  folder: TempFolder,
  urls: string[],
  told: unknown,
) {
  assert.deepEqual(deliveredUrls(folder), [urls.at(-1), urls.at(-1)]);
  for (const url of urls.slice(-2)) await subject.connect(url);
  for (const url of urls.slice(0, -2)) await assert.rejects(subject.connect(url), subject.refusal);

  const stored = folder.list("data").map((name) => Deno.readFileSync(folder.at(`data/${name}`)));
  const places = {
    "the store": Buffer.concat(stored).toString("latin1"),
    "the history, errors or logs": Deno.inspect(told, {
      depth: Infinity,
      iterableLimit: Infinity,
      strAbbreviateSize: Infinity,
    }),
    "what the server wrote": subject.serverText(),
  };
  assert.match(places["the store"], /sealed/);
  for (const password of [subject.adminPassword, ...urls.map((url) => new URL(url).password)]) {
    for (const [place, text] of Object.entries(places)) {
      assert.ok(!text.includes(password), `A password is in ${place}`);
    }
  }
}

/** Rotates five times under a consumer that never rests. */
export async function rotateUnderLoad(subject: Subject): Promise<string[]> {
  await using job = await startJob(subject.kind, subject.definition);
  await job.jobs.run("db");
  await using consumer = startConsumer(subject, job.folder, 0);
  for (let count = 1; count < 5; count++) {
    await consumer.catchUp();
    await job.jobs.run("db");
  }
  await consumer.catchUp();
  const history = await job.jobs.history();
  await job.app.stop();
  assert.equal(consumer.used.size, 5);
  await assertAftermath(subject, job.folder, [...consumer.used], [history, job.logs]);
  return [...consumer.used];
}

/** Makes one run fail at each moment, and the next finish it. */
export async function failAtEveryMoment(subject: Subject): Promise<void> {
  let failing: string | undefined;
  await using job = await startJob(subject.kind, subject.definition, (now) => {
    if (now === failing) throw new Error(`Injected ${now}`);
  });
  await job.jobs.run("db");
  await using consumer = startConsumer(subject, job.folder, 200);
  await consumer.catchUp();
  await job.jobs.run("db");

  const errors = [];
  for (const moment of MOMENTS) {
    await consumer.catchUp();
    const before = job.url();
    failing = moment;
    errors.push(await job.jobs.run("db").catch((error) => error));
    assert.match(errors.at(-1).message, new RegExp(`Injected ${moment}`));
    await consumer.catchUp();
    await subject.connect(before);

    failing = undefined;
    const { result } = await job.jobs.run("db");
    // Consumers may hold a password whose delivery has begun, so that very one must be finished.
    if (moment.includes("deliver")) assert.equal(result.outcome, "resumed", moment);
    assert.notEqual(job.url(), before);
    assert.equal((await job.jobs.get("db")).unfinished, undefined);
  }
  await consumer.catchUp();
  const history = await job.jobs.history();
  await job.app.stop();
  await assertAftermath(subject, job.folder, [...consumer.used], [history, errors, job.logs]);
}

/** Kills a process at each moment. They run side by side, as each leaves leases to be waited out. */
export async function killAtEveryMoment(subjectFor: (name: string) => Promise<Subject>) {
  const outcomes = await Promise.allSettled(
    MOMENTS.map(async (moment) => killAt(moment, await subjectFor(moment.replaceAll(" ", "_")))),
  );
  for (const [index, outcome] of outcomes.entries()) {
    if (outcome.status === "rejected") throw new Error(MOMENTS[index], { cause: outcome.reason });
  }
}

async function killAt(moment: string, subject: Subject): Promise<void> {
  await using first = await startJob(subject.kind, subject.definition);
  const { folder } = first;
  await first.jobs.run("db");
  await using consumer = startConsumer(subject, folder, 1000);
  // Only a third run has something to retire.
  if (moment.endsWith("retire")) await first.jobs.run("db");
  await first.app.stop();
  await consumer.catchUp();
  const before = first.url();

  const { subpath, factory, options } = subject;
  await using child = startScript(fileURLToPath(new URL("doomed.ts", import.meta.url)), {
    args: [JSON.stringify({ folder: folder.path, subpath, factory, options, moment })],
  });
  const ended = await child.ended;
  assert.equal(ended.code, 128 + 9, ended.stderr);
  await consumer.catchUp();
  await subject.connect(before);

  await using next = openRig(folder.path, subject.kind, undefined, { retries: 1 });
  await next.app.start();
  await next.jobs.run("db");
  assert.notEqual(first.url(), before);
  assert.equal((await next.jobs.get("db")).unfinished, undefined);
  await consumer.catchUp();
  const history = await next.jobs.history();
  await next.app.stop();
  await assertAftermath(subject, folder, [...consumer.used], [history, ended, next.logs]);
}

/** Runs the job once in a process that has some variables set. */
export async function rotateInChild(subject: Subject, env: Record<string, string>) {
  await using job = await startJob(subject.kind, subject.definition);
  await job.app.stop();
  const { subpath, factory, options } = subject;
  await using child = startScript(fileURLToPath(new URL("doomed.ts", import.meta.url)), {
    args: [JSON.stringify({ folder: job.folder.path, subpath, factory, options })],
    env,
  });
  const { code, stderr } = await child.ended;
  assert.equal(code, 0, stderr);
  return { url: job.url(), stderr };
}

/** A listener on loopback that accepts connections and never answers. */
export function startSilentServer() {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const counts = { opened: 0, closed: 0 };
  (async () => {
    for await (const connection of listener) {
      counts.opened++;
      connection.readable.pipeTo(new WritableStream()).catch(() => {}).then(() => counts.closed++);
    }
  })();
  return { port: listener.addr.port, counts, [Symbol.dispose]: () => listener.close() };
}

/** Like `t.step`, for steps that may run at the same time. */
export function overlappingSteps(t: Deno.TestContext) {
  return (name: string, fn: () => Promise<unknown>) =>
    t.step({ name, fn, sanitizeOps: false, sanitizeResources: false, sanitizeExit: false });
}
