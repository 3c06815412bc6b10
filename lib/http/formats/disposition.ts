import { decodeFragment } from "../../base/mod.ts";
import { percentBytes } from "./form.ts";

/** What the `Content-Disposition` of a form's part says. */
export interface Disposition {
  /** The form field. */
  readonly name: string;
  /** The client's name for the file, if the part is one. It may be a whole path. */
  readonly filename?: string;
}

const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"((?:\\"(?!\s*(?:;|$))|[^"])*)"|([^;]*))/g;
const MIME_WORD = /^=\?([\w-]+)\?b\?((?:[a-z\d+/]{4})*(?:[a-z\d+/]{2}==|[a-z\d+/]{3}=)?)\?=$/i;

/**
 * Reads a part's `Content-Disposition` as clients write it, which no one standard describes:
 * browsers and curl escape quotes as `%22` and leave backslashes alone, while .NET drops the
 * quotes, uses MIME words and adds `filename*`.
 */
export function parseDisposition(header: string): Disposition | undefined {
  const parameters = new Map<string, string>();
  for (const [, key, quoted, bare] of header.matchAll(PARAMETER)) {
    parameters.set(key.toLowerCase(), quoted ?? bare.trim());
  }
  const read = (key: string) => {
    const plain = parameters.get(key);
    return fromExtended(parameters.get(`${key}*`)) ?? (plain && fromPlain(plain));
  };
  const name = read("name");
  return name === undefined ? undefined : { name, filename: read("filename") };
}

/** RFC 8187: `utf-8''r%C3%A9sum%C3%A9.pdf`. */
function fromExtended(value: string | undefined): string | undefined {
  const [, charset, escaped] = /^([\w-]+)'[\w-]*'(.*)$/.exec(value ?? "") ?? [];
  return charset === undefined ? undefined : decodeFragment(percentBytes(escaped), { charset });
}

function fromPlain(value: string): string {
  const [, charset, base64] = MIME_WORD.exec(value) ?? [];
  if (charset !== undefined) return decodeFragment(Uint8Array.fromBase64(base64), { charset });
  return value.replace(/%22|\\"/g, '"').replaceAll("%0D", "\r").replaceAll("%0A", "\n");
}
