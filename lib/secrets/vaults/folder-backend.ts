import { join } from "node:path";
import {
  type ByteSize,
  checkBoolean,
  checkKeys,
  decodeText,
  formatBytes,
  FormatError,
  isMissing,
  needing,
  resolvePath,
  toBytes,
} from "../../base/mod.ts";
import { writeAtomically } from "../../store/mod.ts";
import type { SecretValue, VaultBackend } from "./types.ts";
import { asText } from "./values.ts";

/** A file that is being written, or that a crash left behind. */
const DRAFT = /\.[\da-f-]{36}\.tmp$/;
/** File systems allow 255, and a draft's name is 41 longer. */
const LONGEST_NAME = 200;

/** Options of {@linkcode folderBackend}. */
export interface FolderBackendOptions {
  /** The folder, such as `/run/secrets`. A relative path starts from the working directory. */
  path: string | URL;
  /** Refuses to write and delete. Default false. */
  readOnly?: boolean;
  /** The largest file that is read. Default `"1MiB"`. */
  maxSize?: ByteSize;
}

/** Keeps each secret as text in a file that is named by its key, as Docker and Kubernetes do. */
export function folderBackend(options: FolderBackendOptions): VaultBackend {
  checkKeys("folderBackend", options, ["path", "readOnly", "maxSize"]);
  const folder = resolvePath("path", options.path, ".");
  const maxSize = toBytes("maxSize", options.maxSize ?? "1MiB");
  const isReadOnly = checkBoolean("readOnly", options.readOnly ?? false);
  const reading = <Result>(work: () => Result) =>
    needing("folderBackend", `--allow-read=${folder}`, work);
  const writing = <Result>(work: () => Result) =>
    needing("folderBackend", `--allow-read=${folder} --allow-write=${folder}`, work);

  function pathOf(key: string): string {
    // A vault has checked the key, but a backend that wraps this one may not have.
    const reason = refusesKey(key);
    if (reason !== undefined) throw new TypeError(`The key cannot name a file: ${reason}`);
    return join(folder, key);
  }

  async function read(key: string): Promise<string | undefined> {
    // Kubernetes may delete the old files just as a link to them is being followed.
    return await readFile(pathOf(key), maxSize) ?? await readFile(pathOf(key), maxSize);
  }

  async function write(key: string, value: SecretValue): Promise<void> {
    const [path, bytes] = [pathOf(key), toContent(asText(value))];
    if (bytes.length > maxSize) throw tooLarge(path, maxSize);
    await Deno.mkdir(folder, { recursive: true, mode: 0o700 });
    await writeAtomically(path, bytes);
  }

  async function list(): Promise<string[]> {
    const entries = await Array.fromAsync(Deno.readDir(folder)).catch(ignoreMissing) ?? [];
    const keys: string[] = [];
    for (const { name } of entries.filter(({ name }) => refusesKey(name) === undefined)) {
      if ((await Deno.stat(join(folder, name)).catch(ignoreMissing))?.isFile) keys.push(name);
    }
    return keys;
  }

  return {
    refusesKey,
    read: (key) => reading(() => read(key)),
    list: () => reading(list),
    ...!isReadOnly && {
      write: (key, value) => writing(() => write(key, value)),
      delete: (key) => writing(() => Deno.remove(pathOf(key)).catch(ignoreMissing)),
    },
  };
}

function refusesKey(key: string): string | undefined {
  if (/[/\\:\p{Cc}]/u.test(key)) return 'it must be a file\'s name, with no "/", "\\" or ":"';
  // Kubernetes keeps its own entries under such names.
  if (key === "." || key.startsWith("..")) return 'it must not be "." or start with ".."';
  if (DRAFT.test(key)) return "it is the name of a temporary file";
  const isLong = new TextEncoder().encode(key).length > LONGEST_NAME;
  return isLong ? `it must be at most ${LONGEST_NAME} bytes long` : undefined;
}

async function readFile(path: string, maxSize: number): Promise<string | undefined> {
  const info = await Deno.stat(path).catch(ignoreMissing);
  if (!info) return undefined;
  // Docker makes a folder where the source of a mount is missing, and a pipe would never end.
  if (!info.isFile) throw new FormatError("invalid_value", `${path} is not a file`);
  if (info.size > maxSize) throw tooLarge(path, maxSize);
  const bytes = await Deno.readFile(path).catch(ignoreMissing);
  try {
    return bytes && fromContent(bytes);
  } catch {
    throw new FormatError(
      "invalid_encoding",
      `${path} is not text in UTF-8 or UTF-16; keep bytes as base64`,
    );
  }
}

/** `echo` and editors end a file with a line break that is no part of the secret. */
function fromContent(bytes: Uint8Array): string {
  return decodeText(bytes).replace(/\r?\n$/, "");
}

function toContent(text: string): Uint8Array {
  // deno-lint-ignore no-control-regex
  if (/^\ufeff|\x00|\x1a$/.test(text)) {
    throw new FormatError(
      "invalid_value",
      "A secret in a file cannot hold a NUL, start with a byte-order mark or end with Ctrl+Z",
    );
  }
  return new TextEncoder().encode(text.endsWith("\n") ? `${text}\n` : text);
}

function tooLarge(path: string, maxSize: number): FormatError {
  return new FormatError("invalid_value", `${path} must be at most ${formatBytes(maxSize)}`);
}

function ignoreMissing(error: unknown): undefined {
  if (!isMissing(error)) throw error;
}
