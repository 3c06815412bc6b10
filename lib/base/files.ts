import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { SetupError } from "./errors.ts";
import { invalidOption } from "./options.ts";
import { permissionError } from "./permissions.ts";

/** Makes a path or `file:` URL absolute. A relative one is found from `base`. */
export function resolvePath(name: string, path: string | URL, base: string): string {
  const isUrl = path instanceof URL || (typeof path === "string" && path.startsWith("file:"));
  const text = isUrl ? pathOfUrl(name, path) : path;
  if (typeof text !== "string" || text === "" || text.includes("\0")) {
    throw invalidOption(name, "a path", path);
  }
  return resolve(base, text);
}

function pathOfUrl(name: string, url: string | URL): string {
  try {
    return fileURLToPath(url);
  } catch {
    throw invalidOption(name, "a path, or the URL of a file on this machine", String(url));
  }
}

/** Whether an error says that there is nothing at a path. */
export function isMissing(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
}

/** Whether there is a folder at a path. One that the program may not read counts as absent. */
export function isFolder(path: string): boolean {
  return mayRead(path) && (infoOf(path)?.isDirectory ?? false);
}

/** Whether there is a file at a path. */
export function isFile(path: string): boolean {
  return infoOf(path)?.isFile ?? false;
}

/** What a path leads to, if anything. */
export function infoOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** A file or folder that an app reads but never writes, and so belongs in its binary. */
export interface Asset {
  /** Whether it is read as data, or imported. */
  readonly kind: "files" | "modules";
  /** Its absolute path, or a remote module's URL. */
  readonly path: string;
}

/** Tells `portico compile`, if that is running the program, of an asset. Returns the path. */
export function declareAsset(path: string, kind: Asset["kind"] = "files"): string {
  dispatchEvent(new CustomEvent<Asset>("portico:asset", { detail: { kind, path } }));
  return path;
}

/** Resolves the option `name`, which must be a folder that exists. */
export function existingFolder(name: string, path: string | URL, base: string): string {
  const folder = resolvePath(name, path, base);
  if (isFolder(folder)) return folder;
  if (!mayRead(folder)) throw permissionError(`Option "${name}"`, `--allow-read=${folder}`);
  throw new SetupError(
    "invalid_option",
    `Option "${name}" must be a folder that exists and may be read: ${folder}`,
  );
}

function mayRead(path: string): boolean {
  return Deno.permissions.querySync({ name: "read", path }).state === "granted";
}

/**
 * Imports one of the program's own modules by its `file:` or `http(s):` URL. Spelling the scheme
 * out shows a publisher that this needs no import map.
 */
export function importProgramModule(url: string): Promise<Record<string, unknown>> {
  const rest = url.slice(url.indexOf("//") + 2);
  if (url.startsWith("file:")) return import(`file://${rest}`);
  return url.startsWith("https:") ? import(`https://${rest}`) : import(`http://${rest}`);
}

/** Reads the PEM files of a TLS client, as far as they are given. */
export async function readPemFiles(
  paths: { readonly ca?: string; readonly cert?: string; readonly key?: string },
): Promise<{ ca?: string; cert?: string; key?: string }> {
  const read = (path?: string) => path === undefined ? undefined : Deno.readTextFile(path);
  const [ca, cert, key] = await Promise.all([paths.ca, paths.cert, paths.key].map(read));
  return { ca, cert, key };
}
