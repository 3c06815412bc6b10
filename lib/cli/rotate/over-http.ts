import { isRecord, isSecureUrl, messageOf } from "../../base/mod.ts";
import { invalidArgument, UsageError } from "../arguments.ts";
import type { Job, RotationClient, Run } from "./answers.ts";

const KEY = "PORTICO_ROTATION_KEY";
const TOKEN = "PORTICO_ROTATION_TOKEN";

type Query = Readonly<Record<string, string | number | boolean | undefined>>;

/** The server has answered with a problem document. */
class Refusal extends Error {
  constructor(message: string, readonly problem: Readonly<Record<string, unknown>>) {
    super(message);
  }
}

/** Reaches a rotation over its routes. `address` is what their paths start with. */
export function clientOfUrl(address: string): RotationClient {
  const base = readBase(address);
  const headers = credentials();

  async function call<Answer>(
    method: string,
    path: readonly string[],
    query: Query = {},
    body?: object | string,
  ): Promise<Answer> {
    // A URL would drop such a part, and so lead to another route.
    const lost = path.find((part) => /^\.{0,2}$/.test(part));
    if (lost !== undefined) throw invalidArgument("A name", "more than dots, and not empty", lost);
    const url = new URL(path.map(encodeURIComponent).join("/"), base);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    const response = await fetch(url, {
      method,
      headers: {
        ...headers,
        accept: "application/json",
        ...body && { "content-type": "application/json" },
      },
      body: typeof body === "object" ? JSON.stringify(body) : body,
      // A redirect would take the key along.
      redirect: "manual",
    }).catch((cause) => {
      throw new Error(`Cannot reach ${base.origin}: ${messageOf(cause.cause ?? cause)}`, { cause });
    });
    return await readAnswer(response, url) as Answer;
  }

  return {
    register: (definition, { name }) =>
      call("POST", name === undefined ? ["rotationjob"] : ["rotationjob", name], {}, definition),
    unregister: (name) => call("DELETE", ["rotationjob", name]).then(() => true),
    list: async (query) => (await call<{ jobs: Job[] }>("GET", ["rotationjob"], query)).jobs,
    run: (name, query) => call("POST", ["rotationjob", name, "run"], query),
    async runSchedule(name) {
      try {
        return (await call<{ runs: Run[] }>("POST", ["schedule", name, "run"])).runs;
      } catch (error) {
        if (error instanceof Refusal && Array.isArray(error.problem.runs)) {
          return error.problem.runs;
        }
        throw error;
      }
    },
    dryRun: (name) => call("POST", ["rotationjob", name, "dry-run"]),
    history: (query) => call("GET", ["rotationrun"], query),
  };
}

function readBase(address: string): URL {
  const url = URL.parse(address);
  if (!url || !isSecureUrl(url)) {
    throw invalidArgument("--url", "an https URL, or an http one on loopback", address);
  }
  const path = url.pathname.replace(/\/+$/, "") || "/api";
  return new URL(`${url.origin}${path}/`);
}

function credentials(): Record<string, string> {
  const [key, token] = [KEY, TOKEN].map((name) => Deno.env.get(name)?.trim());
  if (key) return { "x-api-key": key };
  if (token) return { authorization: `Bearer ${token}` };
  throw new UsageError(`--url needs an API key in ${KEY}, or a bearer token in ${TOKEN}`);
}

async function readAnswer(response: Response, url: URL): Promise<unknown> {
  if (response.status === 204) return undefined;
  const answer: unknown = await response.json().catch(() => undefined);
  const status = `${url.origin}${url.pathname} answered ${response.status}`;
  if (!isRecord(answer)) throw new Error(`${status}, and not in JSON`);
  if (!response.ok) {
    const { detail, title = "" } = answer;
    const isOwn = typeof detail === "string" && ![401, 403].includes(response.status);
    throw new Refusal(isOwn ? detail : `${status}: ${detail ?? title}`, answer);
  }
  const { Message: _forPeople, ...rest } = answer;
  return rest;
}
