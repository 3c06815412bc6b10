import process from "node:process";
import { Child } from "../launch/child.ts";
import type { Program } from "../launch/program.ts";
import type { RotationCall, RotationReport } from "../preload/rotate.ts";
import type { RotationClient } from "./answers.ts";

const requestedBy = "portico rotate";
const STILL_QUEUED = "If a run had begun, the server or the next run finishes it";

/** Reaches a rotation by running its program, which opens no port, for each call. */
export function clientOfProgram(program: Program): RotationClient {
  const call = <Answer>(method: string, ...args: unknown[]) =>
    callIn(program, { method, args }) as Promise<Answer>;
  return {
    register: (definition, options) => call("register", definition, options),
    unregister: (name) => call("unregister", name),
    list: (options) => call("list", options),
    run: (name, options) => call("run", name, { ...options, requestedBy }),
    runSchedule: (name) => call("runSchedule", name, { requestedBy }),
    dryRun: (name) => call("dryRun", name),
    history: (options) => call("history", options),
  };
}

async function callIn(program: Program, call: RotationCall): Promise<unknown> {
  let answer: RotationReport | undefined;
  const child = Child.guided(program, { callsRotation: true }, {
    hasInput: false,
    stdout: "pipe",
    onReport(report) {
      if (report.type === "answered") answer = report;
    },
  });
  // A program that ends at once never takes the call, which its exit code then says.
  child.process.send(call, () => {});
  // Standard output is for the answer alone.
  child.process.stdout!.on("data", (chunk) => process.stderr.write(chunk));
  const code = await child.follow();
  if (!answer) {
    const sequel = call.method.startsWith("run") ? `. ${STILL_QUEUED}` : "";
    throw new Error(`The program ended early, with the exit code ${code}${sequel}`);
  }
  if (answer.error !== undefined) throw new Error(answer.error);
  return answer.value;
}
