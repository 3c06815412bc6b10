import assert from "node:assert/strict";
import { TempFolder } from "../support/app.ts";
import { deno, PROJECT, startScript } from "../support/programs.ts";
import { assertMisuse, output } from "./support.ts";

Deno.test("--version prints the package's version", async () => {
  const { version } = JSON.parse(Deno.readTextFileSync(`${PROJECT}deno.json`));
  assert.equal(await output(["--version"]), `portico ${version}\n`);
});

Deno.test("--help lists the verbs, and the docs have every flag in each one's help", async () => {
  const docs = Deno.readTextFileSync(`${PROJECT}docs/cli.md`);
  const verbs = Array.from(
    (await output(["--help"])).matchAll(/^ {2}(\w+) /gm),
    ([, verb]) => verb,
  );
  assert.ok(verbs.includes("render") && verbs.includes("serve"));
  const helps = [];
  for (const verb of verbs) {
    const help = await output([verb, "--unknown", "-h"]);
    assert.ok(help.startsWith(`Usage: portico ${verb} `), help);
    for (const [flag] of help.matchAll(/--[\w-]+/g)) assert.ok(docs.includes(flag), flag);
    helps.push(help);
  }

  // Each verb has now loaded on its own, so one process will do for the other way to ask.
  using folder = new TempFolder({
    "helps.ts": `import { main } from "@portico/server/cli";
      for (const verb of Deno.args) console.log(await main(["help", verb]));`,
  });
  assert.deepEqual(
    await startScript(folder.at("helps.ts"), { args: verbs }).ended,
    { code: 0, stdout: helps.map((help) => `${help}0\n`).join(""), stderr: "" },
  );
});

Deno.test("wrong usage is one line and a hint, with exit code 2", async () => {
  const cases: [string[], RegExp][] = [
    [[], /Name a command: .*render/],
    [["constructor"], /Unknown command "constructor"\nRun "portico --help"/],
    [["--port"], /Unknown option "--port"/],
    [["render", "--colour"], /Unknown option "--colour"\nRun "portico render --help"/],
    [["test", "--filter", "a"], /Unknown option "--filter"; .* goes after "--"/],
    [["render", "-x"], /Unknown option "-x"/],
    [["render", "a.md", "b.md"], /Unexpected argument "b.md"/],
    [["render", "a.md", "--data"], /--data needs a value/],
    [["render", "a.md", "--data", "--keep-case"], /--data needs a value/],
    [["render", "a.md", "--keep-case=no"], /--keep-case takes no value/],
    [["render", "a.md", "-d", "a", "--data", "b"], /--data can be given only once/],
  ];
  await Promise.all(cases.map(([args, message]) => assertMisuse(args, message)));
});

Deno.test("importing the module runs nothing, and main returns the exit code", async () => {
  using folder = new TempFolder({
    "tool.ts": 'import { main } from "@portico/server/cli"; console.log(await main(["nope"]));',
  });
  const { code, stdout } = await startScript(folder.at("tool.ts"), { args: ["--version"] }).ended;
  assert.deepEqual({ code, stdout }, { code: 0, stdout: "2\n" });
});

Deno.test("the task finds files from where it was started", async () => {
  using folder = new TempFolder({ "a.md": "*a*" });
  const { stdout, stderr } = await deno(
    ["task", "--quiet", `--config=${PROJECT}deno.json`, "portico", "render", "a.md"],
    { cwd: folder.path, env: { INIT_CWD: folder.path } },
  );
  assert.equal(stdout, "<p><em>a</em></p>\n", stderr);
});
