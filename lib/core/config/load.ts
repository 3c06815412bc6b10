import {
  checkKeys,
  getOwn,
  invalidOption,
  isPlainObject,
  isRecord,
  operatorError,
  setOwn,
  SetupError,
} from "../../base/mod.ts";
import { compileSchema, summarize, type Validator } from "../../schema/mod.ts";
import { overrideVariables, toOverride, withValue } from "./environment.ts";
import { readConfigFiles } from "./files.ts";
import type { ConfigOptions, ServerOptions } from "./options.ts";

/** What {@linkcode loadConfig} needs to know. */
export interface ConfigRequest {
  root: string;
  environment: string;
  options: ConfigOptions | false;
  /** Throws a `SetupError` for a bad `server` section. */
  checkServer(options: ServerOptions): void;
}

/** The config from all its sources. */
export interface Config {
  /** Portico's own section. */
  readonly server: ServerOptions;
  /** The program's keys. */
  readonly values: unknown;
  /** Builds something from one key of `server`; a set-up error then names where that was set. */
  blaming<Result>(key: keyof ServerOptions, build: () => Result): Result;
}

/** A file or variable, and what it set. */
interface Layer {
  readonly source: string;
  readonly content: unknown;
}

/** Reads the base file, its overlay and the variables, each over the one before. */
export function loadConfig(request: ConfigRequest): Config {
  const { root, environment, options } = request;
  if (options === false) return { server: {}, values: {}, blaming: (_key, build) => build() };
  checkKeys("config", options, ["file", "schema"]);

  const validator = options.schema && compileSchema(options.schema, { owner: "the config" });
  const layers: Layer[] = [];
  let merged: unknown = {};
  const apply = (layer: Layer, result: unknown) => {
    layers.push(layer);
    merged = result;
    // Checking after each layer shows which one is at fault.
    blame([layer], () => request.checkServer(serverOf(merged)));
  };

  const files = options.file === false ? [] : readConfigFiles(root, options.file, environment);
  for (const { path, content } of files) {
    // A section whose keys are all commented out reads as null, and must not erase the one below.
    const layer = {
      ...withoutEmptySections(content, merged),
      server: withoutNulls(content.server ?? {}),
    };
    apply({ source: path, content }, deepMerge(merged, layer));
  }
  for (const [name, text] of overrideVariables()) {
    const { keys, value } = toOverride(
      name,
      text,
      merged,
      (keys) => validator?.propertiesAt(keys) ?? [],
    );
    const layer = { source: `The variable ${name}`, content: withValue({}, keys, value) };
    apply(layer, withValue(merged, keys, value));
  }

  const { server: _, ...values } = merged as Record<string, unknown>;
  return {
    server: serverOf(merged),
    values: validator ? validate(values, validator, layers) : values,
    blaming: (key, build) =>
      blame(layers.filter(({ content }) => holds(content, ["server", key])), build),
  };
}

function blame<Result>(suspects: readonly Layer[], build: () => Result): Result {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof SetupError) || suspects.length === 0) throw error;
    const sources = suspects.map(({ source }) => source).join(" or ");
    throw operatorError("invalid_config", `${sources}, under "server": ${error.message}`);
  }
}

/** Lays one value over another. Plain objects are merged; anything else replaces. */
export function deepMerge(base: unknown, overlay: unknown): unknown {
  if (overlay === undefined) return base;
  if (!isPlainObject(base) || !isPlainObject(overlay)) return overlay;
  const merged = { ...base };
  for (const [key, value] of Object.entries(overlay)) {
    setOwn(merged, key, deepMerge(getOwn(base, key), value));
  }
  return merged;
}

function serverOf(config: unknown): ServerOptions {
  return (config as { server?: ServerOptions }).server ?? {};
}

function withoutEmptySections(
  layer: Record<string, unknown>,
  below: unknown,
): Record<string, unknown> {
  const entries = Object.entries(layer).flatMap(([key, value]) => {
    const earlier = isRecord(below) ? getOwn(below, key) : undefined;
    if (value === null && isRecord(earlier)) return [];
    return [[key, isRecord(value) ? withoutEmptySections(value, earlier) : value]];
  });
  return Object.fromEntries(entries);
}

function withoutNulls(value: unknown): unknown {
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).filter(([, member]) => member !== null);
  return Object.fromEntries(entries.map(([key, member]) => [key, withoutNulls(member)]));
}

function validate(values: unknown, validator: Validator, layers: readonly Layer[]): unknown {
  const result = validator.validate(values, "text");
  if (result instanceof Promise) throw invalidOption("config.schema", "synchronous", result);
  if (result.issues === undefined) return result.value;

  const bySource = Map.groupBy(result.issues, ({ path }) => {
    const keys = path.split(/[.[\]]/).filter(Boolean);
    const layer = layers.findLast(({ content }) => holds(content, keys));
    return (layer ?? layers[0])?.source ?? "The config (no file was found)";
  });
  const parts = [...bySource].map(([source, issues]) => `${source}: ${summarize(issues, "it")}`);
  throw operatorError("invalid_config", parts.join(". "));
}

function holds(value: unknown, [key, ...rest]: readonly string[]): boolean {
  if (key === undefined) return true;
  if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return false;
  return holds((value as Record<string, unknown>)[key], rest);
}
