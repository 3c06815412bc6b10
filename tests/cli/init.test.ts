import assert from "node:assert/strict";
import { onTerminal } from "../control/support.ts";
import { json, status, TempFolder } from "../support/app.ts";
import { deno, PROJECT, spawn, testWith } from "../support/programs.ts";
import { gentle } from "./project.ts";
import { assertFailure, assertMisuse, MAIN, output, portico } from "./support.ts";

Deno.test("a new project serves, passes its test and its checks, and can be built", async () => {
  using folder = new TempFolder();
  assert.match(
    await output(["init", "Café desk"], { cwd: folder.path }),
    /not on JSR[^]*cd 'Café desk'/,
  );
  const cwd = folder.at("Café desk");
  {
    await using server = gentle(
      spawn(Deno.execPath(), ["task", "start"], { cwd, env: { PORT: "0" } }),
    );
    const [url] = await server.waitFor(/http:\S+/);
    assert.deepEqual(await json(fetch(url)), { message: "Hello from Cafe-desk" });
    const body = new URLSearchParams({ text: "Hello" });
    assert.equal(await status(fetch(`${url}/notes/first`, { method: "PUT", body })), 200);
    assert.deepEqual(await json(fetch(`${url}/notes/first`)), { text: "Hello" });
    assert.equal(await status(fetch(`${url}/docs`)), 200);
  }
  const runs = [
    [/1 passed/, await portico(["test", "--", "--no-check"], { cwd })],
    [/compile main.ts/, await portico(["build", "--", "--dry-run"], { cwd })],
    [/^/, await portico(["install"], { cwd })],
    [/^/, await deno(["check"], { cwd })],
    [/^/, await deno(["lint"], { cwd })],
    [/^/, await deno(["fmt", "--check"], { cwd })],
  ];
  for (const [pattern, { code, stdout, stderr }] of runs) {
    assert.equal(code, 0, stdout + stderr);
    assert.match(stdout + stderr, pattern);
  }
});

Deno.test("init overwrites nothing", async () => {
  using folder = new TempFolder({ "a/main.ts": "mine", "b/README.md": "mine", "c/deno.jsonc": "" });
  const options = { cwd: folder.path };
  await Promise.all([
    assertFailure(["init", "a"], /already has main.ts, so nothing was written/, options),
    assertFailure(["init", "c"], /already has deno.jsonc/, options),
    assertFailure(["init", "a/main.ts"], /Cannot write/, options),
    assertMisuse(["init", "d", "--name", 'a"b'], /--name must be/, options),
    assertMisuse(["init", "d", "--port", "http"], /--port must be/, options),
    output(["init", "b"], options),
  ]);
  assert.deepEqual([folder.list(), folder.list("a")], [["a", "b", "c"], ["main.ts"]]);
  assert.equal(Deno.readTextFileSync(folder.at("b/README.md")), "mine");
  assert.ok(folder.list("b").includes("routes.test.ts"));
});

testWith(["script"], "init asks at a terminal", async () => {
  using folder = new TempFolder();
  const command = `'${Deno.execPath()}' run -Aq --config='${PROJECT}deno.json' '${MAIN}' init desk`;
  await using terminal = onTerminal(command, folder.path);
  await terminal.next(/Name \[desk\]/);
  await terminal.type("\r");
  await terminal.next(/Port \[8080\]/);
  await terminal.type("3000\r");
  assert.equal(await terminal.ended, 0);
  assert.match(Deno.readTextFileSync(folder.at("desk/main.ts")), /"desk";\n.*\?\? 3000/);
});

Deno.test("a new project runs beside a package.json, and a kept .gitignore is pointed out", async () => {
  using folder = new TempFolder({ "package.json": "{}", ".gitignore": "mine\r\n" });
  const cwd = folder.path;
  assert.match(await output(["init"], { cwd }), /.gitignore was kept.*\/data\//);
  assert.equal(Deno.readTextFileSync(folder.at(".gitignore")), "mine\r\n");
  const { code, stderr } = await deno(["test", "-A", "--no-check"], { cwd });
  assert.equal(code, 0, stderr);
});

Deno.test("the steps that init prints work for an odd folder and a free port", async () => {
  using folder = new TempFolder();
  const printed = await output(["init", "-p", "0", "--", "-a"], { cwd: folder.path });
  assert.match(printed, /cd \.\/-a\n {2}deno task dev\n$/);
});
