/**
 * Durable no-op tasks a second, from `submit` to the stored end, on an empty store and on one that
 * holds 100,000 finished runs of the same task. Rounds alternate between the two.
 * @module
 */
import { createApp } from "@portico/server";
import { task } from "@portico/server/jobs";
import { median } from "./load/figures.ts";

const RUNS = 5000;
const FINISHED = 100_000;
const ROUNDS = 5;
const SUBMITTERS = 64;
const HIGH_CONCURRENCY = 32;

/** Starts an app on a folder, and returns the rate at which it takes runs to their end. */
async function measure(dataDir: string, concurrency: number, runs: number): Promise<number> {
  const app = createApp({ dataDir, processHooks: false });
  const allBegun = Promise.withResolvers<void>();
  let begun = 0;
  const noOp = task(app, { name: "no-op", concurrency, maxQueued: runs }, () => {
    if (++begun === runs) allBegun.resolve();
  });
  await app.start();
  const start = performance.now();
  let submitted = 0;
  await Promise.all(Array.from({ length: SUBMITTERS }, async () => {
    while (submitted++ < runs) await noOp.submit();
  }));
  await allBegun.promise;
  // Stopping waits until the last runs are stored as completed.
  await app.stop();
  return runs / (performance.now() - start) * 1000;
}

const folder = await Deno.makeTempDir({ prefix: "portico-bench-" });
try {
  await measure(`${folder}/full`, HIGH_CONCURRENCY, FINISHED);
  const rows = [];
  for (const concurrency of [1, 2, HIGH_CONCURRENCY]) {
    const empty: number[] = [];
    const full: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      empty.push(await measure(`${folder}/empty-${concurrency}-${round}`, concurrency, RUNS));
      full.push(await measure(`${folder}/full`, concurrency, RUNS));
    }
    rows.push({
      concurrency,
      "empty store": Math.round(median(empty)),
      "100,000 stored": Math.round(median(full)),
      ratio: Number(median(full.map((rate, round) => rate / empty[round])).toFixed(2)),
    });
  }
  console.table(rows);
} finally {
  await Deno.remove(folder, { recursive: true });
}
