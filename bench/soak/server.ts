import assert from "node:assert/strict";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { until } from "../../tests/support/app.ts";
import { MIB, type Setup } from "./setup.ts";

const APP = fileURLToPath(new URL("app.ts", import.meta.url));
const KEPT_LOG_LINES = 20;

/** How the process is run. */
export interface Launch {
  /** The resident memory at which it is killed, in bytes. */
  cap?: number;
  /** A command that runs it. */
  prefix?: readonly string[];
}

/** The app in a process of its own, which is watched through `/proc`. `await using` kills it. */
export class Server {
  ports!: Record<"http" | "smtp" | "inbox" | "tcp", number>;
  /** The ids of the requests and mails that it has begun on. */
  readonly begun = new Set<string>();
  /** The last lines that it logged. */
  readonly log: string[] = [];
  /** Resolves once it has ended, and all that it printed has been read. */
  readonly ended: Promise<Deno.CommandStatus>;
  readonly #child: Deno.ChildProcess;
  #fate?: string;

  static async start(setup: Setup, launch: Launch = {}): Promise<Server> {
    const server = new Server(setup, launch);
    await until(() => server.ports || server.#fate, "the server to listen");
    server.checkAlive();
    return server;
  }

  private constructor(setup: Setup, { cap = 512 * MIB, prefix = [] }: Launch) {
    const deno = [Deno.execPath(), "run", "-A", "--no-check", "--v8-flags=--expose-gc"];
    const [command, ...args] = [...prefix, ...deno, APP, JSON.stringify(setup)];
    const child = this.#child = new Deno.Command(command, {
      args,
      env: { PORTICO_STORE: "", NODE_ENV: "production" },
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    // V8 reserves far more than it uses, so a limit on address space would not measure this.
    const watch = setInterval(() => {
      if (this.peak > cap) this.#kill(`was killed for passing ${cap / MIB} MiB`);
    }, 20);
    const killOnExit = () => this.#kill("was killed");
    addEventListener("unload", killOnExit);
    this.ended = Promise.all([child.status, this.#read(child.stdout), this.#read(child.stderr)])
      .then(([status]) => {
        clearInterval(watch);
        removeEventListener("unload", killOnExit);
        this.#fate ??= `ended with ${status.signal ?? status.code}`;
        return status;
      });
  }

  /** Its resident memory, in bytes. */
  get resident(): number {
    return this.#size("VmRSS");
  }

  /** The most resident memory that it has had. */
  get peak(): number {
    return this.#size("VmHWM");
  }

  /** The processor time that it has used, in milliseconds. */
  get processorTime(): number {
    const fields = Deno.readTextFileSync(`/proc/${this.#child.pid}/stat`).split(") ")[1].split(" ");
    return (Number(fields[11]) + Number(fields[12])) * 10;
  }

  /** Its open files and sockets. */
  get handles(): number {
    return Array.from(Deno.readDirSync(`/proc/${this.#child.pid}/fd`)).length;
  }

  /** Its JavaScript heap and buffers after a full collection, in bytes. */
  heap(): Promise<number> {
    return this.json("/memory");
  }

  /** Makes a request on a connection of its own, so that none stays open to be counted. */
  fetch(path: string, init: RequestInit = {}): Promise<Response> {
    const headers = { connection: "close", ...init.headers };
    const signal = AbortSignal.timeout(30_000);
    return fetch(`http://127.0.0.1:${this.ports.http}${path}`, { signal, ...init, headers });
  }

  /** The value of an answer that must be a success. */
  async json<Value>(path: string, init?: RequestInit): Promise<Value> {
    const response = await this.fetch(path, init);
    const text = await response.text();
    assert.ok(response.ok, `${path} got ${response.status} ${text}`);
    return text && JSON.parse(text);
  }

  /** Throws if it has ended. */
  checkAlive(): void {
    assert.ok(!this.#fate, `The server ${this.#fate}.\n${this.log.join("\n")}`);
  }

  /** Asks it to stop. */
  terminate(): Promise<Deno.CommandStatus> {
    this.#child.kill("SIGTERM");
    return this.ended;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#kill("was killed");
    await this.ended;
  }

  #kill(fate: string): void {
    this.#fate ??= fate;
    try {
      this.#child.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
  }

  #size(field: string): number {
    try {
      const status = Deno.readTextFileSync(`/proc/${this.#child.pid}/status`);
      return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) * 1024;
    } catch {
      return NaN;
    }
  }

  async #read(output: ReadableStream<Uint8Array>): Promise<void> {
    for await (const line of createInterface(Readable.from(output))) {
      if (line.startsWith("ports ")) this.ports = JSON.parse(line.slice(6));
      else if (line.startsWith("began ")) this.begun.add(line.slice(6));
      else if (this.log.push(line.slice(0, 300)) > KEPT_LOG_LINES) this.log.shift();
    }
  }
}
