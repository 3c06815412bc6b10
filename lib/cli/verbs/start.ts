import { Child } from "../launch/child.ts";
import { openOnce } from "../launch/opening.ts";
import { findProgram } from "../launch/program.ts";
import { findProject } from "../launch/project.ts";
import { toWorkerCount, Workers } from "../launch/workers.ts";
import type { Report } from "../preload/main.ts";
import { defineVerb, type Verb } from "../verb.ts";

/** `portico start`: runs the project's program, once or as several workers. */
export const start: Verb = defineVerb({
  operands: ["[FILE]"],
  flags: {
    workers: { short: "w", value: "N", help: "Run N processes that share the ports; or auto" },
    open: { help: "Open the app in a browser" },
    quiet: { short: "q", help: "Print no banner" },
    "no-input": { help: "Read no keys from the terminal" },
    daemon: { help: "Both --quiet and --no-input" },
  },
  passesOn: true,
  examples: ["", "server.ts --open", "--workers 4"],

  async run(flags, [file], rest) {
    const count = flags.workers === undefined ? undefined : toWorkerCount(flags.workers);
    const isQuiet = flags.quiet ?? flags.daemon ?? false;
    const hasInput = !flags["no-input"] && !flags.daemon;
    if (file === undefined && count === undefined && !flags.open && !isQuiet) {
      const { folder, task } = await findProject();
      if (task("start")) {
        return Child.deno(["task", "start", ...rest], folder, { hasInput }).follow();
      }
    }

    const program = await findProgram(file, rest, { keepsWatcher: true });
    const open = openOnce(flags.open);
    const onReport = (report: Report) => report.type === "running" && open(report.url);
    if (count === undefined) {
      return Child.guided(program, { isQuiet }, { hasInput, onReport }).follow();
    }
    if (Deno.build.os !== "linux") {
      throw new Error("--workers needs Linux, which spreads a port's connections over processes");
    }
    return new Workers(program, { count, isQuiet, onRunning: onReport }).run();
  },
});
