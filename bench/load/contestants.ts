import { fileURLToPath } from "node:url";

/** The folder of the contestants' programs. */
export const SERVERS: string = fileURLToPath(new URL("../servers/", import.meta.url));
const PEERS = `${SERVERS}peers/`;
const COMMON = ["json", "param", "validate", "jwt", "full"];

/** A server that takes part. */
export interface Contestant {
  name: string;
  command: string[];
  /** The workloads that it serves, if not all. */
  only?: string[];
  /** Whether it needs the packages in `servers/peers/package.json`. */
  isPeer?: boolean;
}

/** A contestant that is listening. */
export interface Running extends AsyncDisposable {
  contestant: Contestant;
  url: string;
  pid: number;
}

/** The command that runs one of those programs. */
export function onDeno(file: string, ...flags: string[]): string[] {
  return [Deno.execPath(), "run", "-A", "--no-check", "--unstable-kv", ...flags, SERVERS + file];
}

/** Every contestant, in the order of the report. */
export const CONTESTANTS: Contestant[] = [
  { name: "portico", command: onDeno("portico.ts") },
  { name: "no-cache", command: ["env", "JWT_CACHE=off", ...onDeno("portico.ts")], only: ["jwt"] },
  { name: "200-routes", command: onDeno("portico.ts"), only: ["routes"] },
  { name: "deno", command: onDeno("deno.ts"), only: ["json", "validate"] },
  {
    name: "hono-4",
    command: onDeno("hono.js", `--config=${SERVERS}hono-4.json`),
    only: [...COMMON, "static", "session", "cache"],
  },
  {
    name: "hono-5",
    command: onDeno("hono.js", `--config=${SERVERS}hono-5.json`),
    only: [...COMMON, "session", "cache"],
  },
  {
    name: "fastify",
    command: ["node", `${PEERS}fastify.js`],
    only: [...COMMON, "static"],
    isPeer: true,
  },
  {
    name: "elysia",
    command: [`${PEERS}node_modules/.bin/bun`, `${PEERS}elysia.js`],
    only: ["json", "param", "validate", "jwt", "static"],
    isPeer: true,
  },
];

/** Installs the packages of the contestants that do not run on Deno. */
export async function installPeers(): Promise<void> {
  const install = new Deno.Command("npm", { args: ["install", "--silent"], cwd: PEERS });
  if (!(await install.spawn().status).success) throw new Error(`npm install failed in ${PEERS}`);
}

/** Starts a contestant on the first core, and waits until it answers. */
export async function start(contestant: Contestant, env: Record<string, string>): Promise<Running> {
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = probe.addr;
  probe.close();
  const child = new Deno.Command("taskset", {
    args: ["-c", "0", ...contestant.command],
    env: { ...env, PORT: String(port), NODE_ENV: "production" },
    stdout: "null",
    stderr: "null",
  }).spawn();
  const running = {
    contestant,
    url: `http://127.0.0.1:${port}`,
    pid: child.pid,
    async [Symbol.asyncDispose]() {
      await child[Symbol.asyncDispose]();
    },
  };

  const deadline = performance.now() + 60_000;
  while (performance.now() < deadline) {
    const response = await fetch(`${running.url}/json`).catch(() => undefined);
    await response?.body?.cancel();
    if (response) return running;
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
  await running[Symbol.asyncDispose]();
  throw new Error(`${contestant.name} did not start: ${contestant.command.join(" ")}`);
}
