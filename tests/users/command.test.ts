import assert from "node:assert/strict";
import { editUserFile, userFile, verifyPassword } from "@portico/server/auth";
import { assertFailure, assertMisuse, MAIN, output } from "../cli/support.ts";
import { TempFolder, testApp, until, utf16, utf8 } from "../support/app.ts";
import { PROJECT } from "../support/programs.ts";
import { as, JOE } from "./support.ts";

const read = (folder: TempFolder) => Deno.readTextFileSync(folder.at("users.json"));
const modeOf = (path: string) => Deno.statSync(path).mode! & 0o777;

Deno.test("add, passwd, list and remove take effect in a running app", async () => {
  await using app = testApp();
  const run = (args: string[], input?: string | Uint8Array) =>
    output(["users", ...args], { cwd: app.root, input });

  const details = ["--name", "Kim Roe", "--email", "kim@example.test", "-g", "a", "-g", "b"];
  assert.equal(await run(["add", "kim", ...details], " sésame \r\n"), "Added kim to users.json\n");
  assert.equal(modeOf(app.folder.at("users.json")), 0o600);
  const users = userFile(app);
  const user = await users(as("kim", " sésame "));
  assert.deepEqual(JSON.parse(await run(["list", "--json"])), [user]);
  assert.equal(await run(["list"]), "kim\tKim Roe\tkim@example.test\ta,b\n");

  await run(["passwd", "KIM"], utf16("new\r\n"));
  assert.equal(await users(as("kim", " sésame ")), undefined);
  assert.ok(await users(as("kim", "new")));
  await run(["remove", "kim"]);
  assert.equal(await users(as("kim", "new")), undefined);
});

Deno.test("an edit keeps other entries, unknown fields, the mode, the owner and a link", async () => {
  const odd = String
    .raw`{"username":"kim","password":null,"Id":9007199254740993,"At":"\/Date(0)\/"}`;
  using folder = new TempFolder({ "real.json": utf16(`[null,${JSON.stringify(JOE)},${odd}]`) });
  const real = folder.at("real.json");
  Deno.chmodSync(real, 0o664);
  if (Deno.uid() === 0) Deno.chownSync(real, 1234, 1234);
  const before = Deno.statSync(real);
  Deno.symlinkSync(real, folder.at("users.json"));

  await editUserFile(folder.at("users.json")).setPassword("Kim", "new");
  const [, joe, kim] = JSON.parse(read(folder));
  assert.deepEqual(joe, JOE);
  assert.deepEqual(Object.keys(kim), ["username", "password", "Id", "At"]);
  assert.ok(await verifyPassword("new", kim.password));
  assert.match(read(folder), /9007199254740993,\s+"At": "\\\/Date\(0\)\\\/"/);
  const after = Deno.statSync(real);
  assert.deepEqual([after.mode, after.uid, after.gid], [before.mode, before.uid, before.gid]);
  assert.ok(Deno.lstatSync(folder.at("users.json")).isSymlink);
  assert.deepEqual(folder.list(), [".real.json.lock", "real.json", "users.json"]);
});

Deno.test("concurrent runs lose nothing", async () => {
  using folder = new TempFolder();
  const names = ["a", "b", "c", "d", "e"];
  await Promise.all(
    names.map((name) => output(["users", "add", name], { cwd: folder.path, input: "secret" })),
  );
  const editor = editUserFile(folder.at("users.json"));
  assert.deepEqual((await editor.list()).map(({ username }) => username).sort(), names);
  await Promise.all(names.map((name) => editor.delete(name)));
  assert.equal(read(folder), "[]\n");
});

Deno.test("a run that fails leaves the file as it was", async () => {
  using folder = new TempFolder({ "users.json": JSON.stringify(JOE), "bad.json": "[{" });
  const fails = (args: string[], message: RegExp, input = "secret") =>
    assertFailure(["users", ...args], message, { cwd: folder.path, input });
  const misuse = (args: string[], message: RegExp) =>
    assertMisuse(["users", ...args], message, { cwd: folder.path });
  await Promise.all([
    fails(["add", "J.Bloggs"], /already a user "J.Bloggs"/),
    fails(["add", "a:b"], /no colon/),
    fails(["add", "kim"], /password is empty/, "\n"),
    fails(["add", "kim"], /must be one line/, "a\nb\n"),
    fails(["add", "kim", "-f", "bad.json"], /bad\.json: The JSON is not valid/),
    fails(["passwd", "kim"], /no user "kim"/),
    fails(["list", "-f", "gone.json"], /no user file at gone\.json/, ""),
    misuse([], /Missing add\|passwd\|remove\|list/),
    misuse(["rename"], /one of add, passwd, remove, list: "rename"/),
    misuse(["remove"], /Missing USERNAME/),
    misuse(["add", "kim", "--password=secret"], /Unknown option "--password"\n/),
    misuse(["passwd", "kim", "-g", "a"], /--group is only for add/),
  ]);
  assert.equal(read(folder), JSON.stringify(JOE));
  assert.equal(Deno.readTextFileSync(folder.at("bad.json")), "[{");
});

/** Runs `users add kim` on a terminal from util-linux's `script`, and answers its prompts. */
async function addAtTerminal(folder: TempFolder, answers: string[]) {
  const command = `"${Deno.execPath()}" run -Aq --config="${PROJECT}deno.json" "${MAIN}"`;
  const child = new Deno.Command("script", {
    args: ["--quiet", "--return", "--command", `${command} users add kim`, "/dev/null"],
    cwd: folder.path,
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  let screen = "";
  const shown = child.stdout.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (screen += text) }));
  const keyboard = child.stdin.getWriter();
  for (const [index, answer] of answers.entries()) {
    await until(() => screen.includes(["Password: ", "Again: "][index]), "a prompt");
    await keyboard.write(utf8(answer));
  }
  const [{ code }] = await Promise.all([child.status, shown]);
  await keyboard.close();
  return { code, screen };
}

Deno.test("a terminal is asked twice, and shows nothing of the password", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  using folder = new TempFolder();
  assert.match((await addAtTerminal(folder, ["one\r", "two\r"])).screen, /passwords differ/);
  assert.equal((await addAtTerminal(folder, ["one\x03"])).code, 1);
  assert.deepEqual(folder.list(), []);

  const { code, screen } = await addAtTerminal(folder, ["oops\x15sésamé\x7fe\r", "sésame\r"]);
  assert.equal(code, 0, screen);
  assert.doesNotMatch(screen, /sésam|oops/);
  assert.ok(await verifyPassword("sésame", JSON.parse(read(folder))[0].Password));
});
