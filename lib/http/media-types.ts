import { parseAccept } from "hono/utils/accept";

/** A format that a response can be written in. */
export type ResponseFormat = "json" | "yaml" | "xml" | "csv" | "html" | "text" | "markdown";

/** A format that a request body can be read from. */
export type BodyFormat = "json" | "yaml" | "xml" | "csv" | "form" | "multipart" | "text";

/** The media types of each format, the preferred one first. */
export const MEDIA_TYPES: Readonly<Record<ResponseFormat | BodyFormat, readonly string[]>> = {
  json: ["application/json", "text/json", "application/problem+json"],
  yaml: ["application/yaml", "application/x-yaml", "text/yaml", "text/x-yaml"],
  xml: ["application/xml", "text/xml", "application/problem+xml"],
  // Windows labels a .csv file as Excel's.
  csv: ["text/csv", "application/csv", "text/tab-separated-values", "application/vnd.ms-excel"],
  html: ["text/html"],
  text: ["text/plain"],
  markdown: ["text/markdown"],
  form: ["application/x-www-form-urlencoded"],
  multipart: ["multipart/form-data"],
};

/** Every {@linkcode ResponseFormat}. */
export const RESPONSE_FORMATS: readonly ResponseFormat[] = [
  "json",
  "yaml",
  "xml",
  "csv",
  "html",
  "text",
  "markdown",
];

/** Every {@linkcode BodyFormat}. */
export const BODY_FORMATS: readonly BodyFormat[] = [
  "json",
  "yaml",
  "xml",
  "csv",
  "form",
  "multipart",
  "text",
];

/** A parsed `Content-Type`. */
export interface MediaType {
  /** The type without parameters, in lower case. Empty if there was none. */
  readonly type: string;
  /** The built-in format that reads this type, if any. */
  readonly format?: BodyFormat;
  readonly charset?: string;
  readonly boundary?: string;
}

const PLAIN_JSON: MediaType = { type: "application/json", format: "json" };

/** Reads a `Content-Type` header, in any letter case, spacing and quoting. */
export function parseMediaType(header: string | null | undefined): MediaType {
  return header === "application/json" ? PLAIN_JSON : readMediaType(header ?? "");
}

function readMediaType(header: string): MediaType {
  const [first] = parseAccept(header);
  if (!first) return { type: "" };
  const type = first.type.toLowerCase();
  const parameter = (name: string) =>
    Object.entries(first.params).find(([key]) => key.toLowerCase() === name)?.[1];
  const format = BODY_FORMATS.find((name) =>
    MEDIA_TYPES[name].includes(type) || type.endsWith(`+${name}`)
  );
  return { type, format, charset: parameter("charset"), boundary: parameter("boundary") };
}

/** Picks the offer that an `Accept` header likes best; on a tie, the more exact, then the first. */
export function negotiate<Format extends ResponseFormat>(
  header: string | null,
  offers: readonly Format[],
): Format | undefined {
  const ranges = parseAccept(header?.toLowerCase() ?? "");
  if (ranges.length === 0) return offers[0];

  let best: { format: Format; q: number; looseness: number } | undefined;
  for (const format of offers) {
    const types = MEDIA_TYPES[format];
    const spellings = [types, [types[0].replace(/\/.*/, "/*")], ["*/*", "*"]];
    const matches = spellings.map((names) => ranges.find(({ type }) => names.includes(type)));
    const looseness = matches.findIndex(Boolean);
    const q = matches[looseness]?.q ?? 0;
    if (q > (best?.q ?? 0) || (q === best?.q && looseness < best.looseness)) {
      best = { format, q, looseness };
    }
  }
  return best?.format;
}
