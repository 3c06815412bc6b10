import { getOwn, SetupError, toList } from "../../base/mod.ts";
import {
  explodedFields,
  fillPath,
  pathFault,
  pathVariables,
  queryFields,
  queryStyleOf,
  type Route,
  toSearch,
} from "../../core/mod.ts";
import { type Field, fieldsOf, openSchema, type ValidationIssue } from "../../schema/mod.ts";
import { cannotShow, labelOf, type Shape, shapeOf } from "./shape.ts";

type Fields = Readonly<Record<string, unknown>>;

/** What a route takes, as parts of a form, and how what is entered becomes a path and a query. */
export class RouteRequest {
  readonly method: string;
  readonly parts = new Map<string, Shape>();
  readonly #route: Route;
  readonly #query: Field[] = [];

  /** `credentials` names the query parameters that come from the visitor, never from the form. */
  constructor(route: Route, credentials: readonly string[]) {
    const { body, consumes } = route.options;
    const [method, ...others] = route.methods.filter((one) => one !== "HEAD");
    if (method === undefined || method === "*" || others.length > 0) {
      throw new SetupError("invalid_option", "It must have exactly one method");
    }
    const types = toList(consumes);
    if (body && types.length > 0 && !types.some((type) => /^(application\/)?json$/.test(type))) {
      throw new SetupError("invalid_option", "It must consume JSON");
    }
    this.method = method;
    this.#route = route;
    this.#readParams(route);
    this.#readQuery(route, credentials);
    if (body) this.parts.set("body", shapeOf(body, "body"));
  }

  /** What keeps the params from being a path. */
  check(params: Fields = {}): ValidationIssue[] {
    return pathVariables(this.#route.path).flatMap((variable) => {
      const message = pathFault(variable, getOwn(params, variable.param));
      return message ? [{ path: `params.${variable.param}`, message }] : [];
    });
  }

  /** The path and the query string. `keys` are the visitor's credentials. */
  target(params: Fields = {}, query: Fields = {}, keys: Fields = {}): string {
    const route = this.#route;
    return fillPath(route.path, params) + toSearch([
      ...this.#query.flatMap((field) => queryFields(route, field, getOwn(query, field.name))),
      ...Object.entries(keys).flatMap(([name, value]) => explodedFields(name, value)),
    ]);
  }

  #readParams({ path, options: { params } }: Route): void {
    const declared = params && shapeOf(params, "params");
    const fields = new Map<string, Shape>();
    for (const { param: name, isWildcard } of pathVariables(path)) {
      const shape = declared?.kind === "group" && declared.fields.get(name) || {
        ...base(name === "*" ? "path" : name, !isWildcard),
        kind: "text",
        isSecret: false,
        isLong: false,
      };
      if (!isScalar(shape)) throw cannotShow(`params.${name}`, "it is not one value");
      fields.set(name, shape);
    }
    if (fields.size > 0) {
      this.parts.set("params", { ...base("params", true), kind: "group", fields });
    }
  }

  #readQuery({ options: { query, openapi } }: Route, credentials: readonly string[]): void {
    if (!query) return;
    const shape = shapeOf(query, "query");
    if (shape.kind !== "group") throw cannotShow("query", "it is not an object");
    const { parameters = {} } = openapi || {};
    for (const field of fieldsOf(openSchema(query, "input"))) {
      const { style } = queryStyleOf(field, getOwn(parameters, field.name));
      const one = shape.fields.get(field.name);
      if (one && (!fitsQuery(one) || (one.kind === "group" && style !== "deepObject"))) {
        throw cannotShow(
          `query.${field.name}`,
          "a form sends no list of objects, and objects only as deepObject",
        );
      }
      this.#query.push(field);
    }
    const fields = new Map([...shape.fields].filter(([name]) => !credentials.includes(name)));
    this.parts.set("query", { ...shape, fields });
  }
}

function base(name: string, isRequired: boolean) {
  return {
    label: labelOf(name),
    description: undefined,
    isRequired,
    isNullable: false,
    initial: undefined,
  };
}

function isScalar({ kind }: Shape): boolean {
  return kind !== "list" && kind !== "group";
}

function fitsQuery(shape: Shape): boolean {
  if (shape.kind === "group") return shape.fields.values().every(fitsQuery);
  return shape.kind !== "list" || isScalar(shape.item);
}
