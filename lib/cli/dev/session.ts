import { resolve } from "node:path";
import { messageOf } from "../../base/mod.ts";
import { watchSources } from "../../control/mod.ts";
import { type App, type EndpointOptions, listenForSignals } from "../../core/mod.ts";
import { createBareApp } from "../bare-app.ts";
import { isWithin } from "../compile/paths.ts";
import type { Program } from "../launch/program.ts";
import type { Report } from "../preload/main.ts";
import { serveFailure } from "./error-page.ts";
import { Run } from "./run.ts";

/** Long enough for "save all" to be one restart, in milliseconds. */
const DEBOUNCE = 60;
const MOST_NAMED = 3;

/** What `portico dev` watches, and where it expects the program. */
export interface DevOptions {
  readonly folders: readonly string[];
  readonly exclude: readonly string[];
  /** Where to show a failure, until the program has told where it listens. */
  readonly port: number;
  /** Is told the URL of the program, or of the page that stands in for it. */
  onUrl(url: string): void;
}

/** Runs a program again after each edit, and stands in for it while it fails. */
export class DevSession {
  readonly #program: Program;
  readonly #options: DevOptions;
  /** Only the program knows where its config puts its data. */
  readonly #dataDirs = new Set<string>();
  #endpoint: EndpointOptions;
  #interrupt = Promise.withResolvers<void>();
  #isStopping = false;

  constructor(program: Program, options: DevOptions) {
    this.#program = program;
    this.#options = options;
    this.#endpoint = { port: options.port };
  }

  /** Goes on until a signal stops it. */
  async run(): Promise<void> {
    await using watching = createBareApp(this.#program.cwd, { processHooks: false });
    const { folders, exclude } = this.#options;
    for (const path of folders) {
      watchSources(
        watching,
        { path, exclude, debounce: DEBOUNCE },
        (names) => this.#noteEdits(path, names),
      );
    }
    await watching.start();
    const unlisten = listenForSignals(["SIGINT", "SIGTERM", "SIGHUP"], () => {
      this.#isStopping = true;
      this.#interrupt.resolve();
    });
    try {
      while (!this.#isStopping) await this.#runUntilInterrupted();
    } finally {
      unlisten();
    }
  }

  async #runUntilInterrupted(): Promise<void> {
    const { promise: interrupted } = this.#interrupt = Promise.withResolvers();
    const run = new Run(this.#program, (report) => this.#noteReport(report));
    const code = await Promise.race([run.ended, interrupted]);
    if (code === undefined) return await run.stop();

    const ending = `The program ended with code ${code}`;
    const standIn = code === 0 ? undefined : await this.#standIn(run.output || ending);
    const where = standIn ? `; see ${standIn.url}` : "";
    if (!this.#isStopping) console.error(`portico: ${ending}${where}. Waiting for an edit`);
    await interrupted;
    await standIn?.stop();
  }

  async #standIn(output: string): Promise<App | undefined> {
    try {
      const app = await serveFailure(output, this.#endpoint);
      this.#options.onUrl(app.url);
      return app;
    } catch (error) {
      console.error(`portico: The failure cannot be shown in a browser. ${messageOf(error)}`);
      return undefined;
    }
  }

  #noteReport(report: Report): void {
    if (report.type === "created") return void this.#dataDirs.add(report.dataDir);
    if (report.type !== "running" || !report.endpoint || !report.url) return;
    const { address, port, protocol } = report.endpoint;
    const tls = protocol === "https" ? { selfSigned: "temporary" } as const : undefined;
    this.#endpoint = { address, port, tls };
    this.#options.onUrl(report.url);
  }

  #noteEdits(folder: string, names: readonly string[]): void {
    const isData = (name: string) =>
      this.#dataDirs.values().some((dataDir) =>
        !isWithin(dataDir, folder) && isWithin(dataDir, resolve(folder, name))
      );
    const edited = names.filter((name) => !isData(name));
    if (edited.length === 0) return;
    const more = edited.length > MOST_NAMED ? ` and ${edited.length - MOST_NAMED} more` : "";
    console.error(`portico: Restarting for ${edited.slice(0, MOST_NAMED).join(", ")}${more}`);
    this.#interrupt.resolve();
  }
}
