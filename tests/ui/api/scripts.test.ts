import assert from "node:assert/strict";
import { openPage } from "../../support/browser.ts";
import { deno, startScript, testWith } from "../../support/programs.ts";
import { until } from "../../support/app.ts";
import { localUser } from "../remote/support.ts";
import { view } from "../server/support.ts";
import { all } from "./support.ts";

const IMPORT = 'import * as pglet from "@portico/server/ui/script";';
const URL_LINE = /http:\S+/;

/** A script of a user who has folders and a port of their own. */
function start(user, code: string) {
  const path = user.folder.write(`${crypto.randomUUID()}.js`, `${IMPORT}\n${code}`);
  return startScript(path, { env: user.env });
}

/** Joins a page of the user's local server, once that is there. */
async function join(user, name: string) {
  await until(user.record, "the local server");
  return await view(user.record().url, name);
}

const values = (viewer) => all(viewer, "text").map(({ props }) => props.value);

Deno.test("a script that only writes starts a server and exits, and a second run adds to the page", async () => {
  await using user = localUser();
  const commands = `(async () => {
    let p = await pglet.page("hello");
    await p.send("add text value='Hello, world!'");
  })();`;
  const typed = `(await pglet.page("hello")).add(pglet.ui.text("Typed, and never awaited"));`;
  for (const code of [commands, commands, typed]) {
    await using script = start(user, code);
    assert.deepEqual(await script.ended, { code: 0, stdout: "", stderr: "" });
  }
  const viewer = await join(user, "hello");
  assert.deepEqual(values(viewer), ["Hello, world!", "Hello, world!", "Typed, and never awaited"]);
  await viewer.close();
});

Deno.test("a script stays while it has a callback, and exits when that is gone", async () => {
  await using user = localUser();
  await using script = start(
    user,
    `const page = await pglet.page("once");
    const button = pglet.ui.button({ id: "go", onClick: () => page.children = [pglet.ui.text("Gone")] });
    page.add(button);`,
  );
  const viewer = await join(user, "once");
  await viewer.shows("go");
  await viewer.click("go");
  assert.equal((await script.ended).code, 0);
  await until(() => values(viewer)[0] === "Gone");
  await viewer.close();
});

Deno.test("event loops in the style of Pglet's Node client work, on a page and in an app", async () => {
  const loop = `
    const box = await p.send("add textbox label='Your name'");
    const button = await p.send("add button primary text='Say hello'");
    while (true) {
      const e = await p.waitEvent();
      if (e.target === button && e.name === 'click') {
        const name = await p.send(\`get \${box} value\`);
        await p.send("clean page");
        await p.send(\`add text value='Hello, \${name}!'\`);
      }
    }`;
  await using user = localUser();
  await using _shared = start(
    user,
    `(async () => { let p = await pglet.page("one"); ${loop} })();`,
  );
  await using _app = start(
    user,
    `(async () => { await pglet.app("two", async (p) => { ${loop} }); process.stdin.resume(); })();`,
  );
  for (const name of ["one", "two"]) {
    const viewer = await join(user, name);
    await until(() => all(viewer, "button").length > 0, `the form of ${name}`);
    await viewer.type(all(viewer, "textbox")[0].id, name);
    await viewer.click(all(viewer, "button")[0].id);
    await until(() => values(viewer)[0] === `Hello, ${name}!`, "the greeting");
    await viewer.close();
  }
});

Deno.test("a script loads no server, and a server with forms loads no jobs", async () => {
  async function loadedBy(entry: string): Promise<string> {
    const { modules, roots } = JSON.parse((await deno(["info", "--json", entry])).stdout);
    const loaded = new Set<string>(roots);
    for (const specifier of loaded) {
      const { dependencies = [] } = modules.find((one) => one.specifier === specifier) ?? {};
      for (const { code, isDynamic } of dependencies) {
        if (code && !isDynamic) loaded.add(code.specifier);
      }
    }
    return [...loaded].join("\n");
  }
  const [script, whole] = await Promise.all(["lib/ui/api/mod.ts", "lib/ui/mod.ts"].map(loadedBy));
  assert.match(script, /ui\/remote\/connect/);
  assert.doesNotMatch(script, /lib\/(core|http|store|schema|ui\/(server|client|host|forms))\//);
  assert.match(whole, /ui\/forms\/task-action/);
  assert.doesNotMatch(whole, /lib\/jobs\//);
});

testWith(["chromium"], "the greeter gives two visitors a session each", async () => {
  await using user = localUser();
  await using script = startScript("examples/ui-greeter.ts", { env: user.env });
  const [url] = await script.waitFor(URL_LINE);
  await using ann = await openPage();
  await using bob = await openPage();
  await Promise.all([ann.goto(url), bob.goto(url)]);

  await bob.getByRole("button", { name: "Say hello" }).click();
  await bob.getByText("Type a name first").waitFor();
  await bob.getByLabel("Your name").fill("Bob");
  await ann.getByLabel("Your name").fill("<b>Ann</b> O'Neil");
  await ann.getByRole("button", { name: "Say hello" }).click();
  await ann.getByText("Hello, <b>Ann</b> O'Neil!").waitFor();
  assert.equal(await bob.getByLabel("Your name").inputValue(), "Bob");

  await bob.getByLabel("Your name").press("Enter");
  await bob.getByText("Hello, Bob!").waitFor();
  await ann.reload();
  await ann.getByText("Hello, <b>Ann</b> O'Neil!").waitFor();
  assert.equal(script.printed.stderr, "");
});

Deno.test("the dashboard keeps adding points", async () => {
  await using user = localUser();
  await using script = startScript("examples/ui-dashboard.ts", { env: user.env });
  await script.waitFor(URL_LINE);
  const viewer = await join(user, "dashboard");
  await until(() => all(viewer, "p").filter(({ props }) => props.x).length >= 2, "two points");
  assert.equal(script.printed.stderr, "");
  await viewer.close();
});
