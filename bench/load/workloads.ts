import type { Awaitable } from "@portico/server";
import { jwt } from "@portico/server/auth";

/** One request that contestants are checked with. */
export interface Probe {
  method?: string;
  path: string;
  headers?: Record<string, string>;
  body?: string;
  status: number;
  /** The exact body of the answer, where that is fixed. */
  answer?: string;
}

/** One row of the benchmark. */
export interface Workload {
  name: string;
  /** Readies a server, and returns the requests that are timed. They take turns. */
  requests(url: string, contestant: string): Awaitable<Probe[]>;
  /** Variables for Portico's server alone. */
  env?: Record<string, string>;
  /** Requests that must be refused, so that no contestant wins by skipping work. */
  refusals: Probe[];
  /** The contestant that Portico is compared with, and the ratio that it must reach. */
  target: { against: string; ratio: number };
}

/** The 16 KiB file of the static workload. */
export const STYLESHEET: string = ".a{color:black}\n".repeat(1024);

/** What the contestants verify tokens with. */
export const JWT_SECRET: string = crypto.randomUUID();

const signer = jwt({ secret: JWT_SECRET });
const FORGED = await jwt({ secret: crypto.randomUUID() }).sign({ sub: "user0" });

const USERS = Array.from({ length: 1000 }, (_, index) => `user${index}`);
const TOKENS = await Promise.all(USERS.map((sub) => signer.sign({ sub })));

function withToken(probe: Probe, token = TOKENS[0]): Probe {
  return { ...probe, headers: { ...probe.headers, Authorization: `Bearer ${token}` } };
}

/** Logs a user in, and returns the request for their account. */
async function account(url: string, name: string): Promise<Probe> {
  const response = await fetch(`${url}/login/${name}`, { method: "POST" });
  await response.body?.cancel();
  const headers = { Cookie: response.headers.getSetCookie()[0].split(";")[0] };
  return { path: "/account", headers, status: 200, answer: JSON.stringify({ name }) };
}

function report(id: string): Probe {
  return { path: `/reports/${id}`, status: 200, answer: JSON.stringify({ id, open: 3 }) };
}

function order(quantity: number): Pick<Probe, "method" | "headers" | "body"> {
  const items = Array.from({ length: 10 }, (_, index) => ({ sku: `SKU-${index}`, quantity }));
  return {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ customer: "acme", items }),
  };
}

/** Every workload, in the order of the report. */
export const WORKLOADS: Workload[] = [
  {
    name: "json",
    requests: () => [{ path: "/json", status: 200, answer: '{"message":"hello"}' }],
    refusals: [{ path: "/nothing", status: 404 }],
    target: { against: "deno", ratio: 0.95 },
  },
  {
    name: "param",
    requests: () => [{ path: "/r150/items/42", status: 200, answer: '{"id":"42"}' }],
    refusals: [{ path: "/r200/items/42", status: 404 }],
    target: { against: "hono-4", ratio: 1.2 },
  },
  {
    name: "validate",
    requests: () => [{ path: "/orders", ...order(2), status: 200, answer: '{"count":10}' }],
    refusals: [{ path: "/orders", ...order(0), status: 400 }],
    target: { against: "hono-4", ratio: 1.3 },
  },
  {
    name: "jwt",
    requests: () =>
      USERS.map((sub, at) =>
        withToken({ path: "/me", status: 200, answer: JSON.stringify({ sub }) }, TOKENS[at])
      ),
    refusals: [{ path: "/me", status: 401 }, withToken({ path: "/me", status: 401 }, FORGED)],
    target: { against: "hono-4", ratio: 5 },
  },
  {
    name: "full",
    requests: () =>
      TOKENS.map((token) =>
        withToken({ path: "/full", ...order(2), status: 200, answer: '{"count":10}' }, token)
      ),
    refusals: [
      withToken({ path: "/full", ...order(2), status: 401 }, FORGED),
      withToken({ path: "/full", ...order(0), status: 400 }),
    ],
    target: { against: "hono-4", ratio: 4 },
  },
  {
    name: "static",
    requests: () => [{ path: "/static/app.css", status: 200, answer: STYLESHEET }],
    refusals: [{ path: "/static/missing.css", status: 404 }],
    target: { against: "hono-4", ratio: 3 },
  },
  {
    name: "routes",
    env: { ROUTES: "2000" },
    // Each server is asked for every one of its routes.
    requests: (_url, contestant) =>
      Array.from({ length: 2000 }, (_, at) => {
        const path = `/r${contestant === "portico" ? at : at % 200}/items/42`;
        return { path, status: 200, answer: '{"id":"42"}' };
      }),
    refusals: [{ path: "/r2000/items/42", status: 404 }],
    target: { against: "200-routes", ratio: 0.9 },
  },
  {
    name: "session",
    requests: (url) => Array.fromAsync(USERS, (name) => account(url, name)),
    refusals: [{ path: "/account", status: 401 }],
    target: { against: "hono-4", ratio: 2 },
  },
  {
    name: "cache",
    requests: () => USERS.map(report),
    refusals: [],
    target: { against: "hono-4", ratio: 2 },
  },
];
