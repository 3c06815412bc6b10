import { isMissing, operatorError, resolvePath, type SetupError } from "../../base/mod.ts";
import type { CertificateSource, TlsSettings } from "./options.ts";

/** The bytes that an option leads to. */
export interface Content {
  /** How messages refer to it: the option, and its file if it has one. */
  readonly label: string;
  readonly bytes: Uint8Array;
}

/** All that an endpoint's TLS options lead to. It has either `cert` or `pfx`. */
export interface Contents {
  readonly cert?: Content;
  readonly key?: Content;
  readonly pfx?: Content;
  readonly authorities: readonly Content[];
}

/** Matches a key that has lost its BEGIN line, and so was taken for a path. */
const MAYBE_SECRET = /^[A-Za-z0-9+/=]{60,}$|\n|PRIVATE KEY/;

/** Reads the files that the options name, following links anew each time. */
export async function readContents(settings: TlsSettings, root: string): Promise<Contents> {
  const read = (name: "cert" | "key" | "pfx") => {
    const source = settings[name];
    return source === undefined ? undefined : readSource(`tls.${name}`, source, root);
  };
  const authorities: Content[] = [];
  for (const source of settings.authorities) {
    authorities.push(await readSource("tls.clientCertificates.ca", source, root));
  }
  return { cert: await read("cert"), key: await read("key"), pfx: await read("pfx"), authorities };
}

/** Whether any of the options names a file, which could change. */
export function hasFiles({ cert, key, pfx, authorities }: TlsSettings): boolean {
  return [cert, key, pfx, ...authorities].some((source) => source !== undefined && isPath(source));
}

/** The error for content that cannot be served. It reads: Cannot use `label`: `reason`. */
export function unusable({ label }: Pick<Content, "label">, reason: string): SetupError {
  return operatorError("invalid_option", `Cannot use ${label}: ${reason}`);
}

function isPath(source: CertificateSource): source is string | URL {
  return source instanceof URL || (typeof source === "string" && !source.includes("-----BEGIN"));
}

async function readSource(name: string, source: CertificateSource, root: string): Promise<Content> {
  if (!isPath(source)) {
    const bytes = source instanceof Uint8Array ? source : new TextEncoder().encode(source);
    return { label: name, bytes };
  }
  const path = resolvePath(name, source, root);
  const label = MAYBE_SECRET.test(String(source)) ? name : `${name} (${path})`;
  try {
    return { label, bytes: await Deno.readFile(path) };
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) {
      throw operatorError("missing_permission", `Cannot use ${label}: add it to --allow-read`);
    }
    throw unusable({ label }, whyUnreadable(error));
  }
}

/** Deno's own messages repeat the path, which might be a key. */
function whyUnreadable(error: unknown): string {
  if (isMissing(error)) return "there is no such file";
  if (error instanceof Deno.errors.PermissionDenied) return "this user may not read it";
  if (error instanceof Deno.errors.IsADirectory) return "it is a folder";
  return `it cannot be read (${(error as { code?: string }).code ?? "unknown cause"})`;
}
