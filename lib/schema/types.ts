import type * as typebox from "typebox/type";

// Deno's documentation counts the types of other packages as private, so they get names here.
/** @internal */
type TSchema = typebox.TSchema;
/** @internal */
type TOptional = typebox.TOptional;
// Without `infer`, TypeScript takes seconds to find the variance of TypeBox's own type.
/** @internal */
type Static<Of> = Of extends infer Same extends TSchema ? typebox.Static<Same> : never;

// Not imported, since `deno pack` does not list a package that has only types as a dependency.
/** A schema of any library that follows Standard Schema, version 1. */
export interface StandardSchema {
  /** What those libraries have in common. */
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly input: unknown; readonly output: unknown } | undefined;
  };
}

/** A schema built with `t`, plain JSON Schema, or any Standard Schema such as Zod's. */
export type Schema = (TSchema & object) | StandardSchema;

/** The type of the values that a schema lets through. */
export type Infer<Of> = Of extends StandardSchema ? NonNullable<Of["~standard"]["types"]>["output"]
  : Of extends TOptional ? Static<Of> | undefined
  : Of extends TSchema ? Static<Of>
  : never;

/** One reason why a value does not match its schema. */
export interface ValidationIssue {
  /** Where in the value, such as `items[0].sku`. Empty for the value as a whole. */
  readonly path: string;
  /** What is needed there, such as `must be an integer`. */
  readonly message: string;
}

/**
 * Where a value came from, which decides how it is coerced: `typed` (JSON, YAML, code) not at all,
 * `text` (forms, queries) and `csv` from strings, `decimal-comma` also from `1,5`, `header` also from
 * comma lists, and `xml` also from wrapper elements.
 */
export type Source = "typed" | "text" | "csv" | "decimal-comma" | "header" | "xml";

/** The keywords of JSON Schema that Portico itself looks at. */
export interface JsonSchema {
  readonly $id?: string;
  readonly $anchor?: string;
  readonly $ref?: string;
  readonly type?: string | readonly string[];
  readonly const?: unknown;
  readonly enum?: readonly unknown[];
  readonly default?: unknown;
  readonly required?: readonly string[];
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly patternProperties?: Readonly<Record<string, JsonSchema>>;
  readonly additionalProperties?: JsonSchema | boolean;
  readonly unevaluatedProperties?: JsonSchema | boolean;
  readonly items?: JsonSchema | JsonSchema[];
  readonly prefixItems?: JsonSchema[];
  readonly allOf?: readonly JsonSchema[];
  readonly anyOf?: readonly JsonSchema[];
  readonly oneOf?: readonly JsonSchema[];
  readonly then?: JsonSchema;
  readonly else?: JsonSchema;
  readonly dependentSchemas?: Readonly<Record<string, JsonSchema>>;
  readonly xml?: {
    readonly name?: string;
    readonly namespace?: string;
    readonly prefix?: string;
    readonly attribute?: boolean;
    readonly wrapped?: boolean;
  };
  readonly [keyword: string]: unknown;
}
