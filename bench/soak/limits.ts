import assert from "node:assert/strict";
import { TempFolder, until } from "../../tests/support/app.ts";
import { useEveryDoor } from "./clients.ts";
import { type Excess, EXCESSES, UNBOUNDED } from "./oversized.ts";
import { Server } from "./server.ts";
import { mib, type Scenario, within } from "./verdict.ts";

/** The processor time that a refusal may take. Unlike the clock's, a busy machine hardly adds to it. */
const QUICK = 2000;

/** Input past each limit gets its refusal quickly, from a server that lives on within 512 MiB. */
export const limits: Scenario = async (verdict) => {
  for (const [name, excess] of Object.entries(EXCESSES)) {
    await verdict.check(name, () => exceed(excess));
  }
  for (const [name, excess] of Object.entries(UNBOUNDED)) {
    await verdict.known(name, () => exceed(excess));
  }
};

/** Each has a server of its own, so that a peak has one cause. */
async function exceed([refusal, send]: Excess): Promise<string> {
  using folder = new TempFolder();
  await using server = await Server.start({ dataDir: folder.path });
  const start = server.processorTime;
  const reply = await within(20_000, "The refusal", send(server))
    .finally(() => server.checkAlive()) ?? "closed";
  const time = server.processorTime - start;
  const note = `${reply.slice(0, 60)} (${time} ms, peak ${mib(server.peak)})`;
  assert.ok(refusal.test(reply), `The wrong answer: ${note}`);
  assert.ok(time <= QUICK, `Too costly: ${note}`);
  // A crowd that has just left may still hold its places.
  await until(() => useEveryDoor(server).then(() => true, () => server.checkAlive()), "service");
  return note;
}
