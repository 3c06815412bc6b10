import assert from "node:assert/strict";
import { TempFolder } from "../support/app.ts";
import { deno, PROJECT, testWith } from "../support/programs.ts";
import { startRedis } from "../support/redis.ts";

/** With `TEST_REDIS_URL` set, `testApp` and `tempStore` give each test a prefix on that server. */
const SUITES = {
  "the store, state, the cache, locks and backups": [
    "tests/redis/interfaces.ts",
    ...["backup", "cache", "collection", "export", "locks", "state"]
      .map((name) => `tests/store/${name}.test.ts`),
  ],
  "sessions": ["tests/auth/sessions.test.ts", "tests/auth/session-races.test.ts"],
  "live pages and forms": ["api/controls", "api/commands", "forms/schemas"]
    .map((name) => `tests/ui/${name}.test.ts`),
  "tasks": ["tests/jobs/tasks/queue.test.ts"],
};

for (const [subject, files] of Object.entries(SUITES)) {
  testWith(["redis-server"], `the tests of ${subject} pass unchanged over Redis`, async () => {
    await using redis = await startRedis();
    // As one module, they load the framework once.
    const imports = files.map((file) => `import "${import.meta.resolve(`../../${file}`)}";`);
    using folder = new TempFolder({ "suite.ts": imports.join("\n") });
    const flags = ["-A", "--no-check", `--config=${PROJECT}deno.json`];
    const { code, stdout, stderr } = await deno(["test", ...flags, folder.at("suite.ts")], {
      env: { TEST_REDIS_URL: redis.url },
    });
    assert.equal(code, 0, stdout + stderr);
    assert.match(await redis.command("info", "commandstats"), /cmdstat_evalsha/);
  });
}
