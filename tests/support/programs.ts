import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { until } from "./app.ts";

/** The root of the repository. */
export const PROJECT = fileURLToPath(new URL("../../", import.meta.url));

/** The Debian package of each system program that tests use. */
const PACKAGES = {
  curl: "curl",
  chromium: "chromium-headless-shell",
  git: "git",
  initdb: "postgresql",
  openssl: "openssl",
  promtool: "prometheus",
  "redis-server": "redis-server",
  rsyslogd: "rsyslog rsyslog-openssl",
  script: "bsdutils",
  shellcheck: "shellcheck",
  slapd: "slapd",
  swaks: "swaks libnet-ssleay-perl",
  "systemd-analyze": "systemd",
  zsh: "zsh",
};

/** Without the browser's own windows and toolbars, the same engine takes half the CPU time. */
const CHROMIUMS = ["chromium-headless-shell", "chromium"];

/** Debian keeps each version of PostgreSQL in a folder of its own, off the PATH. */
function postgresFolders(): string[] {
  const root = "/usr/lib/postgresql";
  try {
    return Array.from(Deno.readDirSync(root), ({ name }) => join(root, name, "bin"));
  } catch {
    return [];
  }
}

/** The path of a system program, if it is installed. */
export function findProgram(name: keyof typeof PACKAGES): string | undefined {
  const folders = [
    ...(Deno.env.get("PATH") ?? "").split(delimiter),
    "/usr/sbin",
    ...postgresFolders(),
  ];
  const files = name === "chromium" ? CHROMIUMS : [name];
  return files.flatMap((file) => folders.map((folder) => join(folder, file))).find((path) => {
    try {
      return Deno.statSync(path).isFile;
    } catch {
      return false;
    }
  });
}

/** A test that is skipped where a program is missing, except in CI, where that is a failure. */
export function testWith(
  programs: (keyof typeof PACKAGES)[],
  name: string,
  fn: (t: Deno.TestContext) => Promise<void>,
): void {
  const missing = programs.filter((program) => !findProgram(program));
  if (missing.length === 0) return Deno.test(name, fn);
  const remedy = `apt-get install ${missing.map((program) => PACKAGES[program]).join(" ")}`;
  Deno.test(`${name} (needs: ${remedy})`, { ignore: Deno.env.get("CI") !== "true" }, () => {
    throw new Error(`CI must install ${missing.join(" and ")}: ${remedy}`);
  });
}

interface RunOptions {
  env?: Record<string, string>;
  cwd?: string;
  input?: string | Uint8Array;
  uid?: number;
  gid?: number;
}

/** Signals a process, which may have ended a moment before anyone could know. */
export function killIfRunning(child: Deno.ChildProcess, signal: Deno.Signal): void {
  try {
    child.kill(signal);
  } catch {
    // It has ended by itself.
  }
}

/** Starts a process, and gathers what it prints. `await using` kills it. */
export function spawn(
  command: string,
  args: string[],
  { env, cwd = PROJECT, input, uid, gid }: RunOptions = {},
) {
  const child = new Deno.Command(command, {
    args,
    cwd,
    uid,
    gid,
    env: { NO_COLOR: "1", ...env },
    stdin: input === undefined ? "null" : "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const printed = { stdout: "", stderr: "" };
  const gather = async (name: "stdout" | "stderr") => {
    for await (const part of child[name].pipeThrough(new TextDecoderStream())) {
      printed[name] += part;
    }
  };
  const fed = input === undefined
    ? undefined
    : new Blob([input as BlobPart]).stream().pipeTo(child.stdin);
  let hasEnded = false;
  const ended = Promise.all([child.status, gather("stdout"), gather("stderr"), fed])
    .then(([{ code }]) => ({ code, ...printed }))
    .finally(() => hasEnded = true);
  const kill = (signal: Deno.Signal) => {
    killIfRunning(child, signal);
    return ended;
  };
  return {
    ended,
    kill,
    printed,
    /** Waits for standard output to match, and returns the match. */
    async waitFor(pattern: RegExp): Promise<RegExpExecArray> {
      await until(() => hasEnded || pattern.test(printed.stdout), String(pattern));
      const match = pattern.exec(printed.stdout);
      if (!match) throw new Error(`It ended without printing ${pattern}:\n${printed.stderr}`);
      return match;
    },
    async [Symbol.asyncDispose]() {
      await kill("SIGKILL");
    },
  };
}

/** Runs Deno to its end. */
export function deno(args: string[], options?: RunOptions) {
  return spawn(Deno.execPath(), args, options).ended;
}

/** Starts a script that can import `@portico/server`. */
export function startScript(path: string, options: RunOptions & { args?: string[] } = {}) {
  const flags = ["run", "-A", "--quiet", "--no-check", `--config=${PROJECT}deno.json`];
  return spawn(Deno.execPath(), [...flags, path, ...options.args ?? []], options);
}

/** Starts a script that serves on `PORT`, and waits for its banner. */
export async function startServer(path: string, options: RunOptions & { args?: string[] } = {}) {
  const script = startScript(path, { ...options, env: { PORT: "0", ...options.env } });
  try {
    const [url] = await script.waitFor(/https?:\/\/[\w.]+:\d+/);
    return { ...script, url };
  } catch (error) {
    await script.kill("SIGKILL");
    throw error;
  }
}

/** Runs curl, and returns the status and the body. */
export async function curl(...args: string[]): Promise<{ status: number; body: string }> {
  const flags = ["--silent", "--noproxy", "*", "--write-out", "\n%{http_code}"];
  const { stdout } = await spawn("curl", [...flags, ...args]).ended;
  const end = stdout.lastIndexOf("\n");
  return { status: Number(stdout.slice(end + 1)), body: stdout.slice(0, end) };
}

/** Starts the example server with its data in a folder. */
export function startDesk(data: { path: string }, env: Record<string, string> = {}) {
  return startServer("examples/server.ts", {
    env: { PORTICO_DATA: data.path, TCP_PORT: "0", SMTP_PORT: "0", ...env },
  });
}
