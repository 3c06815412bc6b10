import { toList } from "../../base/mod.ts";
import {
  type App,
  type Context,
  credentialsOf,
  deferralsOf,
  explodedFields,
  type QueryField,
  type Route,
  toSearch,
} from "../../core/mod.ts";
import { compileSchema } from "../../schema/mod.ts";
import { describeOutput, type Output } from "../schemas.ts";
import { listTool, type ServedTool, type ToolHints } from "../tool.ts";
import { RouteArguments } from "./arguments.ts";
import { resultOf } from "./result.ts";

/** Makes the tool that calls a route, through its whole pipeline, as whoever calls the tool. */
export function routeTool(app: App, route: Route, maxResponseSize: number): ServedTool {
  const { operationId, summary, description } = route.options;
  const method = methodOf(route);
  checkTakesJson(route);
  const name = operationId ?? [method.toLowerCase(), ...route.path.match(/\w+/g) ?? []].join("_");
  const input = new RouteArguments(route);
  const deferral = deferralsOf(app).get(route);
  const output = deferral ? deferral.result && describeOutput(deferral.result) : outputOf(route);
  return {
    kind: "tool",
    name,
    listing: listTool({
      name,
      description: [summary, description].filter(Boolean).join("\n\n") || `${method} ${route.path}`,
      input: input.schema,
      output: output?.schema,
      hints: hintsFor(method),
    }),
    async run(args, { context, signal, progress }) {
      const { path, query, body } = input.toRequest(args);
      const headers = new Headers({ accept: "application/json, */*;q=0.1" });
      if (body !== undefined) headers.set("content-type", "application/json");
      const target = path + toSearch(withCallersKeys(app, route, context, query));
      const init = { method, headers, body, signal, caller: context, route };
      let response = await app.request(target, init);
      if (deferral && response.status === 202) {
        response = await deferral.outcome(response, { signal, progress });
      }
      const uri = context.origin + context.basePath + path;
      return await resultOf(response, { uri, output, maxResponseSize, signal });
    },
  };
}

function methodOf({ methods }: Route): string {
  const [method, ...others] = methods.filter((one) => one !== "HEAD");
  if (method === undefined || method === "*" || others.length > 0) {
    throw new Error("it must have exactly one method");
  }
  return method;
}

function checkTakesJson({ options: { body, consumes } }: Route): void {
  if (!body) return;
  if (compileSchema(body).takesFiles) throw new Error("it takes files");
  const types = toList(consumes);
  if (types.length > 0 && !types.some((type) => type === "json" || type === "application/json")) {
    throw new Error("it does not consume JSON");
  }
}

/** Clients refuse a result that misses the schema, so there is one only if it always holds. */
function outputOf({ options: { responses = {}, produces = "json" } }: Route): Output | undefined {
  const successes = Object.entries(responses).filter(([status]) => status.startsWith("2"));
  const [schema, ...others] = new Set(successes.map(([, schema]) => schema));
  const isCertain = schema && others.length === 0 && toList(produces).includes("json");
  return isCertain ? describeOutput(schema) : undefined;
}

function hintsFor(method: string): ToolHints {
  return {
    readOnly: method === "GET",
    destructive: method !== "GET" && method !== "POST",
    idempotent: ["GET", "PUT", "DELETE"].includes(method),
  };
}

/** A key in the query is a credential: it comes from the caller, never from an argument. */
function withCallersKeys(
  app: App,
  route: Route,
  c: Context,
  query: readonly QueryField[],
): QueryField[] {
  const inQuery = credentialsOf(app, route).filter(({ scheme }) => scheme.in === "query");
  const keys = new Set(inQuery.map(({ scheme }) => String(scheme.name)));
  return [
    ...query.filter(([name]) => !keys.has(name)),
    ...[...keys].flatMap((name) => explodedFields(name, c.req.query(name))),
  ];
}
