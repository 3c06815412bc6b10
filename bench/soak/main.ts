/**
 * Puts servers of its own through faults, on loopback. It needs Linux.
 *
 * `deno task soak [scenario…] [--minutes 10] [--leak memory|handles]`
 * @module
 */
import { parseArgs } from "node:util";
import { fullDisk, readOnlyDisk } from "./disk.ts";
import { limits } from "./limits.ts";
import { mailFlood } from "./mail-flood.ts";
import { sigterm } from "./sigterm.ts";
import { slowClients } from "./slow-clients.ts";
import { steady } from "./steady.ts";
import { type Options, type Scenario, Verdict, within } from "./verdict.ts";

const SCENARIOS: Record<string, Scenario> = {
  "slow-clients": slowClients,
  "full-disk": fullDisk,
  "read-only": readOnlyDisk,
  "sigterm": sigterm,
  "limits": limits,
  "mail-flood": mailFlood,
  "steady": steady,
};
/** What any scenario may take, besides the minutes of `steady`. */
const LONGEST_MINUTES = 10;

function readArguments(): Options & { names: string[] } {
  const { values: { minutes, leak }, positionals } = parseArgs({
    allowPositionals: true,
    options: { minutes: { type: "string", default: "10" }, leak: { type: "string" } },
  });
  const known = Object.keys(SCENARIOS);
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`No scenario is named "${unknown}"; there are ${known.join(", ")}`);
  if (!(Number(minutes) >= 1 && Number(minutes) <= 1440)) {
    throw new Error(`--minutes must be from 1 to 1440: ${minutes}`);
  }
  if (leak !== undefined && leak !== "memory" && leak !== "handles") {
    throw new Error(`--leak must be memory or handles: ${leak}`);
  }
  return { names: positionals.length > 0 ? positionals : known, minutes: Number(minutes), leak };
}

const { names, ...options } = await Promise.try(readArguments).catch((error) => {
  console.error(error.message);
  Deno.exit(2);
});
// Unlike a signal's default, an exit kills the servers.
for (const signal of ["SIGINT", "SIGTERM"] as const) {
  Deno.addSignalListener(signal, () => Deno.exit(1));
}

const failed: string[] = [];
for (const name of names) {
  console.log(name);
  const verdict = new Verdict();
  const deadline = (options.minutes + LONGEST_MINUTES) * 60_000;
  await within(deadline, "The scenario", SCENARIOS[name](verdict, options))
    .catch((error) => verdict.fail("the scenario runs to its end", error));
  if (verdict.failures > 0) failed.push(name);
  console.log(`${verdict.failures > 0 ? "FAILED" : "PASSED"} ${name}\n`);
}
console.log(failed.length > 0 ? `Failed: ${failed.join(", ")}` : "Every scenario passed");
Deno.exit(failed.length > 0 ? 1 : 0);
