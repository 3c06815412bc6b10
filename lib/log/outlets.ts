import { join, resolve } from "node:path";
import { checkChoice, checkFunction, invalidOption, isRecord, SetupError } from "../base/mod.ts";
import { checkList } from "./checks.ts";
import { readBatching } from "./entry-queue.ts";
import { type FileSettings, LogFiles, readFileOptions } from "./file-sink.ts";
import type { Mask } from "./mask.ts";
import { type Backlog, Outlet } from "./outlet.ts";
import { openTerminal, readTerminalOptions, reportTrouble } from "./terminal-sink.ts";
import type { LogSink, SinkChoice } from "./types.ts";

/** After these, the process may end without another turn of the event loop. */
const CRASH_EVENTS = ["error", "unhandledrejection"];

/** What a log tells the file sinks that it opens. */
type LogTraits = Pick<FileSettings, "name" | "utc" | "header">;

interface OutletsSettings {
  dataDir: string;
  flushTimeout: number;
  mask: Mask;
}

/**
 * All the outlets of an app, one for each destination: logs that name the same stream, files or
 * sink object share a queue, which keeps their entries in order.
 */
export class Outlets {
  readonly #settings: OutletsSettings;
  /** By sink object, stream name or absolute start of the files' path. */
  readonly #outlets = new Map<LogSink | string, Outlet>();
  readonly #files = new Map<Outlet, FileSettings>();
  #watching = false;
  #closing: Promise<unknown> | undefined;

  constructor(settings: OutletsSettings) {
    this.#settings = settings;
  }

  /** Returns the outlets for the option `path`. Nothing is opened unless every sink is valid. */
  open(path: string, sinks: unknown, log: LogTraits): readonly Outlet[] {
    const openers = checkList(path, sinks, (sinkPath, sink) => this.#prepare(sinkPath, sink, log));
    const outlets = new Set(openers.map((open) => open()));
    if (!this.#watching && !this.#closing) this.#watchProcess("addEventListener");
    this.#watching = true;
    return [...outlets];
  }

  /** Whether the outlet writes a log's header by itself. */
  writesHeader(outlet: Outlet): boolean {
    return this.#files.has(outlet);
  }

  backlogs(): Backlog[] {
    return Array.from(this.#outlets.values(), (outlet) => outlet.backlog);
  }

  async flush(): Promise<void> {
    await Promise.all(this.#outlets.values().map((outlet) => outlet.flush()));
  }

  async close(): Promise<void> {
    this.#closing ??= Promise.all(this.#outlets.values().map((outlet) => outlet.close()));
    await this.#closing;
    this.#watchProcess("removeEventListener");
  }

  /** Checks one sink, and returns the function that opens it. */
  #prepare(path: string, sink: unknown, log: LogTraits): () => Outlet {
    if (isRecord(sink) && "write" in sink) {
      checkFunction(`${path}.write`, sink.write);
      if (sink.close !== undefined) checkFunction(`${path}.close`, sink.close);
      const custom = sink as unknown as LogSink;
      readBatching(`${path}.`, custom);
      return () =>
        this.#outlets.get(custom) ?? this.#add(custom, custom, custom, custom.name ?? path);
    }
    if (!isRecord(sink)) {
      throw invalidOption(path, 'an object with a "type" or a "write" method', sink);
    }

    const { type, ...options } = sink;
    if (checkChoice(`${path}.type`, type, ["terminal", "file"]) === "terminal") {
      const stream = readTerminalOptions(path, options);
      return () =>
        this.#outlets.get(stream) ?? this.#add(stream, "terminal", openTerminal(stream), stream);
    }
    const { folder, file, name = log.name, ...limits } = readFileOptions(path, options);
    const { dataDir } = this.#settings;
    const settings = {
      ...log,
      ...limits,
      name,
      folder: resolve(dataDir, folder),
      file: file && resolve(dataDir, file),
    };
    return () => this.#openFiles(path, settings);
  }

  #openFiles(path: string, settings: FileSettings): Outlet {
    const key = settings.file ?? join(settings.folder, settings.name);
    const shared = this.#outlets.get(key);
    if (shared) {
      if (writeAlike(this.#files.get(shared)!, settings)) return shared;
      throw new SetupError(
        "duplicate_name",
        `Option "${path}" names the files of a sink with other settings; give it its own name: ${key}`,
      );
    }

    const files = new LogFiles(settings);
    const outlet = this.#add(key, "file", files, files.name);
    this.#files.set(outlet, settings);
    try {
      files.start();
    } catch (error) {
      outlet.drop(0, error);
    }
    return outlet;
  }

  #add(key: LogSink | string, identity: SinkChoice, sink: LogSink, label: string): Outlet {
    const { flushTimeout, mask } = this.#settings;
    const outlet = new Outlet(sink, {
      label,
      identity,
      batching: readBatching("", sink),
      flushTimeout,
      report: (message, cause) => reportTrouble(mask, message, cause),
    });
    this.#outlets.set(key, outlet);
    if (this.#closing) outlet.stopBatching();
    return outlet;
  }

  #watchProcess(method: "addEventListener" | "removeEventListener"): void {
    globalThis[method]("unload", this.#onExit);
    for (const event of CRASH_EVENTS) globalThis[method](event, this.#onCrash);
  }

  /** Other `unload` listeners may log after this one, so batching ends for good. */
  readonly #onExit = (): void => {
    for (const outlet of this.#outlets.values()) outlet.stopBatching();
  };

  readonly #onCrash = (): void => {
    for (const outlet of this.#outlets.values()) outlet.deliver();
  };
}

function writeAlike(first: FileSettings, second: FileSettings): boolean {
  return first.retention === second.retention && first.maxSize === second.maxSize &&
    first.utc === second.utc && first.header?.(0).join() === second.header?.(0).join();
}
