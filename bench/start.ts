/**
 * The time from starting a process to its first answer, and its memory at rest, for an app with one
 * route: from source, and bundled. Run it with `deno task bench:start`. It needs Linux.
 * @module
 */
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { type Contestant, onDeno, SERVERS, start } from "./load/contestants.ts";
import { median, memoryOf } from "./load/figures.ts";

const ROUNDS = 21;
/** Gives V8 time to hand back what only loading needed. */
const REST = 20_000;
const TARGETS = { time: 2, memory: 1.3 };

/** Portico's program and Hono's, each with its flags. */
const PROGRAMS = [["portico.ts"], ["hono.js", `--config=${SERVERS}hono-4.json`]];
/** What Portico's dependencies take without it, and Hono's program again. */
const LIBRARIES = [["libraries.js"], PROGRAMS[1]];

function fromSource([file, ...flags]: string[]): Contestant {
  return { name: file, command: onDeno(`one-route/${file}`, ...flags) };
}

async function bundled([file, ...flags]: string[], folder: string): Promise<Contestant> {
  const args = [
    "bundle",
    "--quiet",
    "--minify",
    "--code-splitting",
    `--outdir=${folder}`,
    ...flags,
  ];
  const command = new Deno.Command(Deno.execPath(), {
    args: [...args, `${SERVERS}one-route/${file}`],
  });
  if (!(await command.spawn().status).success) throw new Error(`Cannot bundle ${file}`);
  const output = join(folder, file.replace(/\.ts$/, ".js"));
  return { name: file, command: [Deno.execPath(), "run", "-A", "--no-config", output] };
}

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
    `  ${what}: ${own.toFixed(0)} ${unit} against Hono's ${hono.toFixed(0)}, ` +
      `${(own / hono).toFixed(2)}× (target ${TARGETS[what]}×: ${isMet ? "met" : "MISSED"})`,
  );
}

async function compare(title: string, contestants: Contestant[]): Promise<void> {
  // The first start fills Deno's caches.
  for (const contestant of contestants) await timeToAnswer(contestant);
  const times: number[][] = contestants.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, one] of contestants.entries()) times[at].push(await timeToAnswer(one));
  }
  console.log(title);
  report("time", "ms", times.map(median));
  report("memory", "MB", await Array.fromAsync(contestants, memoryAtRest));
}

await compare("From source", PROGRAMS.map(fromSource));
await compare("Portico's libraries alone, from source", LIBRARIES.map(fromSource));
const folder = await Deno.makeTempDir();
try {
  await compare("Bundled", await Array.fromAsync(PROGRAMS, (program) => bundled(program, folder)));
} finally {
  await Deno.remove(folder, { recursive: true });
}
