import {
  type ByteSize,
  checkInteger,
  checkKeys,
  type Duration,
  toBytes,
  toMilliseconds,
} from "../base/mod.ts";

/** Limits on a request body. Set them on the app, a group or a route. */
export interface LimitOptions {
  /** The largest body, before and after inflating. Over it: 413. Default `"10MiB"`. */
  body?: ByteSize;
  /** The largest YAML body, since YAML is slow to parse. Over it: 413. Default `"1MiB"`. */
  yamlBody?: ByteSize;
  /** The largest XML body, since parsing takes 50 times as much memory. Over it: 413. Default `"2MiB"`. */
  xmlBody?: ByteSize;
  /** The most rows in a CSV body, besides its header. Over it: 413. Default 200,000. */
  rows?: number;
  /** The deepest nesting of JSON, YAML and XML. Over it: 400. Default 128. */
  depth?: number;
  /** The most fields in a form. Over it: 413. Default 10,000. */
  fields?: number;
  /** The largest body with files, for a route that takes them. Over it: 413. Default `"100MiB"`. */
  upload?: ByteSize;
  /** The largest single file. Over it: 413. By default only `upload` limits it. */
  fileSize?: ByteSize;
  /** The most files in a request. Over it: 413. Default 100. */
  files?: number;
  /** The time for the body, or for each 64 KiB of an upload. Over it: 408. Default `"30s"`. */
  readTimeout?: Duration;
}

/** {@linkcode LimitOptions} with every value given, in bytes and milliseconds. */
export type Limits = { readonly [Name in keyof LimitOptions]-?: number };

/** The limits that hold unless something sets others. */
export const DEFAULT_LIMITS: Limits = {
  body: 10 * 2 ** 20,
  yamlBody: 2 ** 20,
  xmlBody: 2 * 2 ** 20,
  rows: 200_000,
  depth: 128,
  fields: 10_000,
  upload: 100 * 2 ** 20,
  fileSize: Infinity,
  files: 100,
  readTimeout: 30_000,
};

/** Checks the options and lays them over inherited limits. */
export function resolveLimits(options: LimitOptions | undefined, inherited: Limits): Limits {
  if (options === undefined) return inherited;
  checkKeys("limits", options, Object.keys(DEFAULT_LIMITS));
  return {
    body: toBytes("limits.body", options.body ?? inherited.body),
    yamlBody: toBytes("limits.yamlBody", options.yamlBody ?? inherited.yamlBody),
    xmlBody: toBytes("limits.xmlBody", options.xmlBody ?? inherited.xmlBody),
    rows: checkInteger("limits.rows", options.rows ?? inherited.rows, 1),
    depth: checkInteger("limits.depth", options.depth ?? inherited.depth, 1),
    fields: checkInteger("limits.fields", options.fields ?? inherited.fields, 1),
    upload: toBytes("limits.upload", options.upload ?? inherited.upload),
    fileSize: toBytes("limits.fileSize", options.fileSize ?? inherited.fileSize),
    files: checkInteger("limits.files", options.files ?? inherited.files, 1),
    readTimeout: toMilliseconds("limits.readTimeout", options.readTimeout ?? inherited.readTimeout),
  };
}
