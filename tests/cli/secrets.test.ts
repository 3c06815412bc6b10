import assert from "node:assert/strict";
import { storeBackend, vault } from "@portico/server/secrets";
import { VAULT_KEY } from "../secrets/memory-backend.ts";
import { TempFolder, testApp, until, utf16, utf8 } from "../support/app.ts";
import { PROJECT } from "../support/programs.ts";
import { assertFailure, assertMisuse, MAIN, output } from "./support.ts";

const NEW_KEY = "another vault key that is long enough as well";

Deno.test("secrets maintains the vault that an app reads, and changes its key", async () => {
  await using app = testApp();
  const stored = vault(app, { name: "main", backend: storeBackend(app, { key: VAULT_KEY }) });
  await stored.set("old", "pem\nlines");
  const using = (key, input?) => ({ cwd: app.folder.path, env: { PORTICO_VAULT_KEY: key }, input });
  await Promise.all([
    output(["secrets", "set", "db", "--json"], using(VAULT_KEY, '{"port":1}\n')),
    assertFailure(["secrets", "set", "x"], /encrypted with another key/, using(NEW_KEY, "x")),
  ]);
  assert.deepEqual([await stored.list(), await stored.get("db")], [["db", "old"], { port: 1 }]);
  const both = using(`${NEW_KEY},${VAULT_KEY}`);
  assert.equal(await output(["secrets", "reencrypt"], both), "Re-encrypted 2 records\n");
  assert.equal(await output(["secrets", "get", "old"], using(NEW_KEY)), "pem\nlines\n");
});

Deno.test("secrets maintains a folder, and keeps a value when the new one is bad", async () => {
  using folder = new TempFolder({ gone: "1", kept: "2" });
  const args = (...words) => ["secrets", ...words, "--folder", folder.path];
  await Promise.all([
    output(args("set", "new"), { input: utf16("pä\r\n") }),
    output(args("remove", "gone")),
    assertFailure(args("set", "kept"), /is empty/, { input: "\n" }),
    assertFailure(args("get", "none"), /There is no secret "none"/),
    assertMisuse(
      args("set", "kept", "value"),
      /Unexpected argument; a secret is read from standard input\n/,
    ),
  ]);
  assert.equal(await output(args("list")), "kept\nnew\n");
  assert.deepEqual(["kept", "new"].map((key) => Deno.readTextFileSync(folder.at(key))), [
    "2",
    "pä",
  ]);
});

Deno.test("a terminal shows nothing of the value", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  using folder = new TempFolder();
  const command = `"${Deno.execPath()}" run -Aq --config="${PROJECT}deno.json" "${MAIN}"`;
  const child = new Deno.Command("script", {
    args: ["-qec", `${command} secrets set db --folder .`, "/dev/null"],
    cwd: folder.path,
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  let screen = "";
  const shown = child.stdout.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (screen += text) }));
  await until(() => screen.includes(": "), "a prompt");
  const keyboard = child.stdin.getWriter();
  await keyboard.write(utf8("hunter2\rhunter2\r"));
  await Promise.all([child.status, shown]);
  await keyboard.close();
  assert.equal(Deno.readTextFileSync(folder.at("db")), "hunter2");
  assert.doesNotMatch(screen, /hunter2/);
});
