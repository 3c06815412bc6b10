/**
 * How time and memory grow when a body, a collection or the number of connections is ten times as
 * large. Run it with `deno task bench:scale`. It needs Linux, and 6,000 open files.
 * @module
 */
import { onDeno, type Running, start } from "./load/contestants.ts";
import { median, memoryOf, processorTimeOf } from "./load/figures.ts";

const ROUNDS = 7;
/** Ten times, with room for the noise of a shared machine. */
const IN_PROPORTION = 13;
const CONNECTING_AT_ONCE = 100;

/** Work at one size. `prepare` returns what is timed. */
interface Case {
  readonly name: string;
  readonly usual: number;
  prepare(server: Running, size: number, stack: DisposableStack): Promise<() => Promise<unknown>>;
}

async function expect(answer: unknown, url: string, init?: RequestInit): Promise<void> {
  const text = await (await fetch(url, init)).text();
  if (text !== JSON.stringify(answer)) throw new Error(`${url} answered ${text.slice(0, 200)}`);
}

function bodyCase(type: string, write: (skus: string[]) => string): Case {
  return {
    name: `rows in a body of ${type}`,
    usual: 10_000,
    prepare({ url }, size) {
      const body = write(Array.from({ length: size }, (_, at) => `SKU-${at}`));
      const init = { method: "POST", headers: { "content-type": type }, body };
      return Promise.resolve(() => expect(size, `${url}/rows`, init));
    },
  };
}

async function ask(socket: Deno.Conn): Promise<void> {
  await socket.write(new TextEncoder().encode("GET /json HTTP/1.1\r\nHost: localhost\r\n\r\n"));
  const buffer = new Uint8Array(512);
  const answer = new TextDecoder().decode(buffer.subarray(0, await socket.read(buffer) ?? 0));
  if (!answer.endsWith('"hello"}')) throw new Error(`A connection got: ${answer}`);
}

const CASES: Case[] = [
  bodyCase("application/json", (skus) => JSON.stringify(skus.map((sku) => ({ sku, quantity: 2 })))),
  bodyCase("text/csv", (skus) => `sku,quantity\n${skus.map((sku) => `${sku},2\n`).join("")}`),
  bodyCase("application/xml", (skus) => {
    const rows = skus.map((sku) => `<row><sku>${sku}</sku><quantity>2</quantity></row>`);
    return `<rows>${rows.join("")}</rows>`;
  }),
  {
    name: "items in a collection that is read through",
    usual: 10_000,
    async prepare({ url }, size) {
      await expect(size, `${url}/fill/${size}`, { method: "POST" });
      return () => expect(2 * size, `${url}/total`);
    },
  },
  {
    name: "open connections that each make a request",
    usual: 500,
    async prepare({ url }, size, stack) {
      const address = { hostname: "127.0.0.1", port: Number(new URL(url).port) };
      const sockets: Deno.Conn[] = [];
      while (sockets.length < size) {
        const more = Array.from({ length: CONNECTING_AT_ONCE }, () => Deno.connect(address));
        sockets.push(...(await Promise.all(more)).map((socket) => stack.use(socket)));
      }
      return () => Promise.all(sockets.map(ask));
    },
  },
];

/** The median processor time, and how far the peak memory of a new server has grown. */
async function measure({ prepare }: Case, size: number): Promise<{ time: number; memory: number }> {
  const data = await Deno.makeTempDir();
  try {
    await using server = await start({ name: "portico", command: onDeno("scale.ts") }, {
      PORTICO_DATA: data,
    });
    using stack = new DisposableStack();
    const idle = memoryOf(server.pid, "VmHWM");
    const work = await prepare(server, size, stack);
    const times: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const before = processorTimeOf(server.pid);
      await work();
      times.push(processorTimeOf(server.pid) - before);
    }
    return { time: median(times), memory: memoryOf(server.pid, "VmHWM") - idle };
  } finally {
    await Deno.remove(data, { recursive: true });
  }
}

for (const one of CASES) {
  const [usual, large] = [await measure(one, one.usual), await measure(one, 10 * one.usual)];
  console.log(`${one.usual} and ${10 * one.usual} ${one.name}`);
  for (const [what, unit] of [["time", "ms"], ["memory", "MB"]] as const) {
    const ratio = large[what] / usual[what];
    if (ratio > IN_PROPORTION) Deno.exitCode = 1;
    const figures = `${usual[what].toFixed(1)} and ${large[what].toFixed(1)} ${unit}`;
    console.log(
      `  ${what}: ${figures}, ${ratio.toFixed(1)}×${ratio > IN_PROPORTION ? " MISSED" : ""}`,
    );
  }
}
