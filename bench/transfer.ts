/**
 * Uploads 1 GiB to the example server with curl and downloads it again, and reports how much the
 * server's peak memory grew. Run it with `deno task bench:transfer`. It needs Linux and curl.
 * @module
 */
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { start } from "./load/contestants.ts";
import { memoryOf } from "./load/figures.ts";

const SIZE = 2 ** 30;
const TARGET_MB = 100;

async function run(command: string, ...args: string[]): Promise<number> {
  const began = performance.now();
  const { success } = await new Deno.Command(command, { args, stderr: "inherit" }).output();
  if (!success) throw new Error(`${command} failed`);
  return (performance.now() - began) / 1000;
}

const scratch = await Deno.makeTempDir();
try {
  const [original, copy] = [join(scratch, "big.bin"), join(scratch, "copy.bin")];
  await run(
    "dd",
    "if=/dev/urandom",
    `of=${original}`,
    "bs=1M",
    `count=${SIZE / 2 ** 20}`,
    "status=none",
  );
  const example = fileURLToPath(new URL("../examples/server.ts", import.meta.url));
  const command = [Deno.execPath(), "run", "-A", "--no-check", example];
  await using server = await start({ name: "desk", command }, {
    PORTICO_DATA: join(scratch, "data"),
    TCP_PORT: "0",
    SMTP_PORT: "0",
  });
  const idle = memoryOf(server.pid, "VmRSS");
  const files = `${server.url}/api/files`;

  const steps = {
    "upload": ["-F", `file=@${original}`, files],
    "download": ["-o", copy, `${files}/big.bin`],
    "slow download": [
      "--limit-rate",
      "50M",
      "--range",
      "0-200000000",
      "-o",
      "/dev/null",
      `${files}/big.bin`,
    ],
  };
  for (const [name, args] of Object.entries(steps)) {
    const seconds = await run("curl", "--silent", "--show-error", "--fail", ...args);
    const growth = memoryOf(server.pid, "VmHWM") - idle;
    console.log(
      `${name}: ${seconds.toFixed(1)} s; peak ${growth.toFixed(0)} MB over ${
        idle.toFixed(0)
      } MB idle`,
    );
    if (growth >= TARGET_MB) Deno.exitCode = 1;
  }
  await run("cmp", original, copy);
  console.log(
    `The copy is identical. Target, under ${TARGET_MB} MB: ${Deno.exitCode ? "MISSED" : "met"}`,
  );
} finally {
  await Deno.remove(scratch, { recursive: true });
}
