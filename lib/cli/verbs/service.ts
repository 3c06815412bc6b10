import { userInfo } from "node:os";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isMissing } from "../../base/mod.ts";
import { invalidArgument, UsageError } from "../arguments.ts";
import { hasByteOrderMark } from "../files.ts";
import { findProgram } from "../launch/program.ts";
import { findProject } from "../launch/project.ts";
import { toWorkerCount } from "../launch/workers.ts";
import { checkName, nameFor } from "../names.ts";
import { type Service, writeUnit } from "../service-unit.ts";
import { print } from "../terminal.ts";
import { defineVerb, type Verb } from "../verb.ts";

/** `portico service`: prints a systemd unit that runs the project's program. */
export const service: Verb = defineVerb({
  operands: ["[FILE]"],
  flags: {
    name: { value: "NAME", help: "The service's name (default: the folder's)" },
    user: { short: "u", value: "NAME", help: "The user that it runs as (default: you)" },
    "user-unit": { help: "Write it for your own systemd, not the system's" },
    env: { short: "e", value: "NAME=VALUE", multiple: true, help: "Set a variable; repeatable" },
    "env-file": { value: "FILE", help: "A file of variables, for secrets" },
    workers: { short: "w", value: "N", help: "Run N processes that share the ports; or auto" },
    "low-ports": { help: "Let it bind ports below 1024" },
  },
  passesOn: true,
  examples: ["--user desk --env PORT=80 --low-ports", "--workers 4 --env-file /etc/desk.env"],

  async run(flags, [file], rest) {
    const { workers, "env-file": envFile, "user-unit": isOwn } = flags;
    if (isOwn && (flags.user || flags["low-ports"])) {
      throw new UsageError("--user and --low-ports cannot be used with --user-unit");
    }
    if (workers !== undefined) toWorkerCount(workers);
    const variables = Object.fromEntries((flags.env ?? []).map(toVariable));
    const { folder, command, env } = await commandFor(file, workers, rest);
    const name = checkName(flags.name ?? nameFor(folder));

    const user = isOwn ? undefined : flags.user ?? userInfo().username;
    if (user === "root" && !flags.user) {
      console.error("portico: The service would run as root; name another user with --user");
    }
    if (envFile) await checkEnvFile(envFile);
    await print(writeUnit({
      name,
      folder,
      command: [Deno.execPath(), ...command],
      env: { ...env, ...variables },
      user,
      envFile: envFile && resolve(envFile),
      needsLowPorts: flags["low-ports"] ?? false,
    }));
  },
});

/** What follows `deno`, and where it runs. */
async function commandFor(
  file: string | undefined,
  workers: string | undefined,
  rest: readonly string[],
): Promise<Pick<Service, "folder" | "command" | "env">> {
  const project = await findProject();
  if (file === undefined && workers === undefined && project.task("start")) {
    return { folder: project.folder, command: ["task", "start", ...rest], env: {} };
  }
  const { cwd: folder, args, env } = await findProgram(file, rest);
  if (workers === undefined) return { folder, command: ["run", ...args], env };

  const main = Deno.mainModule;
  const portico = project.task("portico")
    ? ["task", "portico"]
    : ["run", "-A", main.startsWith("file:") ? fileURLToPath(main) : main];
  const start = ["start", ...file ? [resolve(file)] : [], "--workers", workers];
  return {
    folder,
    command: [...portico, ...start, ...rest.length > 0 ? ["--", ...rest] : []],
    env: {},
  };
}

/** Only warns: the file may be made later, or be for root's eyes only. */
async function checkEnvFile(path: string): Promise<void> {
  const isMarked = await hasByteOrderMark(path).catch((error) => {
    if (isMissing(error)) {
      console.error(
        `portico: The service will not start until there is a file at ${resolve(path)}`,
      );
    }
  });
  if (isMarked) {
    console.error(
      `portico: systemd will misread ${path}: save it as UTF-8 with no byte order mark (BOM)`,
    );
  }
}

function toVariable(assignment: string): string[] {
  if (/^[A-Za-z_]\w*=/.test(assignment)) return assignment.split(/=(.*)/s);
  throw invalidArgument("--env", "NAME=VALUE", assignment);
}
