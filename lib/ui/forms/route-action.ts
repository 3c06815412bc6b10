import { formatBytes, isRecord, readUpTo } from "../../base/mod.ts";
import { type App, type Context, credentialsOf, deferralsOf, type Route } from "../../core/mod.ts";
import type { ValidationIssue } from "../../schema/mod.ts";
import { type Action, type Outcome, within } from "./action.ts";
import { RouteRequest } from "./route-request.ts";
import { labelOf } from "./shape.ts";
import { tokenHeader } from "./tokens.ts";

const TEXT_TYPES = /^text\/|[/+](json|x-ndjson|xml|yaml)$/;

/** Calls a route, through its whole pipeline, as the visitor. */
export function routeAction(app: App, route: Route, maxResultSize: number): Action {
  const { operationId, summary, description } = route.options;
  const keys = credentialsOf(app, route).filter(({ scheme }) => scheme.in === "query")
    .map(({ scheme }) => String(scheme.name));
  const request = new RouteRequest(route, keys);
  const { method, parts } = request;
  const words = operationId
    ? labelOf(operationId)
    : [method, ...route.path.match(/\w+/g) ?? []].join(" ");
  const keysOf = (c: Context) => Object.fromEntries(keys.map((key) => [key, c.req.query(key)]));
  return {
    name: words.toLowerCase().replaceAll(" ", "-"),
    title: summary ?? (operationId ? words : `${method} ${route.path}`),
    description,
    parts,
    async submit({ values, caller, signal, progress }) {
      const context = caller();
      const { params, query, body } = values as Record<string, Record<string, unknown> | undefined>;
      const issues = request.check(params);
      if (issues.length > 0) return { isDone: false, message: "The path is not complete", issues };
      const headers = new Headers({
        accept: "application/json, */*;q=0.1",
        ...tokenHeader(context),
      });
      if (body !== undefined) headers.set("content-type", "application/json");
      const target = request.target(params, query, keysOf(context));
      const init = { method, headers, body: JSON.stringify(body), signal, caller: context, route };
      let response = await app.request(target, init);
      const deferral = deferralsOf(app).get(route);
      if (deferral && response.status === 202) {
        response = await deferral.outcome(response, { signal, progress });
      }
      return await outcomeOf(response, maxResultSize, signal);
    },
  };
}

async function outcomeOf(response: Response, limit: number, signal: AbortSignal): Promise<Outcome> {
  const type = (response.headers.get("content-type") ?? "").split(";")[0].trim().toLowerCase();
  const content = await readUpTo(response.body, limit, signal);
  const result = content === undefined
    ? `The answer is over ${formatBytes(limit)}, and is not shown`
    : decode(content, type);
  if (response.ok) return { isDone: true, result };

  // Only a problem's own words are taken, since in development it also has a stack.
  const { detail, title, errors } = isRecord(result) ? result : {} as Record<string, unknown>;
  const location = response.headers.get("location");
  const fallback = type === "text/plain" && response.status < 500 && result ||
    `The answer was HTTP ${response.status}${location ? `, leading to ${location}` : ""}`;
  return { isDone: false, message: String(detail ?? title ?? fallback), issues: issuesOf(errors) };
}

function decode(content: Uint8Array, type: string): unknown {
  if (content.length === 0) return undefined;
  if (!TEXT_TYPES.test(type)) return `${formatBytes(content.length)} of ${type || "data"}`;
  const text = new TextDecoder().decode(content);
  try {
    return /[/+]json$/.test(type) ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

/** A handler's own `errors` may leave out `in`, and then mean the body. */
function issuesOf(errors: unknown): ValidationIssue[] {
  return (Array.isArray(errors) ? errors : []).filter(isRecord)
    .filter(({ path, message }) => typeof path === "string" && typeof message === "string")
    .map((issue) => within(String(issue.in ?? "body"), issue as unknown as ValidationIssue));
}
