import {
  type Awaitable,
  checkChoice,
  checkFunction,
  checkKeys,
  invalidOption,
} from "../base/mod.ts";
import type { Context, InheritedTypes, Input, Route, RouteOptions, Router } from "../core/mod.ts";
import { compileSchema, type Infer, type JsonSchema, type Schema } from "../schema/mod.ts";

const KEYS = ["input", "output", "method", "summary", "description", "tags"];
const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"] as const;

/** The verbs that choose a method other than POST. */
const VERBS = {
  GET: ["get", "list", "find", "search", "test"],
  PUT: ["set"],
  PATCH: ["update", "edit", "rename"],
  DELETE: ["delete", "remove", "clear", "disable"],
};

/** Options of {@linkcode defineFunction}. */
export interface FunctionOptions<In = Schema, Out = Schema>
  extends Pick<RouteOptions, "summary" | "description" | "tags"> {
  /** The schema of its one argument, an object. Properties that it does not name are dropped. */
  input?: In;
  /** The schema of its result. */
  output?: Out;
  /** The route's method. By default the verb that starts the function's name chooses. */
  method?: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
}

/** A function that says what it takes and gives. It can still be called as it is. */
export type DefinedFunction<Run> = Run & {
  /** What it was defined with. */
  readonly definition: FunctionOptions;
};

/** Gives a function its schemas, which lets {@linkcode functionRoutes} serve it. */
export function defineFunction<
  In extends Schema | undefined = undefined,
  Out extends Schema | undefined = undefined,
  Result extends Awaitable<Out extends Schema ? Infer<Out> : unknown> = never,
>(
  options: FunctionOptions<In, Out>,
  run: (args: In extends Schema ? Infer<In> : void, c?: Context) => Result,
): DefinedFunction<(args: In extends Schema ? Infer<In> : void, c?: Context) => Result> {
  checkKeys("defineFunction", options, KEYS);
  checkFunction("run", run);
  if (options.method !== undefined) checkChoice("method", options.method, METHODS);
  if (options.input && compileSchema(options.input).types.some((type) => type !== "object")) {
    throw invalidOption("input", "the schema of an object", options.input);
  }
  // A copy, so that one function can be defined twice.
  return Object.assign(run.bind(undefined), { definition: { ...options } });
}

/**
 * Serves each function that {@linkcode defineFunction} made at `/<its key>`, and ignores all else,
 * so `functions` may be a whole module.
 *
 * @example
 * ```ts
 * functionRoutes(app.group("/api/hosts", { auth: staff, tags: ["tools"] }), { getHost, addHost });
 * ```
 */
export function functionRoutes<Outer extends InheritedTypes>(
  router: Router<Outer>,
  functions: object,
): Route[] {
  const defined = Object.entries(functions ?? {}).filter(([, value]) => isDefined(value));
  if (defined.length === 0) {
    throw invalidOption("functions", "an object with results of defineFunction", functions);
  }
  return defined.map(([name, run]) => addRoute(router as unknown as Router, name, run));
}

type AnyFunction = DefinedFunction<(args: unknown, c: Context) => unknown>;

function isDefined(value: unknown): value is AnyFunction {
  return typeof value === "function" && "definition" in value;
}

function addRoute(router: Router, name: string, run: AnyFunction): Route {
  if (!/^\w[\w-]*$/.test(name)) {
    throw invalidOption("functions", 'named with letters, digits, "_" and "-"', name);
  }
  const { input, output, method = methodFor(name), ...labels } = run.definition;
  const part = method === "GET" || method === "DELETE" ? "query" : "body";
  const options: RouteOptions = {
    ...labels,
    operationId: name,
    ...input && { [part]: input },
    ...output && { responses: { 200: output } },
  };
  const keepNamed = input ? pickerOf(input) : () => undefined;
  const handler = (request: Input, c: Context) => run(keepNamed(request[part]), c);
  // The options are only known at run time, so there is nothing to infer the handler's type from.
  return router.route(method, `/${name}`, options as never, handler as never);
}

function methodFor(name: string): string {
  const verb = /^[A-Za-z][a-z]*/.exec(name)?.[0].toLowerCase() ?? "";
  return Object.entries(VERBS).find(([, verbs]) => verbs.includes(verb))?.[0] ?? "POST";
}

/** The schema is an allow-list: a function may take more arguments than callers are to reach. */
function pickerOf(input: Schema): (args: unknown) => unknown {
  // A Standard Schema has its own rule for other keys, and may have renamed those that it names.
  if ("~standard" in input) return (args) => args;
  const names = compileSchema(input).properties;
  const { properties, additionalProperties } = input as JsonSchema;
  const isMap = names.length === 0 && (!properties || additionalProperties);
  if (isMap) return (args) => args;
  return (args) =>
    args && Object.fromEntries(Object.entries(args).filter(([key]) => names.includes(key)));
}
