import { exportStore, importStore, openStoreAt } from "../../store/mod.ts";
import { invalidArgument, UsageError } from "../arguments.ts";
import { checkExists } from "../files.ts";
import { STORE_FLAGS, storeLocation } from "../store-flags.ts";
import { print } from "../terminal.ts";
import { defineVerb, type Verb } from "../verb.ts";

/** `portico store`: backs a store up, or moves it to another. */
export const store: Verb = defineVerb({
  operands: ["export|import", "FILE"],
  flags: {
    ...STORE_FLAGS,
    merge: { help: "import: write over the records that the store has" },
    replace: { help: "import: first delete the records that the store has" },
  },
  examples: ["export backup.jsonl", "import backup.jsonl --store redis://127.0.0.1"],

  async run(flags, [action, file]) {
    if (action !== "export" && action !== "import") {
      throw invalidArgument("The action", "export or import", action);
    }
    const modes = (["merge", "replace"] as const).filter((mode) => flags[mode]);
    if (modes.length > 1) throw new UsageError("Give --merge or --replace, not both");
    if (modes[0] && action === "export") throw new UsageError(`--${modes[0]} is only for import`);
    if (flags.store && flags.data) {
      throw new UsageError("Give --store or --data, not both");
    }

    const location = storeLocation(flags);
    if (action === "export" && !location.includes("://")) await checkSource(location, file);
    if (action === "import") await checkExists(file, "backup");
    const opened = openStoreAt(location);
    try {
      await print(
        action === "export"
          ? `Wrote ${await exportStore(opened, file)} records to ${file}\n`
          : `Read ${await importStore(opened, file, { mode: modes[0] })} records from ${file}\n`,
      );
    } finally {
      await opened.close();
    }
  },
});

async function checkSource(location: string, file: string): Promise<void> {
  // Opening a file that is not there would create it, and give an empty backup.
  await checkExists(location, "store");
  if (await Deno.realPath(file).catch(() => undefined) === await Deno.realPath(location)) {
    throw new UsageError(`${file} is the store itself; name the file to write the backup to`);
  }
}
