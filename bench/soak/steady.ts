import assert from "node:assert/strict";
import { sleep, TempFolder, until } from "../../tests/support/app.ts";
import { dial, head, openSocket, put, useEvents, useSocket, useTcp } from "./clients.ts";
import { checkKept, type Kind, write } from "./records.ts";
import { Server } from "./server.ts";
import { MIB } from "./setup.ts";
import { mib, type Scenario, within } from "./verdict.ts";

const SAMPLES = 30;
/** How far the median of the last third of the samples may lie above that of the middle third. */
const GROWTH = { heap: MIB, resident: 24 * MIB, handles: 8 };
const LISTENERS = 10;
const KEEP_ALIVE = { connection: "keep-alive" };

type Sample = Record<keyof typeof GROWTH, number>;
/** Something that a client does, and how many times a second. */
type Activity = [rate: number, run: (server: Server, turn: number) => Promise<unknown>];

const MIX: Record<string, Activity> = {
  "HTTP, kept alive": [150, (server) => server.json("/ping", { headers: KEEP_ALIVE })],
  "HTTP, new connection": [20, (server) => server.json("/ping")],
  "HTTP error": [10, async (server) => {
    const response = await server.fetch("/broken");
    assert.equal((await response.json()).status, 409);
  }],
  "HTTP, abandoned": [5, (server, turn) => abandon(server, turn % 2 ? "/slow" : "/stream")],
  "broadcast": [20, (server) => server.json("/broadcast/all", put("news".repeat(50)))],
  "SSE client": [10, useEvents],
  "WebSocket client": [10, useSocket],
  "TCP client": [10, useTcp],
  "state": [10, storing("state")],
  "session": [5, storing("session")],
  "task": [10, storing("task")],
  "upload": [3, storing("upload", 100_000)],
  "mail": [5, storing("mail", 20_000)],
};

/** Mixed load with clients coming and going, under which memory and handles must stay flat. */
export const steady: Scenario = async (verdict, { minutes, leak }) => {
  using folder = new TempFolder();
  await using server = await Server.start({ dataDir: folder.path, retention: 10_000, leak });
  for (const [, run] of Object.values(MIX)) await within(30_000, "The first turn", run(server, 0));
  await sleep(1000);
  const handlesAtRest = server.handles;

  const samples: Sample[] = [];
  await verdict.check("every client is served", async () => {
    using listeners = new DisposableStack();
    const heard = await listen(server, listeners);
    const end = performance.now() + minutes * 60_000;
    const [counts] = await Promise.all([
      Promise.all(Object.entries(MIX).map(([name, one]) => repeat(server, name, one, end))),
      takeSamples(server, samples, minutes * 60_000),
    ]);
    const sent = counts[Object.keys(MIX).indexOf("broadcast")];
    await until(() => heard.every((count) => count === sent), "every listener to get every event");
    return `${counts.reduce((sum, count) => sum + count)} turns in ${minutes} min`;
  }, minutes * 60 + 90);

  for (const figure of ["heap", "resident", "handles"] as const) {
    await verdict.check(`${figure} flat`, () => checkFlat(samples, figure));
  }
  await verdict.check("handles come back", async () => {
    // The client's pool keeps a connection or two alive.
    await until(() => server.handles <= handlesAtRest + 2, `${handlesAtRest} handles`);
    return `${handlesAtRest} before, ${server.handles} after`;
  });
  await verdict.check("nothing is logged", () => assert.deepEqual(server.log, []));
};

/** The names repeat, so that the data folder stays small. */
function storing(kind: Kind, size?: number): Activity[1] {
  return async (server, turn) =>
    await checkKept(server, await write(server, kind, { size, id: `${kind}-${turn % 20}` }));
}

async function abandon(server: Server, path: string): Promise<void> {
  using _peer = await dial(server.ports.http, head(`GET ${path}`));
  await sleep(50);
}

/** Connects clients that stay throughout. Returns how many broadcasts each has had. */
async function listen(server: Server, open: DisposableStack): Promise<number[]> {
  const heard = new Array<number>(2 * LISTENERS).fill(0);
  for (let index = 0; index < LISTENERS; index++) {
    const socket = open.adopt(await openSocket(server, "all"), (one) => one.close());
    socket.onmessage = () => heard[index]++;
    const url = `http://127.0.0.1:${server.ports.http}/events/all`;
    const source = open.adopt(new EventSource(url), (one) => one.close());
    source.addEventListener("news", () => heard[LISTENERS + index]++);
    await new Promise((resolve) => source.onopen = resolve);
  }
  return heard;
}

async function repeat(server: Server, name: string, [rate, run]: Activity, end: number) {
  let turn = 0;
  for (let due = performance.now(); performance.now() < end; due += 1000 / rate) {
    if (due > performance.now()) await sleep(Math.max(0, due - performance.now()));
    await within(30_000, "A turn", run(server, turn++)).catch((error) => {
      server.checkAlive();
      throw new Error(`${name}: ${error.message}`);
    });
  }
  return turn;
}

async function takeSamples(server: Server, samples: Sample[], duration: number): Promise<void> {
  const start = performance.now();
  while (samples.length < SAMPLES) {
    await sleep(
      Math.max(0, start + (samples.length + 0.5) * duration / SAMPLES - performance.now()),
    );
    samples.push({ heap: await server.heap(), resident: server.resident, handles: server.handles });
  }
}

/** The first third is left out, since code is compiled and bounded buffers fill in that time. */
function checkFlat(samples: readonly Sample[], figure: keyof Sample): string {
  assert.equal(samples.length, SAMPLES, "The load did not run to its end");
  const third = SAMPLES / 3;
  const [middle, last] = [third, 2 * third].map((start) => {
    const values = samples.slice(start, start + third).map((sample) => sample[figure]);
    return values.sort((one, other) => one - other)[third / 2];
  });
  const show = figure === "handles" ? String : mib;
  const note = `${show(middle)}, then ${show(last)}; it may grow by ${show(GROWTH[figure])}`;
  assert.ok(last - middle <= GROWTH[figure], note);
  return note;
}
