import { getOwn, invalidOption } from "../base/mod.ts";
import { DATA_FORMATS } from "./data-formats.ts";
import { escapeName, escapeQuoted, escapeWord } from "./escape.ts";
import { guardFormat } from "./formats.ts";
import type { RequestLogOptions } from "./options.ts";
import type { LogContext } from "./output.ts";
import type { RequestReader } from "./request-reader.ts";
import type { RequestRecord } from "./types.ts";
import { createW3cFormat } from "./w3c.ts";

/** How requests are written. */
export interface RequestFormat {
  line(record: RequestRecord): string;
  /** The lines that come before the first request, if the format has any. */
  header?: (time: number) => readonly string[];
}

/** Builds the format that the options choose. */
export function createRequestFormat(
  path: string,
  options: RequestLogOptions,
  reader: RequestReader,
  context: LogContext,
): RequestFormat {
  const { format = "combined" } = options;
  if (format === "w3c") return createW3cFormat(path, options, reader, context);
  for (const key of ["fields", "directives"] as const) {
    if (options[key] !== undefined) {
      throw invalidOption(`${path}.${key}`, 'left out unless the format is "w3c"', options[key]);
    }
  }

  const combined = (record: RequestRecord) => combinedLine(record, reader);
  if (format === "combined") return { line: combined };
  if (format === "common") return { line: (record) => commonLine(record, reader) };
  if (typeof format !== "function") {
    const write = getOwn(DATA_FORMATS, format);
    if (write) return { line: (record) => write(reader.data(record)) };
    const choices = "combined, common, w3c, json, xml, yaml or a function";
    throw invalidOption(`${path}.format`, choices, format);
  }
  const custom = (record: RequestRecord) => format(reader.data(record));
  return { line: guardFormat(`${path}.format`, custom, combined, reader.mask) };
}

function commonLine(record: RequestRecord, reader: RequestReader): string {
  const address = orDash(reader.address(record), escapeName);
  const user = orDash(reader.user(record), escapeName);
  const time = reader.times.stamp(record.time).common;
  const method = escapeWord(record.method);
  const target = escapeWord(reader.target(record));
  const outcome = `${record.status} ${record.size || "-"}`;
  return `${address} - ${user} [${time}] "${method} ${target} ${record.protocol}" ${outcome}`;
}

function combinedLine(record: RequestRecord, reader: RequestReader): string {
  const referer = orDash(reader.referer(record), escapeQuoted);
  const userAgent = orDash(reader.userAgent(record), escapeQuoted);
  return `${commonLine(record, reader)} "${referer}" "${userAgent}"`;
}

function orDash(text: string | undefined, escape: (text: string) => string): string {
  return text ? escape(text) : "-";
}
