import { checkKeys, decodeText, resolvePath } from "../../base/mod.ts";
import { FILE_BRAND, type SaveUploadOptions, type UploadedFile } from "../../schema/mod.ts";
import type { Part } from "../formats/multipart.ts";
import { asRequestError } from "../http-error.ts";
import { safeChosenName, safeName } from "./names.ts";
import { saveFile } from "./save.ts";
import { explainStorage } from "./storage-error.ts";

/** What a received file needs to know of its app and route. */
export interface FileSettings {
  /** The folder that relative destinations start from. */
  readonly root: string;
  readonly fallbackCharset?: string;
}

/** An upload that is waiting in a temporary file. */
export class ReceivedFile implements UploadedFile {
  readonly field: string;
  readonly name: string;
  readonly originalName: string;
  readonly type: string;
  size = 0;
  readonly #path: string;
  readonly #charset: string | undefined;
  readonly #settings: FileSettings;
  #hasBeenSaved = false;

  constructor(part: Part, path: string, settings: FileSettings) {
    this.field = part.name;
    this.originalName = part.filename ?? "";
    this.name = safeName(this.originalName);
    this.type = part.mediaType.type || "application/octet-stream";
    this.#charset = part.mediaType.charset;
    this.#path = path;
    this.#settings = settings;
  }

  get [FILE_BRAND](): true {
    return true;
  }

  bytes(): Promise<Uint8Array<ArrayBuffer>> {
    return Deno.readFile(this.#path);
  }

  async text(): Promise<string> {
    const bytes = await this.bytes();
    const options = { charset: this.#charset, fallbackCharset: this.#settings.fallbackCharset };
    return asRequestError(() => decodeText(bytes, options));
  }

  stream(): ReadableStream<Uint8Array<ArrayBuffer>> {
    const path = this.#path;
    return ReadableStream.from(async function* () {
      yield* (await Deno.open(path)).readable;
    }());
  }

  async save(folder: string | URL, options: SaveUploadOptions = {}): Promise<string> {
    checkKeys("save", options, ["name", "overwrite"]);
    const mayLink = !this.#hasBeenSaved;
    this.#hasBeenSaved = true;
    return await saveFile(this.#path, {
      folder: resolvePath("folder", folder, this.#settings.root),
      name: options.name === undefined ? this.name : safeChosenName(options.name),
      overwrite: options.overwrite ?? false,
      mayLink,
    }).catch((cause) => {
      throw explainStorage(cause);
    });
  }
}

/**
 * Saves files into a folder in order, and returns their paths. If one cannot be saved, those before
 * it are removed again, unless they overwrote something.
 */
export async function saveAll(
  files: readonly UploadedFile[],
  folder: string | URL,
  options: Pick<SaveUploadOptions, "overwrite"> = {},
): Promise<string[]> {
  checkKeys("saveAll", options, ["overwrite"]);
  const paths: string[] = [];
  try {
    for (const file of files) paths.push(await file.save(folder, options));
    return paths;
  } catch (error) {
    if (!options.overwrite) await Promise.allSettled(paths.map((path) => Deno.remove(path)));
    throw error;
  }
}
