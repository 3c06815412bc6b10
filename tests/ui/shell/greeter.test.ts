import assert from "node:assert/strict";
import { delimiter, dirname } from "node:path";
import { MAIN } from "../../cli/support.ts";
import { until } from "../../support/app.ts";
import { openPage } from "../../support/browser.ts";
import { spawn, testWith } from "../../support/programs.ts";
import { localUser } from "../remote/support.ts";

const PATH = dirname(Deno.execPath()) + delimiter + Deno.env.get("PATH");

testWith(["chromium"], "the Bash greeter starts a server, and greets each visitor", async () => {
  await using user = localUser({ PATH });
  await using script = spawn("bash", ["examples/ui-greeter.sh"], { env: user.env });
  const [, url] = await script.waitFor(/Page URL: (.+)\n/);
  await using ann = await openPage();
  await using bob = await openPage();
  await Promise.all([ann.goto(url), bob.goto(url)]);

  await ann.getByRole("button", { name: "Say hello" }).click();
  await ann.getByText("Please enter your name").waitFor();
  const name = `Zoë O'Neil" bold=true $(id) \\n <img src=x onerror=alert(1)>`;
  await ann.getByLabel("Your name").fill(name);
  await ann.getByRole("button", { name: "Say hello" }).click();
  await ann.getByText(`Hello, ${name}!`, { exact: true }).waitFor();
  await bob.getByLabel("Your name").fill("Bob");
  await bob.getByLabel("Your name").press("Enter");
  await bob.getByText("Hello, Bob!").waitFor();
  // The handler has returned, and the session goes on.
  await ann.reload();
  await ann.getByText(`Hello, ${name}!`, { exact: true }).waitFor();

  assert.deepEqual(ann.dialogs, []);
  assert.equal((await script.kill("SIGTERM")).stderr, "");
  assert.deepEqual(user.folder.list("tmp"), []);
});

testWith(["chromium"], "a second run of a script adds a second greeting", async () => {
  await using user = localUser();
  const script = `source <("$0" run -A --quiet "$1" ui bash)
    pglet_page hello
    pglet_send "add text value='Hello, world!'"`;
  const run = () => spawn("bash", ["-c", script, Deno.execPath(), MAIN], { env: user.env }).ended;
  const [, url] = /Page URL: (.+)\n/.exec((await run()).stdout);
  await using page = await openPage();
  await page.goto(url);
  await page.getByText("Hello, world!").waitFor();
  await run();
  await page.getByText("Hello, world!").nth(1).waitFor();
  await until(() => user.folder.list("tmp").length === 0, "the helpers to end");
});
