/**
 * The load benchmark: `deno task bench:http [WORKLOAD…] [--rounds N] [--seconds N] [--peers]`.
 * `--peers` adds Fastify on Node and Elysia on Bun. It needs Linux, two cores and wrk.
 * @module
 */
import { join } from "node:path";
import { parseArgs } from "node:util";
import {
  type Contestant,
  CONTESTANTS,
  installPeers,
  type Running,
  start,
} from "./load/contestants.ts";
import { median } from "./load/figures.ts";
import { JWT_SECRET, STYLESHEET, type Workload, WORKLOADS } from "./load/workloads.ts";
import { check, measure, scriptFor } from "./load/wrk.ts";

const { values: options, positionals } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "15" },
    seconds: { type: "string", default: "1" },
    peers: { type: "boolean", default: false },
  },
});

/** Returns each contestant's rate in each round. */
async function run(workload: Workload, scratch: string): Promise<Map<string, number[]>> {
  await using stack = new AsyncDisposableStack();
  const folderOf = ({ name }: Contestant) => join(scratch, workload.name, name);
  const scriptOf = (contestant: Contestant) => join(folderOf(contestant), "requests.lua");

  const servers: Running[] = [];
  for (const contestant of CONTESTANTS) {
    if (contestant.isPeer && !options.peers) continue;
    if (contestant.only && !contestant.only.includes(workload.name)) continue;
    const folder = folderOf(contestant);
    await Deno.mkdir(folder, { recursive: true });
    const server = stack.use(
      await start(contestant, {
        ...contestant.name === "portico" && workload.env,
        PORTICO_DATA: folder,
        KV_FILE: join(folder, "kv.db"),
        STATIC_DIR: join(scratch, "static"),
        JWT_SECRET,
        LOG_FILE: join(folder, "requests.log"),
      }),
    );
    const requests = await workload.requests(server.url, contestant.name);
    for (const probe of [...requests, ...workload.refusals]) {
      await check(contestant.name, server.url, probe);
    }
    await Deno.writeTextFile(scriptOf(contestant), scriptFor(requests));
    await measure(server.url, scriptOf(contestant), 2);
    servers.push(server);
  }

  const rates = new Map(servers.map(({ contestant }) => [contestant.name, [] as number[]]));
  for (let round = 0; round < Number(options.rounds); round++) {
    for (const { contestant, url } of round % 2 === 0 ? servers : servers.toReversed()) {
      const rate = await measure(url, scriptOf(contestant), Number(options.seconds));
      rates.get(contestant.name)!.push(rate);
    }
  }
  return rates;
}

function report({ name, target }: Workload, rates: Map<string, number[]>): boolean {
  // Comparing within each round cancels out the slow drift of a shared machine.
  const ratioTo = (other: string) =>
    median(rates.get("portico")!.map((own, round) => own / rates.get(other)![round]));
  const ratio = ratioTo(target.against);
  const isMet = ratio >= target.ratio;
  console.log(
    `\n${name}: ${ratio.toFixed(2)}× ${target.against} ` +
      `(target ${target.ratio}×: ${isMet ? "met" : "MISSED"})`,
  );
  const thousands = (rate: number) => (rate / 1000).toFixed(1);
  for (const [contestant, rounds] of rates) {
    const spread = `${thousands(Math.min(...rounds))} to ${thousands(Math.max(...rounds))}`;
    const rate = median(rounds);
    const comparison = contestant === "portico"
      ? ""
      : `  Portico ${ratioTo(contestant).toFixed(2)}×`;
    console.log(
      `  ${contestant.padEnd(11)}${thousands(rate).padStart(6)}k/s (${spread})${comparison}`,
    );
  }
  return isMet;
}

const unknown = positionals.find((name) => !WORKLOADS.some((workload) => workload.name === name));
if (unknown) throw new Error(`There is no workload "${unknown}"`);
if (options.peers) await installPeers();
const scratch = await Deno.makeTempDir();
try {
  await Deno.mkdir(join(scratch, "static"));
  await Deno.writeTextFile(join(scratch, "static/app.css"), STYLESHEET);
  for (const workload of WORKLOADS) {
    if (positionals.length > 0 && !positionals.includes(workload.name)) continue;
    if (!report(workload, await run(workload, scratch))) Deno.exitCode = 1;
  }
} finally {
  await Deno.remove(scratch, { recursive: true });
}
