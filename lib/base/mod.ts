/**
 * What every other folder builds on: errors, option checks, units and the text decoder.
 * @module
 */
export * from "./allow-list.ts";
export * from "./builtins.ts";
export * from "./errors.ts";
export * from "./files.ts";
export * from "./objects.ts";
export * from "./options.ts";
export * from "./permissions.ts";
export * from "./secret.ts";
export * from "./secrets.ts";
export * from "./streams.ts";
export * from "./text.ts";
export * from "./units.ts";
