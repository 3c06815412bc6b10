import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";
import { Compile, type Validator as Checker } from "typebox/schema";
import { andThen, type Awaitable, getOwn, isRecord, SetupError, show } from "../base/mod.ts";
import { NESTING_KEYWORDS, propertyNames, SchemaDocument, typesOf } from "./document.ts";
import { isFileSchema } from "./file.ts";
import { inspectSchema } from "./inspect.ts";
import { explain, formatPath, MOST_ISSUES } from "./issues.ts";
import { Preparer } from "./prepare.ts";
import { createPruner } from "./prune.ts";
import type { JsonSchema, Schema, Source, ValidationIssue } from "./types.ts";

/** The value as the schema wants it, or the reasons why it is not. */
export type Validation =
  | { readonly value: unknown; readonly issues?: undefined }
  | { readonly issues: readonly ValidationIssue[] };

/** A schema, compiled once. */
export interface Validator {
  /** Coerces by source, applies defaults and checks. Only an async Standard Schema is async. */
  validate(value: unknown, source?: Source): Awaitable<Validation>;
  /** The JSON types that the value as a whole may have. Empty if the schema does not say. */
  readonly types: readonly string[];
  /** The names of the top-level properties that the schema mentions. */
  readonly properties: readonly string[];
  /** The names of the properties that it mentions for the object which some keys lead to. */
  propertiesAt(keys: readonly string[]): readonly string[];
  /** Whether the schema has a `t.File` anywhere. */
  readonly takesFiles: boolean;
  /** Whether the value as a whole may be left out. */
  readonly isOptional: boolean;
}

/** Options of {@linkcode compileSchema}. */
export interface CompileOptions {
  /** What the schema belongs to, for error messages. */
  owner?: string;
  /** Deletes, in place, the properties that the schema does not mention. */
  prune?: boolean;
  /** Whether defaults are applied. They are unless this is false. */
  defaults?: boolean;
}

/** Checks a schema for mistakes and compiles it. */
export function compileSchema(schema: Schema, options: CompileOptions = {}): Validator {
  const { owner = "a value" } = options;
  if (isStandard(schema)) return compileStandard(schema);
  if (!isRecord(schema) || !looksLikeSchema(schema)) {
    throw new SetupError(
      "invalid_schema",
      `The schema of ${owner} must be a schema such as t.Object({ … }): ${show(schema)}`,
    );
  }

  const document = new SchemaDocument(schema);
  inspectSchema(document, owner);
  const checker = Compile(schema as never) as Checker;
  const preparer = new Preparer(document, { defaults: options.defaults ?? true });
  const prune = options.prune ? createPruner(document) : undefined;
  const mayBeAbsent = "~optional" in schema;
  return {
    ...describe(document),
    isOptional: mayBeAbsent || schema.default !== undefined,
    validate(input, source = "typed") {
      const value = preparer.prepare(input, source);
      if (value === undefined && mayBeAbsent) return { value };
      if (!checker.Check(value)) return { issues: explain(checker, value) };
      const loss = prune?.(value, source);
      return loss ? { issues: [loss] } : { value };
    },
  };
}

/** Whether a schema comes from another library, through the Standard Schema interface. */
export function isStandard(schema: unknown): schema is StandardSchemaV1 {
  // Some libraries' schemas are functions.
  return (isRecord(schema) || typeof schema === "function") && "~standard" in schema;
}

/** Spots `{ name: t.String() }` without `t.Object`, which as JSON Schema would allow anything. */
function looksLikeSchema(schema: JsonSchema): boolean {
  if ("~kind" in schema || "~unsafe" in schema) return true;
  return !Object.entries(schema).some(([keyword, value]) =>
    (isStandard(value) || (isRecord(value) && "~kind" in value)) &&
    !NESTING_KEYWORDS.includes(keyword)
  );
}

function describe(
  document: SchemaDocument,
): Pick<Validator, "types" | "properties" | "propertiesAt" | "takesFiles"> {
  const nodes = document.alternatives(document.root);
  return {
    types: [...new Set(nodes.flatMap(typesOf))],
    properties: propertyNames(nodes),
    propertiesAt(keys) {
      let level = nodes;
      for (const key of keys) {
        level = level.flatMap((node) => {
          const child = getOwn(node.properties ?? {}, key);
          return child ? document.alternatives(child) : [];
        });
      }
      return propertyNames(level);
    },
    takesFiles: document.nodes.keys().some(isFileSchema),
  };
}

function compileStandard(schema: StandardSchemaV1): Validator {
  const standard = schema["~standard"];
  const document = new SchemaDocument(inputSchemaOf(schema));
  const preparer = new Preparer(document, { defaults: false });
  const absent = standard.validate(undefined);
  // The probe's outcome is of no use if it is async, and must not go unhandled.
  if (absent instanceof Promise) absent.catch(() => {});
  return {
    ...describe(document),
    isOptional: !(absent instanceof Promise) && absent.issues === undefined,
    validate: (input, source = "typed") =>
      andThen(standard.validate(preparer.prepare(input, source)), toValidation),
  };
}

/** Coercion needs to know the types. A library that cannot tell them gets the text as it came. */
function inputSchemaOf(schema: StandardSchemaV1): JsonSchema {
  const { jsonSchema } = schema["~standard"] as Partial<StandardJSONSchemaV1.Props>;
  try {
    const libraryOptions = { unrepresentable: "any" };
    return jsonSchema?.input({ target: "draft-2020-12", libraryOptions }) ?? {};
  } catch {
    return {};
  }
}

function toValidation(result: StandardSchemaV1.Result<unknown>): Validation {
  if (result.issues === undefined) return { value: result.value };
  const issues = result.issues.slice(0, MOST_ISSUES).map(({ path = [], message }) => ({
    path: formatPath(path.map((part) => typeof part === "object" ? part.key : part)),
    message,
  }));
  return { issues };
}
