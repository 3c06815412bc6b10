import { join } from "node:path";
import { needing } from "../../base/mod.ts";
import { HttpError } from "../http-error.ts";
import { explainStorage } from "./storage-error.ts";

/** A temporary file that has not been written to for this long was left by a killed process. */
const ABANDONED_AFTER = 3_600_000;

/** The temporary files of one request. */
export class Spool {
  readonly #folder: string;
  readonly #files = new Map<string, Deno.FsFile | undefined>();
  #isDiscarded = false;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Makes an empty file, and returns its path. */
  create(): string {
    this.#checkWanted();
    const path = join(this.#folder, `${crypto.randomUUID()}.upload`);
    try {
      needing("An upload", `--allow-read=${this.#folder} --allow-write=${this.#folder}`, () => {
        Deno.mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
        // Asking to read too fails now, rather than once the whole file has arrived.
        this.#files.set(path, Deno.openSync(path, { createNew: true, read: true, write: true }));
      });
    } catch (cause) {
      throw explainStorage(cause);
    }
    return path;
  }

  /** Appends to a file. */
  async write(path: string, bytes: Uint8Array): Promise<void> {
    try {
      for (let written = 0; written < bytes.length;) {
        written += await this.#files.get(path)!.write(bytes.subarray(written));
      }
    } catch (cause) {
      this.#checkWanted();
      throw explainStorage(cause);
    }
  }

  /** Closes a file that is complete. */
  close(path: string): void {
    this.#checkWanted();
    this.#files.get(path)?.close();
    this.#files.set(path, undefined);
  }

  /** Removes every file. It is synchronous so that they are gone before the client is answered. */
  discard(): void {
    this.#isDiscarded = true;
    const files = [...this.#files];
    this.#files.clear();
    // All are closed first, since a disk that has turned read-only lets none be removed.
    for (const [, file] of files) file?.close();
    for (const [path] of files) Deno.removeSync(path);
  }

  #checkWanted(): void {
    if (this.#isDiscarded) throw new HttpError(408, "The request ended before its upload did");
  }
}

/** Removes the temporary files that killed processes left behind. Others' are still fresh. */
export async function sweepSpool(folder: string): Promise<void> {
  for await (const { name } of Deno.readDir(folder)) {
    const path = join(folder, name);
    const modified = (await Deno.stat(path).catch(() => undefined))?.mtime?.getTime() ?? Infinity;
    if (name.endsWith(".upload") && Date.now() - modified > ABANDONED_AFTER) {
      await Deno.remove(path).catch(() => {});
    }
  }
}
