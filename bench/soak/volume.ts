import assert from "node:assert/strict";
import { TempFolder } from "../../tests/support/app.ts";

/**
 * A small tmpfs in a mount namespace of its own, so it needs no root, and goes when its holder does.
 * Only programs that run behind `prefix` see it.
 */
export class Volume {
  readonly #folder = new TempFolder();
  readonly #holder: Deno.ChildProcess;

  static async mount(bytes: number): Promise<Volume> {
    const volume = new Volume(bytes);
    if (!(await volume.#holder.stdout.getReader().read()).done) return volume;
    await volume[Symbol.asyncDispose]();
    throw new Error("Cannot mount a tmpfs: this needs unshare, nsenter and user namespaces");
  }

  private constructor(bytes: number) {
    const script = `mount -t tmpfs -o size=${bytes} tmpfs "$0" && echo mounted && exec cat`;
    this.#holder = new Deno.Command("unshare", {
      args: ["--map-root-user", "--mount", "sh", "-c", script, this.path],
      stdin: "piped",
      stdout: "piped",
    }).spawn();
  }

  get path(): string {
    return this.#folder.path;
  }

  get prefix(): string[] {
    const into = [`--target=${this.#holder.pid}`, "--user", "--mount", "--preserve-credentials"];
    return ["nsenter", ...into, `--wd=${Deno.cwd()}`];
  }

  /** Changes its options, such as `ro` or `size=1m`. */
  async remount(options: string): Promise<void> {
    await this.#run("mount", "-o", `remount,${options}`, "--options-mode=ignore", this.path);
  }

  /** The paths of its files. */
  async files(): Promise<string[]> {
    return (await this.#run("find", this.path, "-type", "f")).trim().split("\n");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#holder.stdin.close().catch(() => {});
    await this.#holder.status;
    this.#folder[Symbol.dispose]();
  }

  async #run(...line: string[]): Promise<string> {
    const [command, ...args] = [...this.prefix, ...line];
    const { success, stdout } = await new Deno.Command(command, { args, stderr: "inherit" })
      .output();
    assert.ok(success, `${line.join(" ")} failed`);
    return new TextDecoder().decode(stdout);
  }
}
