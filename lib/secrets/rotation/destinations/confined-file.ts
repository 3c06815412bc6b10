import { basename, dirname, isAbsolute, join, normalize, relative, sep } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import {
  type Awaitable,
  type ByteSize,
  checkKeys,
  existingFolder,
  formatBytes,
  messageOf,
  permissionError,
  show,
  toBytes,
} from "../../../base/mod.ts";
import { writeAtomically } from "../../../store/mod.ts";

const LONGEST_PATH = 1000;
/** A draft's name is longer than its file's, and file systems allow 255 bytes. */
const LONGEST_NAME = 200;
const LOCK_POLL = 20;
const IS_WINDOWS = Deno.build.os === "windows";

/** The options of `toFiles` and `toEnvFiles`. */
export interface FileDestinationOptions {
  /** Where jobs may write. It must exist; a relative one is found from the working directory. */
  folder: string | URL;
  /** The largest file that is read. Default `"1MiB"`. */
  maxSize?: ByteSize;
}

/** Checks the options, and returns the way to a file in their folder. */
export function confineTo(
  owner: string,
  options: FileDestinationOptions,
): (path: string) => ConfinedFile {
  checkKeys(owner, options, ["folder", "maxSize"]);
  const folder = existingFolder("folder", options.folder, ".");
  const maxSize = toBytes("maxSize", options.maxSize ?? "1MiB");
  if (Deno.permissions.querySync({ name: "write", path: folder }).state !== "granted") {
    throw permissionError(owner, `--allow-write=${folder}`);
  }
  return (path) => new ConfinedFile(folder, checkPath(path), maxSize);
}

/** A file that a job names. Links are followed anew at each use, and must stay in the folder. */
export class ConfinedFile {
  constructor(
    private readonly folder: string,
    /** From the folder. */
    readonly path: string,
    private readonly maxSize: number,
  ) {}

  /** Throws if the file could not be replaced. */
  async check(): Promise<void> {
    let parent = dirname(await this.#locate());
    while (!await infoOf(parent)) parent = dirname(parent);
    // Mode bits say nothing of groups, access lists and read-only mounts, so it is tried.
    const trial = await Deno.makeTempFile({ dir: parent, prefix: ".portico-" }).catch((cause) => {
      throw new Error(`Its folder cannot be written to: ${messageOf(cause)}`, { cause });
    });
    await Deno.remove(trial);
  }

  /** Returns undefined if there is no such file. */
  async read(): Promise<Uint8Array | undefined> {
    const path = await this.#locate();
    const info = await infoOf(path);
    if (info && info.size > this.maxSize) {
      throw new Error(`It is larger than ${formatBytes(this.maxSize)}, which is "maxSize"`);
    }
    return info && await Deno.readFile(path);
  }

  /** Replaces the file. No other job, in any process, writes it from the call of `compose` on. */
  async replace(
    compose: () => Awaitable<string | Uint8Array>,
    signal: AbortSignal,
  ): Promise<void> {
    const path = await this.#locate();
    await Deno.mkdir(dirname(path), { recursive: true });
    using lock = await openLock(dirname(path));
    while (!await lock.tryLock(true)) await delay(LOCK_POLL, undefined, { signal });

    const content = await compose();
    const owner = await infoOf(path);
    signal.throwIfAborted();
    await writeAtomically(path, content, owner);
  }

  /** The path with no links in it. */
  async #locate(): Promise<string> {
    const root = await Deno.realPath(this.folder);
    const names = this.path.split(sep);
    let path = root;
    for (const [at, name] of names.entries()) {
      path = join(path, name);
      if ((await infoOf(path))?.isSymlink) path = await followLink(path, root);
      const info = await infoOf(path);
      const isLast = at === names.length - 1;
      if (info && !(isLast ? info.isFile : info.isDirectory)) {
        throw new Error(`${show(name)} is not a ${isLast ? "file" : "folder"}`);
      }
    }
    return path;
  }
}

function checkPath(given: string): string {
  const path = normalize(given);
  // Backslashes and colons lead elsewhere on Windows, and a job means the same on every system.
  if (isAbsolute(given) || /[\\:\p{Cc}]|(^|\/)(\.\.(\/|$)|\.?$)/u.test(given)) {
    throw new Error(`The path must name a file in the folder, as in "api/key": ${show(given)}`);
  }
  const isTooLong = (name: string) => new TextEncoder().encode(name).length > LONGEST_NAME;
  if (path.length > LONGEST_PATH || path.split(sep).some(isTooLong)) {
    throw new Error(
      `The path may have ${LONGEST_PATH} characters, and each name in it ${LONGEST_NAME} bytes`,
    );
  }
  return path;
}

async function followLink(link: string, root: string): Promise<string> {
  const name = show(basename(link));
  const target = await Deno.realPath(link).catch((cause) => {
    throw new Error(`The link ${name} leads nowhere`, { cause });
  });
  const way = relative(root, target);
  if (isAbsolute(way) || way.split(sep)[0] === "..") {
    throw new Error(`The link ${name} leads out of the folder`);
  }
  return target;
}

async function infoOf(path: string): Promise<Deno.FileInfo | undefined> {
  try {
    return await Deno.lstat(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

/** A lock on the file itself would go with it when it is replaced. Windows cannot open folders. */
function openLock(folder: string): Promise<Deno.FsFile> {
  if (!IS_WINDOWS) return Deno.open(folder);
  return Deno.open(join(folder, ".portico.lock"), { create: true, write: true });
}
