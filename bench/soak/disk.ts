import assert from "node:assert/strict";
import { useEveryDoor } from "./clients.ts";
import { checkKept, type Kind, KINDS, type Receipt, write } from "./records.ts";
import { Server } from "./server.ts";
import { MIB } from "./setup.ts";
import type { Scenario, Verdict } from "./verdict.ts";
import { Volume } from "./volume.ts";

/** Values in chunks, in one record, and so small that they fit any gap. */
const SIZES = [100_000, 10_000, 100];
const MOST_WRITES = 200;
/** A reply that blames the server's storage, or tells a mail's sender to keep it and try again. */
const CLEAR = /^(503 store_unavailable|507 |503 vault_failed|45[12] )/;

/** The data folder fills up under writes of every kind, and then gets room. */
export const fullDisk: Scenario = async (verdict) => {
  await using volume = await Volume.mount(6 * MIB);
  const receipts: Receipt[] = [];
  {
    await using server = await startOn(volume);
    await checkWritable(verdict, server, receipts, "writes work at first");
    const refused = await Promise.all(KINDS.map((kind) => fill(server, kind, receipts)));
    await checkRefusals(verdict, server, refused);
    await checkTidy(verdict, volume);
  }
  {
    await using server = await startOn(volume);
    await verdict.check("it starts on the full disk after a kill", () => useEveryDoor(server));
    await Promise.all(KINDS.map((kind) => fill(server, kind, receipts)));
    await volume.remount(`size=${64 * MIB}`);
    await checkWritable(verdict, server, receipts, "writes work once there is room");
    await checkAllKept(verdict, server, receipts, "nothing acknowledged is lost");
  }
  await using server = await startOn(volume);
  await checkAllKept(verdict, server, receipts, "nor after another kill");
};

/** The app starts on a data folder that cannot be written, which later can. */
export const readOnlyDisk: Scenario = async (verdict) => {
  await using volume = await Volume.mount(32 * MIB);
  const receipts: Receipt[] = [];
  for (const state of ["an empty folder", "a folder with data"]) {
    await volume.remount("ro");
    await using server = await startOn(volume);
    await verdict.check(`it starts on ${state}`, () => useEveryDoor(server));
    const refused = await Promise.all(KINDS.map((kind) => write(server, kind)));
    await checkRefusals(verdict, server, refused);
    await volume.remount("rw");
    await checkWritable(verdict, server, receipts, "writes work once they are allowed");
    await checkAllKept(verdict, server, receipts, "nothing acknowledged is lost");
    await checkTidy(verdict, volume);
  }
};

function startOn({ path, prefix }: Volume): Promise<Server> {
  return Server.start({ dataDir: path }, { prefix });
}

/** Writes ever smaller records until each size is refused, and returns the first refusal. */
async function fill(server: Server, kind: Kind, receipts: Receipt[]): Promise<Receipt> {
  const lasts: Receipt[] = [];
  for (const size of SIZES) {
    for (let count = 1;; count++) {
      const receipt = await write(server, kind, { size });
      if (receipt.place) receipts.push(receipt);
      if (receipt.place && count < MOST_WRITES) continue;
      lasts.push(receipt);
      break;
    }
  }
  return lasts.find(({ reply }) => !CLEAR.test(reply)) ?? lasts[0];
}

async function checkRefusals(verdict: Verdict, server: Server, refused: Receipt[]): Promise<void> {
  for (const [index, { reply }] of refused.entries()) {
    await verdict.check(`${KINDS[index]} is refused`, () => {
      assert.match(reply, CLEAR, reply);
      return reply;
    });
  }
  await verdict.check("what needs no disk is served", () => useEveryDoor(server));
}

function checkWritable(verdict: Verdict, server: Server, receipts: Receipt[], name: string) {
  return verdict.check(name, async () => {
    for (const kind of KINDS) {
      const receipt = await write(server, kind);
      await checkKept(server, receipt);
      receipts.push(receipt);
    }
  });
}

function checkAllKept(verdict: Verdict, server: Server, receipts: Receipt[], name: string) {
  return verdict.check(name, async () => {
    for (const receipt of receipts) await checkKept(server, receipt);
    return `${receipts.length} records`;
  });
}

function checkTidy(verdict: Verdict, volume: Volume): Promise<void> {
  return verdict.check("no partial file is left", async () => {
    const partial = (await volume.files()).filter((path) => /\.(partial|upload|tmp)$/.test(path));
    assert.deepEqual(partial, []);
  });
}
