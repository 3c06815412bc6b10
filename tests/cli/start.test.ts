import assert from "node:assert/strict";
import { fakeBrowser, onTerminal } from "../control/support.ts";
import { json, TempFolder } from "../support/app.ts";
import { PROJECT, testWith } from "../support/programs.ts";
import { FLAGS, launch, launchServer, project } from "./project.ts";
import { assertFailure, assertMisuse, MAIN, portico } from "./support.ts";

const SLOW = `const stopping = new Promise((resolve) => app.on("stopping", resolve));
  app.get("/", async () => {
    console.log("entered");
    await stopping;
    await new Promise((resolve) => setTimeout(resolve, 100));
    return "finished";
  });`;

Deno.test("each verb runs its task in the project, with its arguments and exit code", async () => {
  using folder = new TempFolder({
    "deno.jsonc": `{ // Comments are allowed.
      "tasks": {
        "start": "echo started", "install": "echo installed", "test": "exit 7",
        "build": { "command": "pwd", "dependencies": ["start"] },
      },
    }`,
    "src/a.ts": "",
  });
  const run = (...args) =>
    portico(args, { cwd: folder.at("src") }).then(({ code, stdout }) => [code, stdout]);
  const runs = [
    run("start", "--", "a b", "--help"),
    run("install", "--prod"),
    run("test"),
    run("build"),
  ];
  assert.deepEqual(await Promise.all(runs), [
    [0, "started a b --help\n"],
    [0, "installed --prod\n"],
    [7, ""],
    [0, `started\n${folder.path}\n`],
  ]);
});

Deno.test("without tasks, the verbs fall back or say what is missing", async () => {
  using folder = new TempFolder({
    "plain/deno.json": "",
    "plain/server.ts": "console.log(Deno.args.join()); Deno.exit(3);",
    "plain/a.test.ts": 'Deno.test("a", () => {});',
    "empty/deno.json": "{}",
    "broken/deno.json": '{\n"tasks" {} }',
    "shell/deno.json": '{ "tasks": { "start": "deno task build && deno run main.ts" } }',
  });
  const inside = (name) => ({ cwd: folder.at(name) });
  const [started, tested] = await Promise.all([
    portico(["start", "--", "a", "b"], inside("plain")),
    portico(["test", "--", "--no-check"], inside("plain")),
    assertFailure(["build"], /no deno.json with a task "build"/, inside("plain")),
    assertFailure(["start"], /no task "start", and none of main.ts/, inside("empty")),
    assertFailure(["start", "absent.ts"], /no file at absent.ts/, inside("empty")),
    assertFailure(["start"], /deno.json: ColonExpected on line 2/, inside("broken")),
    assertFailure(["start", "-w", "2"], /name the program's FILE/, inside("shell")),
    assertMisuse(["start", "--workers", "0"], /--workers must be/, inside("plain")),
    assertMisuse(["start", "--workers", "4000"], /at most 256/, inside("plain")),
  ]);
  assert.deepEqual([started.code, started.stdout], [3, "a,b\n"]);
  assert.match(tested.stdout, /1 passed/);
});

Deno.test("start passes SIGTERM on, and the program drains", async () => {
  using folder = project(SLOW);
  await using server = await launchServer(folder, ["start"]);
  const response = fetch(server.url);
  await server.waitFor(/entered/);
  assert.equal((await server.kill("SIGTERM")).code, 0);
  assert.equal(await json(response), "finished");
});

testWith(["script"], "Ctrl+C drains, though it reaches the program more than once", async () => {
  using folder = project(SLOW);
  const command =
    `exec '${Deno.execPath()}' run -Aq --config='${PROJECT}deno.json' '${MAIN}' start`;
  await using terminal = onTerminal(command, folder.path, { PORT: "0" });
  const [url] = await terminal.next(/http:\S+(?=\r)/);
  const response = fetch(url);
  await terminal.next(/entered/);
  await terminal.press("c");
  assert.equal(await json(response), "finished");
  assert.equal(await terminal.ended, 0);
});

Deno.test("--open and --daemon keep the task's variables, flags and arguments", async () => {
  const permissions = "--allow-net=127.0.0.1 --allow-env --allow-read=.";
  const start = `WORD='a b' deno run ${permissions} ${FLAGS} main.ts "c d"`;
  using folder = project(
    `app.get("/", () => [Deno.env.get("WORD"), ...Deno.args, Deno.permissions.querySync({ name: "run" }).state]);`,
    { "deno.json": JSON.stringify({ tasks: { start } }) },
  );
  const browser = fakeBrowser(folder);
  await using server = launch(folder, ["start", "--open", "--daemon", "--", "e"], browser.env);
  const [url] = await browser.opened();
  assert.deepEqual(await json(fetch(url)), ["a b", "c d", "e", "prompt"]);
  // The output ends only once the program, which is now an orphan, has stopped by itself.
  const { stdout, stderr } = await server.kill("SIGKILL");
  assert.deepEqual({ stdout, stderr }, { stdout: "", stderr: "" });
  await assert.rejects(fetch(url));
});

Deno.test("a byte order mark in deno.json, which Deno refuses, is named", async () => {
  const manifest = '{\r\n"tasks": { "test": "echo ran" }\r\n}\r\n';
  using folder = new TempFolder({ "a/deno.json": `\ufeff${manifest}`, "b/deno.json": manifest });
  await assertFailure(["test"], /deno.json: save it as UTF-8 with no byte/, {
    cwd: folder.at("a"),
  });
  assert.equal((await portico(["test"], { cwd: folder.at("b") })).stdout, "ran\n");
});
