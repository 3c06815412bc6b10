import { decodeText, formatBytes, readUpTo, show } from "../../base/mod.ts";
import { folderBackend, storeBackend, type Vault, vault } from "../../secrets/mod.ts";
import { openStoreAt } from "../../store/mod.ts";
import { checkFolder, invalidArgument, UsageError } from "../arguments.ts";
import { createBareApp } from "../bare-app.ts";
import { checkExists } from "../files.ts";
import { readNewPassword } from "../password.ts";
import { STORE_FLAGS, storeLocation } from "../store-flags.ts";
import { print } from "../terminal.ts";
import { defineVerb, type Verb } from "../verb.ts";

const KEYED_ACTIONS = ["get", "set", "remove"];
const ACTIONS = ["get", "set", "list", "remove", "reencrypt"];
const LARGEST_VALUE = 2 ** 20;

/** `portico secrets`: maintains the store's vault, or a folder of secrets. */
export const secrets: Verb = defineVerb({
  operands: [ACTIONS.join("|"), "[KEY]"],
  secretFrom: "standard input",
  flags: {
    ...STORE_FLAGS,
    folder: { value: "DIR", help: "A folder with a file for each secret, instead of the store" },
    json: { help: "set: the value is JSON rather than text" },
  },
  examples: ["set db-password < password.txt", "get db-password", "list --folder /run/secrets"],

  async run(flags, [action, key]) {
    checkOperands(action, key);
    if ([flags.store, flags.data, flags.folder].filter(Boolean).length > 1) {
      throw new UsageError("Give only one of --store, --data and --folder");
    }
    if (flags.json && action !== "set") throw new UsageError("--json is only for set");
    const { folder, json = false } = flags;

    if (folder !== undefined) {
      if (action === "reencrypt") throw new UsageError("A folder is not encrypted");
      if (action !== "set") checkFolder(folder);
      await using app = createBareApp(".");
      const files = vault(app, { name: folder, backend: folderBackend({ path: folder }) });
      return await perform(files, action, key, json);
    }

    const location = storeLocation(flags);
    const isFile = !location.includes("://");
    if (isFile && action !== "set") await checkExists(location, "store");
    await using app = createBareApp(".", { store: openStoreAt(location) });
    const backend = storeBackend(app);
    if (action === "reencrypt") return print(`Re-encrypted ${await backend.reencrypt()} records\n`);
    // A URL may hold a password.
    const stored = vault(app, { name: isFile ? location : "store", backend });
    if (action === "set") await checkVaultKey(stored);
    return await perform(stored, action, key, json);
  },
});

async function perform(target: Vault, action: string, key: string, isJson: boolean): Promise<void> {
  if (action === "list") return print((await target.list()).map((one) => `${one}\n`).join(""));
  target.checkKey(key);
  const missing = () => new Error(`There is no secret ${show(key)} in ${target.name}`);
  if (action === "get") {
    const value = await target.get(key);
    if (value === undefined) throw missing();
    return print(`${typeof value === "string" ? value : JSON.stringify(value)}\n`);
  }
  if (action === "set") {
    const text = Deno.stdin.isTerminal() ? await readNewPassword("Value") : await readPiped();
    await target.set(key, isJson ? parseQuietly(text) : text);
    return print(`Set ${key} in ${target.name}\n`);
  }
  if (!(await target.list()).includes(key)) throw missing();
  await target.delete(key);
  return print(`Removed ${key} from ${target.name}\n`);
}

/** With a mistyped vault key, `set` would write what the app cannot read. */
async function checkVaultKey(stored: Vault): Promise<void> {
  const [first] = await stored.list();
  if (first !== undefined) await stored.get(first);
}

function checkOperands(action: string, key: string | undefined): void {
  if (!ACTIONS.includes(action)) {
    throw invalidArgument("The action", `one of ${ACTIONS.join(", ")}`, action);
  }
  const isKeyed = KEYED_ACTIONS.includes(action);
  if (isKeyed && key === undefined) throw new UsageError("Missing KEY");
  if (!isKeyed && key !== undefined) throw new UsageError(`${action} takes no KEY`);
}

async function readPiped(): Promise<string> {
  const bytes = await readUpTo(Deno.stdin.readable, LARGEST_VALUE);
  if (!bytes) throw new Error(`The value is over ${formatBytes(LARGEST_VALUE)}`);
  let text: string;
  try {
    text = decodeText(bytes).replace(/\r?\n$/, "");
  } catch {
    throw new Error("The value on standard input must be in UTF-8 or UTF-16; give bytes as base64");
  }
  // The command before the pipe has probably failed.
  if (text === "") throw new Error("The value on standard input is empty");
  return text;
}

/** The parser's own message quotes the text. */
function parseQuietly(text: string) {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error("The value is not valid JSON");
  }
}
