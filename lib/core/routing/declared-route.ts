import { checkFunction, checkKeys, invalidOption, SetupError, toList } from "../../base/mod.ts";
import {
  compileSchema,
  fieldsOf,
  openSchema,
  type SchemaDocument,
  type Validator,
} from "../../schema/mod.ts";
import type { Context, Input } from "../request/types.ts";
import type { Route, RouteOptions } from "./options.ts";
import { parsePattern, type Pattern } from "./pattern.ts";
import { compileQueryStyles, type QueryStyles } from "./query-styles.ts";
import { extendScope, GROUP_KEYS, type Scope } from "./scope.ts";

/** The parts of a request that a route can give a schema. */
export const INPUT_PARTS = ["params", "query", "headers", "body"] as const;

/** One of {@linkcode INPUT_PARTS}. */
export type InputPart = typeof INPUT_PARTS[number];

/** A handler with its types erased. */
export type AnyHandler = (input: Input, c: Context) => unknown;

/** The keys of {@linkcode RouteOptions}. */
export const ROUTE_KEYS: readonly string[] = [
  ...INPUT_PARTS,
  "responses",
  "operationId",
  "summary",
  "description",
  "deprecated",
  ...GROUP_KEYS,
];

/** What a route is made from. */
export interface Declaration {
  methods: string | readonly string[];
  path: string;
  options: RouteOptions;
  handler?: AnyHandler;
  outer: Scope;
  caseSensitive: boolean;
  onRemove: (route: DeclaredRoute) => void;
}

/** A route with its options checked and its schemas compiled. */
export class DeclaredRoute implements Route {
  readonly methods: readonly string[];
  readonly path: string;
  readonly options: Readonly<RouteOptions>;
  readonly pattern: Pattern;
  readonly scope: Scope;
  readonly handler?: AnyHandler;
  readonly validators: { [Part in InputPart]?: Validator } = {};
  /** The validator of each declared status; null where there is no body. */
  readonly responses: Map<number, Validator | null> = new Map();
  readonly queryStyles?: QueryStyles;
  readonly remove: () => void;
  /** Where the dispatcher keeps the pipeline that it has built for the route. */
  plan?: unknown;
  #responseSchemas?: Map<number, SchemaDocument>;

  constructor(declaration: Declaration) {
    const { path, options, handler } = declaration;
    checkKeys("a route", options, ROUTE_KEYS);
    this.methods = checkMethods(declaration.methods);
    this.path = path;
    this.pattern = parsePattern(path, declaration.caseSensitive);
    this.scope = extendScope(declaration.outer, options);
    this.options = { ...options, ...this.scope };
    this.handler = handler;
    this.remove = () => declaration.onRemove(this);

    const { auth, access, middleware } = this.scope;
    if (handler !== undefined || (!auth && middleware.length === 0)) {
      checkFunction("handler", handler);
    }
    if (access.length > 0 && (!auth || auth.allowsAnonymous)) {
      throw new SetupError("invalid_option", 'Option "access" needs "auth" that always has a user');
    }
    this.#compileInput(options);
    if (options.body && this.methods.every((name) => name === "GET" || name === "HEAD")) {
      const rule = 'left out for GET and HEAD, whose bodies never arrive; use "query"';
      throw invalidOption("body", rule, options.body);
    }
    this.#compileResponses(options);
    this.#checkDescribedParameters(options);
    this.queryStyles = compileQueryStyles(this.options);
  }

  /** The schema of a status's body, opened when it is first needed. */
  responseSchema(status: number): SchemaDocument | undefined {
    const schema = this.options.responses?.[status];
    const opened = this.#responseSchemas ??= new Map();
    if (schema && !opened.has(status)) opened.set(status, openSchema(schema, "output"));
    return opened.get(status);
  }

  /** Only the route's own: a group may describe a parameter that some of its routes lack. */
  #checkDescribedParameters({ openapi }: RouteOptions): void {
    if (!openapi || !openapi.parameters) return;
    const { query, headers } = this.validators;
    const notes = this.scope.openapi || {};
    const described = [notes.cookies ?? [], notes.headers ?? []].flat()
      .flatMap((schema) => fieldsOf(openSchema(schema, "input")));
    const known = [
      ...this.pattern.names,
      ...query?.properties ?? [],
      ...headers?.properties ?? [],
      ...described.map(({ name }) => name),
    ];
    const stray = Object.keys(openapi.parameters).find((name) => !known.includes(name));
    if (stray !== undefined) {
      throw invalidOption("openapi.parameters", "limited to the route's parameters", stray);
    }
  }

  #compileInput(options: RouteOptions): void {
    for (const part of INPUT_PARTS) {
      const schema = options[part];
      if (schema === undefined) continue;
      // Parameters that the schema leaves out, such as a group's, still reach the handler.
      const prune = part !== "params";
      const validator = compileSchema(schema, { owner: `the ${part}`, prune });
      if (part !== "body" && validator.types.length > 0 && !validator.types.includes("object")) {
        throw invalidOption(part, "the schema of an object", schema);
      }
      this.validators[part] = validator;
    }
    const stray = this.validators.params?.properties
      .find((name) => !this.pattern.names.includes(name));
    if (stray !== undefined) {
      throw invalidOption("params", "limited to the parameters in the path", stray);
    }
  }

  #compileResponses({ responses = {} }: RouteOptions): void {
    for (const [status, schema] of Object.entries(responses)) {
      if (!/^[1-5]\d\d$/.test(status)) throw invalidOption("responses", "keyed by status", status);
      const options = { owner: `the response ${status}`, defaults: false };
      this.responses.set(Number(status), schema && compileSchema(schema, options));
    }
  }
}

function checkMethods(methods: string | readonly string[]): string[] {
  const list = toList(methods);
  if (list.length === 0 || !list.every((name) => /^([a-z][a-z-]*|\*)$/i.test(name))) {
    throw invalidOption("method", 'an HTTP method, a list of them or "*"', methods);
  }
  return [...new Set(list.map((name) => name.toUpperCase()))];
}
