import { Buffer } from "node:buffer";
import { dirname, join } from "node:path";
import { checkText, invalidOption, toBytes, toMilliseconds } from "../base/mod.ts";
import { checkName, checkObject } from "./checks.ts";
import type { FileSinkOptions, LogSinkDescriptor } from "./options.ts";
import { pad, TimeWriter } from "./time.ts";
import type { LogEntry, LogSink } from "./types.ts";

const DAY = 86_400_000;
const FILE_NAME = /^(.+)_(\d{4}-\d\d-\d\d)_(\d{3,})\.log$/;
const LINE_FEED = 0x0a;

/** The checked options of a file sink, in milliseconds and bytes. */
interface FileOptions {
  folder: string;
  name: string | undefined;
  retention: number;
  maxSize: number;
  file: string | undefined;
}

/** Everything that decides which files are written, and how. `folder` and `file` are absolute. */
export interface FileSettings extends FileOptions {
  name: string;
  utc: boolean;
  /** The lines that start each file, and each run of the app within a file. */
  header: ((time: number) => readonly string[]) | undefined;
}

/** Describes a sink that writes `<folder>/<name>_<date>_001.log`, with a new file each day. */
export function fileSink(options: FileSinkOptions = {}): LogSinkDescriptor {
  readFileOptions("fileSink", options);
  return { type: "file", ...options };
}

/** Checks the options of a file sink. */
export function readFileOptions(path: string, options: FileSinkOptions): FileOptions {
  checkObject(path, options, ["folder", "name", "retention", "maxSize", "file"]);
  const { file, ...daily } = options;
  if (file !== undefined && Object.values(daily).some((value) => value !== undefined)) {
    throw invalidOption(`${path}.file`, "given without folder, name, retention or maxSize", file);
  }
  const retention = toMilliseconds(`${path}.retention`, options.retention ?? Infinity);
  // This also catches a bare 7 that was meant as days.
  if (retention < DAY) throw invalidOption(`${path}.retention`, 'at least "1d"', options.retention);
  const maxSize = toBytes(`${path}.maxSize`, options.maxSize ?? Infinity);
  if (maxSize === 0) throw invalidOption(`${path}.maxSize`, "more than 0", options.maxSize);
  return {
    folder: checkText(`${path}.folder`, options.folder ?? "logs"),
    name: options.name === undefined ? undefined : checkName(`${path}.name`, options.name),
    retention,
    maxSize,
    file: file === undefined ? undefined : checkText(`${path}.file`, file),
  };
}

/**
 * The numbered daily files of one log, or its one fixed file.
 *
 * Each batch is one synchronous append, so none is half done when the process exits. No file stays
 * open between batches, so other processes can share, move or delete the files.
 */
export class LogFiles implements LogSink {
  readonly name: string;
  readonly #settings: FileSettings;
  readonly #times: TimeWriter;
  /** The latest time seen. A slow request from before midnight must not reopen yesterday's file. */
  #time = Date.now();
  /** The date of the current file, or undefined if the folder has to be looked at first. */
  #date: string | undefined;
  #number = 1;
  /** Whether this run has written to the current file. */
  #begun = false;

  constructor(settings: FileSettings) {
    this.name = settings.file ?? join(settings.folder, `${settings.name}_*.log`);
    this.#settings = settings;
    this.#times = new TimeWriter(settings.utc);
  }

  /** Makes the folder and removes expired files. */
  start(): void {
    this.#turnTo(this.#times.stamp(this.#time).date);
  }

  write(entries: readonly LogEntry[]): void {
    // The clock may have been set back.
    this.#time = Math.min(this.#time, Date.now());
    const days = Map.groupBy(entries, (entry) => {
      this.#time = Math.max(this.#time, entry.time);
      return this.#times.stamp(this.#time).date;
    });
    try {
      for (const [date, group] of days) {
        if (date !== this.#date) this.#turnTo(date);
        this.#append(group.map((entry) => entry.line));
      }
    } catch (error) {
      this.#date = undefined;
      throw error;
    }
  }

  /** Finds the last file of the date, and removes expired files on the way. */
  #turnTo(date: string): void {
    const { folder, name, retention, file } = this.#settings;
    if (file !== undefined) {
      this.#date = date;
      return Deno.mkdirSync(dirname(file), { recursive: true });
    }
    const cutoff = Math.max(0, Date.now() - retention);
    const oldestKept = retention === Infinity ? "" : this.#times.stamp(cutoff).date;
    Deno.mkdirSync(folder, { recursive: true });
    this.#number = 1;
    for (const entry of [...Deno.readDirSync(folder)]) {
      const [, fileLog, fileDate, fileNumber] = FILE_NAME.exec(entry.name) ?? [];
      if (fileLog !== name || !entry.isFile) continue;
      if (fileDate === date) this.#number = Math.max(this.#number, Number(fileNumber));
      else if (fileDate < oldestKept) removeIfPossible(join(folder, entry.name));
    }
    this.#date = date;
    this.#begun = false;
  }

  #append(lines: readonly string[]): void {
    let rest = this.#fillFile(lines);
    while (rest.length > 0) {
      this.#number++;
      this.#begun = false;
      rest = this.#fillFile(rest);
    }
  }

  /** Appends the lines that fit in the current file, and returns the others. */
  #fillFile(lines: readonly string[]): readonly string[] {
    const { folder, name, maxSize, header, file } = this.#settings;
    const path = file ?? join(folder, `${name}_${this.#date}_${pad(this.#number, 3)}.log`);
    const size = sizeOf(path);
    if (size === 0) Deno.mkdirSync(dirname(path), { recursive: true });

    let opening = "";
    if (!this.#begun && size > 0 && !endsWithLineFeed(path)) opening = "\n";
    if (header && (!this.#begun || size === 0)) opening += `${header(this.#time).join("\n")}\n`;

    const fitting = countFitting(lines, maxSize - size - Buffer.byteLength(opening));
    // A line larger than the limit gets a file to itself.
    const count = size === 0 ? Math.max(fitting, 1) : fitting;
    if (count > 0) {
      const text = `${opening}${lines.slice(0, count).join("\n")}\n`;
      Deno.writeTextFileSync(path, text, { append: true, mode: size === 0 ? 0o640 : undefined });
      this.#begun = true;
    }
    return lines.slice(count);
  }
}

function countFitting(lines: readonly string[], room: number): number {
  if (room === Infinity) return lines.length;
  for (const [count, line] of lines.entries()) {
    room -= Buffer.byteLength(line) + 1;
    if (room < 0) return count;
  }
  return lines.length;
}

function sizeOf(path: string): number {
  try {
    return Deno.statSync(path).size;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return 0;
    throw error;
  }
}

/** A crash or a full disk can leave half a line, which the next line must not be joined to. */
function endsWithLineFeed(path: string): boolean {
  using file = Deno.openSync(path);
  const last = new Uint8Array(1);
  file.seekSync(-1, Deno.SeekMode.End);
  file.readSync(last);
  return last[0] === LINE_FEED;
}

function removeIfPossible(path: string): void {
  try {
    Deno.removeSync(path);
  } catch {
    // Another process removed it or holds it open. Logging goes on, and tomorrow tries again.
  }
}
