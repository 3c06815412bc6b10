/**
 * What supervision costs a request, and how long requests wait in a restart. It needs `wrk`.
 * @module
 */
import { cpuUsage } from "node:process";
import { type App, createApp, openKvStore } from "@portico/server";
import { supervise } from "@portico/server/control";
import { measure, scriptFor } from "./load/wrk.ts";

const ROUNDS = 5;
const SECONDS = 2;
const RESTARTS = 30;
const ROUTES = 50;

const folder = await Deno.makeTempDir({ prefix: "portico-bench-" });
const script = `${folder}/get.lua`;
await Deno.writeTextFile(script, scriptFor([{ path: "/0", status: 200 }]));
const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];
const gaps: number[] = [];
let heldSince = 0;

function build(create: typeof createApp): App {
  const app = create({ config: false, banner: false, store: openKvStore({ path: ":memory:" }) });
  for (let index = 0; index < ROUTES; index++) app.get(`/${index}`, () => ({ index }));
  app.on("restarting", () => heldSince = performance.now());
  app.on("running", () => heldSince > 0 && gaps.push(performance.now() - heldSince));
  return app;
}

/** The processor time of a request, which other work on the machine changes less than the rate. */
async function costOf(url: string): Promise<number> {
  const before = cpuUsage();
  const rate = await measure(url, script, SECONDS);
  const { user, system } = cpuUsage(before);
  return (user + system) / (rate * SECONDS);
}

try {
  await using plain = build(createApp);
  await plain.listen({ port: 0 });
  await using supervisor = await supervise(build, { endpoints: { port: 0 } });
  const url = `${supervisor.app.url}/0`;

  const ratios = [];
  for (let round = 0; round < ROUNDS; round++) {
    ratios.push(await costOf(url) / await costOf(`${plain.url}/0`));
  }
  console.log(`Supervised: ${median(ratios).toFixed(2)}× the processor time of a plain app`);

  // This throws if any request fails, or any connection is refused or reset.
  const load = measure(url, script, RESTARTS / 10 + 2);
  for (let count = 0; count < RESTARTS; count++) {
    await new Promise((resolve) => setTimeout(resolve, 100));
    await supervisor.restart();
  }
  console.log(`${RESTARTS} restarts at ${Math.round(await load)} requests a second lost none`);
  const [usual, longest] = [median(gaps), Math.max(...gaps)].map((gap) => gap.toFixed(1));
  console.log(`Requests waited ${usual} ms (median), and ${longest} ms at most`);
} finally {
  await Deno.remove(folder, { recursive: true });
}
