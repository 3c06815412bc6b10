import assert from "node:assert/strict";
import { task } from "@portico/server/jobs";
import { sseHub } from "@portico/server/realtime";
import { TempFolder, testApp, until } from "../support/app.ts";
import { startScript, testWith } from "../support/programs.ts";
import { startRedis } from "../support/redis.ts";
import { subscribe } from "../realtime/support.ts";

const test = (name, fn) => testWith(["redis-server"], name, fn);

test("a queue that Redis has lost is rebuilt from the records, in order", async () => {
  await using redis = await startRedis();
  await using app = testApp({ store: redis.store() });
  const order = [];
  const work = task(app, { name: "a:b", concurrency: 1 }, ({ input }) => void order.push(input));
  for (const n of [1, 2, 3]) await work.submit(n);
  const keys = (await redis.command("keys", "portico:queue:*")).split("\n");
  assert.ok(Number(await redis.command("del", ...keys)) > 3);
  await app.start();
  await until(() => order.length === 3);
  assert.deepEqual(order, [1, 2, 3]);
});

test("a run that ends during an outage keeps its result", async () => {
  await using redis = await startRedis();
  await using app = testApp({ store: redis.store() });
  let attempts = 0;
  const work = task(app, { name: "work" }, () => redis.kill().then(() => ++attempts));
  const { id } = await work.submit();
  await app.start();
  await until(() => attempts === 1);
  await redis.start();
  await until(() => work.get(id).then(({ result }) => result === 1, () => false));
  assert.equal(attempts, 1);
});

test("a script that only submits runs ends by itself", async () => {
  await using redis = await startRedis();
  using folder = new TempFolder({
    "main.ts": `import { createApp } from "@portico/server";
    import { task } from "@portico/server/jobs";
    await task(createApp(), { name: "work" }, () => {}).submit("queued");`,
  });
  await using script = startScript(folder.at("main.ts"), { env: { PORTICO_STORE: redis.url } });
  assert.equal((await script.ended).code, 0);
  assert.equal(await redis.command("llen", "portico:queue:work:wait"), "1");
});

test("a node that lost its subscription for a time resumes no SSE client", async () => {
  await using redis = await startRedis();
  await using app = testApp({ store: redis.store() });
  const hub = sseHub(app, { name: "news" });
  hub.route(app, "/");
  await app.listen({ port: 0 });
  async function open(headers = {}) {
    await using client = await subscribe(fetch(app.url, { headers }));
    return client;
  }
  const headers = { "last-event-id": (await open()).openedAt };
  assert.equal((await open(headers)).opened.isResumed, true);
  await redis.command("client", "kill", "type", "pubsub");
  await until(async () => !(await open(headers)).opened.isResumed);
});
