import { getOwn, isKnownCharset, show } from "../../base/mod.ts";
import { invalidArgument, toCount, UsageError } from "../arguments.ts";
import { readData, readText } from "../files.ts";
import { findProgram } from "../launch/program.ts";
import type { RotationClient } from "../rotate/answers.ts";
import { clientOfProgram } from "../rotate/in-program.ts";
import { clientOfUrl } from "../rotate/over-http.ts";
import { asOneLine, jobTable, previewLines, runLines, runTable } from "../rotate/wording.ts";
import { print } from "../terminal.ts";
import { defineVerb, type Given, type Verb } from "../verb.ts";

const FLAGS = {
  program: { value: "FILE", help: "The program that calls rotation() (default: the project's)" },
  url: { value: "URL", help: "A running server, with PORTICO_ROTATION_KEY or _TOKEN set" },
  name: { value: "NAME", help: "register: the job's name (default: made from the definition)" },
  charset: {
    value: "NAME",
    help: "register: for a file that is not Unicode, such as windows-1252",
  },
  "dry-run": { help: "run: say what would be done, and change nothing" },
  recreate: { help: "run: make an unfinished credential again" },
  limit: { value: "N", help: "history: the most runs to show (default: 100)" },
  json: { help: "Print JSON" },
} as const;

interface Answer {
  readonly value: unknown;
  readonly lines: readonly string[];
  readonly hasFailed?: boolean;
}

interface Action {
  /** What the help calls its operand, if it must have one. */
  readonly needs?: string;
  /** The flags that only this action takes. */
  readonly flags?: readonly (keyof typeof FLAGS)[];
  run(client: RotationClient, operand: string, flags: Given<typeof FLAGS>): Promise<Answer>;
}

const ACTIONS: Readonly<Record<string, Action>> = {
  register: {
    needs: "FILE",
    flags: ["name", "charset"],
    async run(client, file, { name, charset }) {
      if (charset !== undefined && !isKnownCharset(charset)) {
        throw invalidArgument("--charset", "a charset such as windows-1252", charset);
      }
      // JSON goes as text, since parsing it here would hide a repeated key.
      const read = /\.json$/i.test(file) ? readText : readData;
      const job = await client.register(await read(file, charset), { name });
      return { value: job, lines: [`Registered ${job.name}`] };
    },
  },
  unregister: {
    needs: "JOB",
    async run(client, name) {
      if (!await client.unregister(name)) {
        throw new Error(`There is no rotation job named ${show(name)}`);
      }
      return { value: { name }, lines: [`Unregistered ${name}`] };
    },
  },
  list: {
    async run(client, schedule) {
      const jobs = await client.list({ schedule });
      return { value: jobs, lines: jobTable(jobs) };
    },
  },
  run: {
    needs: "JOB",
    flags: ["dry-run", "recreate"],
    async run(client, name, { recreate, "dry-run": isDry }) {
      if (isDry && recreate) throw new UsageError("Give --dry-run or --recreate, not both");
      if (isDry) {
        const preview = await client.dryRun(name);
        return { value: preview, lines: previewLines(preview) };
      }
      const run = await client.run(name, { recreate });
      return { value: run, lines: runLines(run) };
    },
  },
  schedule: {
    needs: "SCHEDULE",
    async run(client, name) {
      const runs = await client.runSchedule(name);
      const hasFailed = runs.some(({ state }) => state !== "completed");
      return { value: runs, lines: runTable(runs), hasFailed };
    },
  },
  history: {
    flags: ["limit"],
    async run(client, job, flags) {
      const limit = flags.limit === undefined ? undefined : toCount("--limit", flags.limit);
      const { runs } = await client.history({ job, limit });
      return { value: runs, lines: runTable(runs) };
    },
  },
};

/** `portico rotate`: manages and runs the rotation jobs of a program or a running server. */
export const rotate: Verb = defineVerb({
  operands: [Object.keys(ACTIONS).join("|"), "[FILE|JOB|SCHEDULE]"],
  flags: FLAGS,
  passesOn: true,
  examples: [
    "register billing.json --name billing",
    "run billing --dry-run",
    "schedule weekly --url https://rotation.example",
  ],

  async run(flags, [name, operand], rest) {
    const action = getOwn(ACTIONS, name);
    if (!action) {
      throw invalidArgument("The action", `one of ${Object.keys(ACTIONS).join(", ")}`, name);
    }
    if (action.needs && operand === undefined) throw new UsageError(`Missing ${action.needs}`);
    for (const [other, { flags: own = [] }] of Object.entries(ACTIONS)) {
      const stray = other === name ? undefined : own.find((flag) => flags[flag]);
      if (stray) throw new UsageError(`--${stray} is only for ${other}`);
    }
    if (flags.url && (flags.program || rest.length > 0)) {
      throw new UsageError("Give --url or a program, not both");
    }

    const client = flags.url
      ? clientOfUrl(flags.url)
      : clientOfProgram(await findProgram(flags.program, rest));
    const { value, lines, hasFailed } = await action.run(client, operand, flags);
    await print(
      `${flags.json ? JSON.stringify(value, null, 2) : lines.map(asOneLine).join("\n")}\n`,
    );
    return hasFailed ? 1 : 0;
  },
});
