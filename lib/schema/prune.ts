import { getOwn, isRecord } from "../base/mod.ts";
import { sameButForCase } from "./coerce.ts";
import { propertyNames, type SchemaDocument, typesOf } from "./document.ts";
import { formatPath } from "./issues.ts";
import type { JsonSchema, Source, ValidationIssue } from "./types.ts";

const ANNOTATION = /^(title|description|default|examples|deprecated|\w+Only|\$id|\$comment|x-.*)$/;

/** What all the schemas that apply at one place in a value say about it. */
interface Shape {
  /** For a union, the shape of the branches that a value matches. It replaces the rest. */
  narrow?: (value: unknown) => Shape | undefined;
  isInteger: boolean;
  properties: Map<string, Shape | undefined>;
  /** The keys of `properties`, in order. */
  names: string[];
  /** Whether properties that are not listed stay. */
  isOpen: boolean;
  others?: Shape;
  items?: Shape;
}

/** Something that the client sent, and that would be lost without a word. */
interface Loss {
  keys: (string | number)[];
  message: string;
}

/**
 * Returns a function that deletes, in place, the properties that a schema does not mention. The
 * handler's type does not show them, so `{ ...record, ...body }` must not smuggle them in. It
 * reports an issue where the client plainly meant something that would not arrive.
 */
export function createPruner(
  document: SchemaDocument,
): (value: unknown, source: Source) => ValidationIssue | undefined {
  const shapes = new Map<string, Shape>();

  function shapeAt(candidates: unknown[]): Shape | undefined {
    const schemas = candidates.filter(isRecord);
    const nodes = schemas.flatMap((schema) => document.alternatives(schema));
    if (!nodes.some((node) => node.anyOf || node.oneOf)) return shapeOf(nodes);
    const narrow = (value: unknown) =>
      shapeOf(schemas.flatMap((schema) => document.applying(schema, value)));
    return { narrow, isInteger: false, properties: new Map(), names: [], isOpen: true };
  }

  /** Undefined stands for a place where any value may stand, whole. */
  function shapeOf(nodes: readonly JsonSchema[]): Shape | undefined {
    const key = nodes.map((node) => document.nodes.get(node)).join("\n");
    const known = shapes.get(key);
    if (known || nodes.length === 0 || nodes.some(takesAnyObject)) return known;

    const types = nodes.flatMap(typesOf);
    const shape: Shape = {
      isInteger: types.includes("integer") && !types.includes("number"),
      properties: new Map(),
      names: propertyNames(nodes),
      isOpen: isOpen(nodes),
    };
    shapes.set(key, shape);
    for (const name of shape.names) {
      const children = nodes.flatMap((node) =>
        getOwn(node.properties ?? {}, name) ?? otherPropertySchemas(node)
      );
      shape.properties.set(name, shapeAt(children));
    }
    shape.others = shapeAt(nodes.flatMap(otherPropertySchemas));
    shape.items = shapeAt(nodes.flatMap((node) => [node.items, node.prefixItems].flat()));
    return shape;
  }

  const root = shapeAt([document.root]);
  return (value, source) => {
    // A form may hold nothing but a button, but a table or document with no known name is a mix-up.
    const loss = prune(
      value,
      root,
      source === "xml" || source === "csv" || source === "decimal-comma",
    );
    return loss && { path: formatPath(loss.keys), message: loss.message };
  };
}

function takesAnyObject(node: JsonSchema): boolean {
  const isUnknown = Object.keys(node).every((keyword) => ANNOTATION.test(keyword));
  const isBareObject = node.type === "object" && Object.keys(node.properties ?? {}).length === 0 &&
    otherPropertySchemas(node).length === 0;
  return isUnknown || isBareObject;
}

function otherPropertySchemas(node: JsonSchema): unknown[] {
  const { additionalProperties, unevaluatedProperties, patternProperties = {} } = node;
  return [additionalProperties, unevaluatedProperties, ...Object.values(patternProperties)]
    .filter(Boolean).map((schema) => schema === true ? {} : schema);
}

function isOpen(nodes: readonly JsonSchema[]): boolean {
  return nodes.every((node) => node.properties === undefined) ||
    nodes.some((node) => otherPropertySchemas(node).length > 0);
}

/** Text, booleans and ordinary numbers have nothing to lose. */
function needsLook(value: unknown): boolean {
  return typeof value === "object"
    ? value !== null
    : typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
}

function prune(
  value: unknown,
  place: Shape | undefined,
  needsKnownName: boolean,
): Loss | undefined {
  if (place === undefined || !needsLook(value)) return undefined;
  const shape = place.narrow ? place.narrow(value) : place;
  if (shape === undefined) return undefined;
  if (typeof value === "number") {
    return shape.isInteger
      ? { keys: [], message: "is too large to be held exactly; send it as a string" }
      : undefined;
  }
  if (!Array.isArray(value)) {
    return pruneObject(value as Record<string, unknown>, shape, needsKnownName);
  }
  for (let index = 0; index < value.length; index++) {
    const loss = prune(value[index], shape.items, needsKnownName);
    if (loss) return { ...loss, keys: [index, ...loss.keys] };
  }
  return undefined;
}

function pruneObject(
  record: Record<string, unknown>,
  shape: Shape,
  needsKnownName: boolean,
): Loss | undefined {
  let count = 0;
  let dropped = 0;
  for (const name in record) {
    let loss: Loss | undefined;
    // Clients mostly send properties in the declared order, which saves looking them up.
    if (name === shape.names[count++] || shape.properties.has(name)) {
      if (needsLook(record[name])) {
        loss = prune(record[name], shape.properties.get(name), needsKnownName);
      }
    } else if (shape.isOpen) {
      loss = prune(record[name], shape.others, needsKnownName);
    } else {
      const meant = sameButForCase(name, shape.names);
      if (meant !== undefined) loss = { keys: [], message: `must be spelt "${meant}"` };
      delete record[name];
      dropped++;
    }
    if (loss) return { ...loss, keys: [name, ...loss.keys] };
  }
  if (!needsKnownName || count === 0 || dropped < count) return undefined;
  return { keys: [], message: `has none of the fields ${shape.names.join(", ")}` };
}
