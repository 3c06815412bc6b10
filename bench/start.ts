/**
 * The time from starting a process to its first answer, and its memory at rest, for an app with one
 * route. Run it with `deno task bench:start`. It needs Linux.
 * @module
 */
import { setTimeout as delay } from "node:timers/promises";
import { type Contestant, onDeno, SERVERS, start } from "./load/contestants.ts";
import { median, memoryOf } from "./load/figures.ts";

const ROUNDS = 11;
/** V8 gives back what loading needed only after about eight idle seconds. */
const REST = 20_000;
const TARGETS = { time: 2, memory: 1.3 };

const CONTESTANTS: Contestant[] = [
  { name: "portico", command: onDeno("one-route/portico.ts") },
  { name: "hono-4", command: onDeno("one-route/hono.js", `--config=${SERVERS}hono-4.json`) },
];

async function timeToAnswer(contestant: Contestant): Promise<number> {
  const began = performance.now();
  await using _server = await start(contestant, {});
  return performance.now() - began;
}

async function memoryAtRest(contestant: Contestant): Promise<number> {
  await using server = await start(contestant, {});
  await delay(REST);
  return memoryOf(server.pid, "VmRSS");
}

function report(what: keyof typeof TARGETS, unit: string, [own, hono]: number[]): void {
  const isMet = own / hono <= TARGETS[what];
  if (!isMet) Deno.exitCode = 1;
  console.log(
    `${what}: ${own.toFixed(0)} ${unit} against Hono's ${hono.toFixed(0)}, ` +
      `${(own / hono).toFixed(2)}× (target ${TARGETS[what]}×: ${isMet ? "met" : "MISSED"})`,
  );
}

// The first start fills Deno's caches.
for (const contestant of CONTESTANTS) await timeToAnswer(contestant);
const times: number[][] = CONTESTANTS.map(() => []);
for (let round = 0; round < ROUNDS; round++) {
  for (const [at, contestant] of CONTESTANTS.entries()) {
    times[at].push(await timeToAnswer(contestant));
  }
}
report("time", "ms", times.map(median));
report("memory", "MB", await Promise.all(CONTESTANTS.map(memoryAtRest)));
