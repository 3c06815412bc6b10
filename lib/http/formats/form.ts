import { addField, decodeFragment, type DecodeOptions, FormatError } from "../../base/mod.ts";
import { HttpError } from "../http-error.ts";

/** Fields by name. A name that was sent more than once has a list. */
export type Fields = Record<string, string | string[]>;

/** Options of {@linkcode parseForm}. */
export interface FormOptions extends DecodeOptions {
  /** The most fields. */
  fields: number;
  /** For fields that hold a list: what stands between its members, before unescaping. */
  separators?: ReadonlyMap<string, RegExp>;
}

/** The answer to a form with too many fields. */
export function tooManyFields(limit: number): HttpError {
  return new HttpError(413, `The request has more than ${limit} fields`, {
    code: "too_many_fields",
  });
}

/**
 * Parses a URL-encoded form or a query string. `URLSearchParams` would garble escapes that are
 * not UTF-8, which Windows PowerShell and older pages send.
 */
export function parseForm(text: string, options: FormOptions): Fields {
  const pairs = text.split("&", options.fields + 1);
  if (pairs.length > options.fields) throw tooManyFields(options.fields);
  const fields: Fields = {};
  for (const pair of pairs) {
    if (pair === "") continue;
    const equals = pair.indexOf("=");
    const name = equals === -1 ? pair : pair.slice(0, equals);
    const value = equals === -1 ? "" : pair.slice(equals + 1);
    const key = unescape(name, name, options);
    const separator = options.separators?.get(key);
    if (separator === undefined) {
      addField(fields, key, unescape(value, name, options));
      continue;
    }
    for (const item of value.split(separator)) addField(fields, key, unescape(item, name, options));
  }
  return fields;
}

function unescape(text: string, field: string, options: DecodeOptions): string {
  const spaced = text.replaceAll("+", " ");
  if (!spaced.includes("%")) return spaced;
  // A UTF-16 form, like one with no charset, still escapes UTF-8.
  const charset = /^utf/i.test(options.charset ?? "") ? "utf-8" : options.charset;
  try {
    if (charset === undefined || charset === "utf-8") return decodeURIComponent(spaced);
  } catch {
    // Either a percent sign that stands for itself, or another charset.
  }
  try {
    // ASCII joins each run, since in Shift_JIS and GBK it can be the second byte of a character.
    const decode = (run: string) => decodeFragment(percentBytes(run), { ...options, charset });
    return spaced.replace(/%[\da-f]{2}[ -~]*/gi, decode);
  } catch (cause) {
    if (!(cause instanceof FormatError) || cause.code !== "invalid_encoding") throw cause;
    throw new FormatError(
      "invalid_encoding",
      `The field "${field.slice(0, 80)}" has escapes that are not valid ` +
        `${(charset ?? "utf-8").toUpperCase()}; use UTF-8, or name the charset`,
    );
  }
}

/** The bytes that ASCII text with percent escapes stands for. */
export function percentBytes(text: string): Uint8Array {
  const binary = text.replace(
    /%([\da-f]{2})/gi,
    (_, hex) => String.fromCharCode(parseInt(hex, 16)),
  );
  return Uint8Array.from(binary, (char) => char.charCodeAt(0));
}
