import assert from "node:assert/strict";
import { TempFolder } from "../support/app.ts";
import { spawn, testWith } from "../support/programs.ts";
import { assertMisuse, MAIN, output, portico } from "./support.ts";

testWith(["systemd-analyze"], "systemd reads the unit as it was meant, odd names too", async () => {
  using folder = new TempFolder({ "100% a desk/main.ts": "", "desk.env": "" });
  const cwd = folder.at("100% a desk");
  const args = [
    "--user",
    "daemon",
    "-e",
    'WORD=a "b" %c\n$d',
    "--env-file",
    "../desk.env",
    "--low-ports",
  ];
  const unit = await output(["service", ...args, "--", "$HOME"], { cwd });
  assert.match(unit, /^# Save this as \/etc\/systemd\/system\/100-a-desk.service/);
  assert.match(unit, /^ExecStart=.* run -A --unstable-kv ".*100%% a desk\/main.ts" "\$\$HOME"$/m);

  const file = folder.write("desk.service", unit);
  const verify = (env) => spawn("systemd-analyze", ["verify", "--man=no", file], { env }).ended;
  assert.deepEqual(await verify(), { code: 0, stdout: "", stderr: "" });
  const { stdout: understood } = await verify({ SYSTEMD_LOG_LEVEL: "debug" });
  for (
    const line of [`WorkingDirectory: ${cwd}`, 'Environment: WORD=a "b" %c\n$d', "User: daemon"]
  ) {
    assert.ok(understood.includes(line), line);
  }
});

Deno.test("the unit runs the start task, or the workers", async () => {
  using folder = new TempFolder({ "deno.json": '{ "tasks": { "start": "deno run main.ts" } }' });
  const options = { cwd: folder.path };
  const [own, workers] = await Promise.all([
    output(["service", "--user-unit"], options),
    output(["service", "-u", "desk", "-w", "auto"], options),
    assertMisuse(["service", "--env", "PORT"], /--env must be NAME=VALUE/, options),
    assertMisuse(["service", "--name", "a/b"], /--name must be/, options),
    assertMisuse(["service", "--user-unit", "--low-ports"], /cannot be used/, options),
  ]);
  assert.match(own, /^ExecStart=.* task start\n[^]*WantedBy=default.target/m);
  assert.doesNotMatch(own, /^User=/m);
  assert.match(workers, new RegExp(`${RegExp.escape(MAIN)}"? start --workers auto\n`));
});

Deno.test("a file of variables that would fail the service gets a warning", async () => {
  using folder = new TempFolder({ "main.ts": "", "marked.env": "\ufeffKEY=a\r\n" });
  const warnings = { "marked.env": /byte order mark/, "none.env": /will not start until/ };
  for (const [name, warning] of Object.entries(warnings)) {
    const { code, stdout, stderr } = await portico(["service", "--user-unit", "--env-file", name], {
      cwd: folder.path,
    });
    assert.equal(code, 0);
    assert.ok(stdout.includes(`EnvironmentFile=${folder.at(name)}\n`));
    assert.match(stderr, warning);
  }
});
