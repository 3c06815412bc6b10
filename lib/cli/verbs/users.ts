import { dirname } from "node:path";
import { editUserFile, type FileUser } from "../../auth/mod.ts";
import { checkFolder, invalidArgument, UsageError } from "../arguments.ts";
import { checkExists } from "../files.ts";
import { readNewPassword } from "../password.ts";
import { print } from "../terminal.ts";
import { defineVerb, type Verb } from "../verb.ts";

const ACTIONS = ["add", "passwd", "remove", "list"];
const ADD_FLAGS = ["name", "email", "group"] as const;

/** `portico users`: maintains a user file. */
export const users: Verb = defineVerb({
  operands: [ACTIONS.join("|"), "[USERNAME]"],
  secretFrom: "standard input",
  flags: {
    file: { short: "f", value: "FILE", help: "The user file (default: users.json)" },
    name: { value: "TEXT", help: "add: the user's full name" },
    email: { value: "ADDRESS", help: "add: the user's email address" },
    group: { short: "g", value: "NAME", multiple: true, help: "add: a group; repeatable" },
    json: { help: "list: print JSON" },
  },
  examples: [
    'add kim --name "Kim Roe" --group admins',
    "passwd kim < password.txt",
    "list --file config/users.json",
  ],

  async run(flags, [action, username]) {
    checkOperands(action, username);
    const misplaced = action === "add" ? undefined : ADD_FLAGS.find((name) => name in flags);
    if (misplaced) throw new UsageError(`--${misplaced} is only for add`);
    if (flags.json && action !== "list") throw new UsageError("--json is only for list");

    const { file = "users.json", name, email, group: groups } = flags;
    await (action === "add" ? checkFolder(dirname(file)) : checkExists(file, "user file"));
    const editor = editUserFile(file);
    switch (action) {
      case "add":
        await editor.add({ username, name, email, groups, password: await readNewPassword() });
        return print(`Added ${username} to ${file}\n`);
      case "passwd":
        await editor.setPassword(username, await readNewPassword());
        return print(`Changed the password of ${username} in ${file}\n`);
      case "remove":
        await editor.delete(username);
        return print(`Removed ${username} from ${file}\n`);
      default: {
        const all = await editor.list();
        return print(flags.json ? `${JSON.stringify(all, null, 2)}\n` : all.map(toLine).join(""));
      }
    }
  },
});

function checkOperands(action: string, username: string | undefined): void {
  if (!ACTIONS.includes(action)) {
    throw invalidArgument("The action", `one of ${ACTIONS.join(", ")}`, action);
  }
  if (action === "list" && username !== undefined) throw new UsageError("list takes no USERNAME");
  if (action !== "list" && username === undefined) throw new UsageError("Missing USERNAME");
}

/** Control characters in the file would break the columns, or drive the terminal. */
function toLine({ username, name, email = "", groups }: FileUser): string {
  const cells = [username, name, email, groups.join(",")];
  return `${cells.map((cell) => cell.replace(/\p{Cc}/gu, " ")).join("\t")}\n`;
}
