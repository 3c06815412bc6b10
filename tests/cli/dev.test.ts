import assert from "node:assert/strict";
import { fakeBrowser, onTerminal } from "../control/support.ts";
import { json, TempFolder, until } from "../support/app.ts";
import { openPage } from "../support/browser.ts";
import { PROJECT, testWith } from "../support/programs.ts";
import { freePort } from "../support/socket.ts";
import { ask, launch, launchServer, programOf, project } from "./project.ts";
import { MAIN } from "./support.ts";

const answers = (url, pattern) =>
  until(async () => pattern.test(await ask(url).then((one) => one.text(), () => "")), `${pattern}`);

Deno.test("dev restarts on an edit, but not on what the app writes", async () => {
  const code = `import word from "./word.ts";
    app.logRequests({ sinks: [{ type: "file" }] });
    app.get("/", async () => {
      await app.state.set("seen", Date.now());
      for (const name of ["kept/note.txt", "upload.png"]) Deno.writeTextFileSync(name, "a");
      return [word, app.environment].join();
    });
    app.get("/spin", () => { console.log("spinning"); while (true); });`;
  using folder = project(code, {
    "word.ts": 'export default "old";',
    "portico.yaml": "server: { dataDir: kept }",
  });
  await using server = await launchServer(folder, [
    "dev",
    "-p",
    `${freePort()}`,
    "--exclude",
    "*.png",
  ]);
  assert.equal(await json(ask(server.url)), "old,development");
  await until(() => folder.list("kept/logs").length > 0, "the request log");
  const spinning = ask(`${server.url}/spin`).catch(() => {});
  await server.waitFor(/spinning/);
  folder.write(".word.ts.swp", "");
  folder.write("word.ts", 'export default "new";');
  await spinning;
  await answers(server.url, /new,development/);
  const { code: exitCode, stderr } = await server.kill("SIGINT");
  assert.deepEqual([exitCode, stderr], [0, "portico: Restarting for word.ts\n"]);
  await assert.rejects(ask(server.url));
});

testWith(["chromium"], "a browser shows each error, and reloads when it is mended", async () => {
  const guarded = (code) =>
    programOf(
      `import { securityHeaders } from "@portico/server/guard"; securityHeaders(app); ${code}`,
    );
  using folder = project('throw new Error("<img src=x onerror=alert(1)> at start");');
  const browser = fakeBrowser(folder);
  await using _server = launch(folder, ["dev", "--open"], {
    PORT: `${freePort()}`,
    ...browser.env,
  });
  const [url] = await browser.opened();
  assert.match((await json(ask(url), 500)).detail, /at start/);
  await using page = await openPage();
  await page.goto(url);
  const shows = (text) => page.getByText(text).first().waitFor();
  await shows("<img src=x onerror=alert(1)> at start");

  folder.write("main.ts", guarded('app.get("/", () => { throw new Error("in a handler"); });'));
  await shows("in a handler");
  await shows(/main\.ts:\d+/);
  folder.write("main.ts", "const = ;");
  await shows("SyntaxError");
  folder.write("main.ts", guarded('app.get("/", (_, c) => c.html("<p>mended</p>"));'));
  await shows("mended");
  assert.equal(await (await ask(url)).text(), "<p>mended</p>");
  assert.deepEqual([page.dialogs, await browser.opened()], [[], [url]]);
});

testWith(["script"], "keys reach the program under dev, also after an edit elsewhere", async () => {
  const code = 'import { consoleKeys } from "@portico/server/control"; consoleKeys(app);';
  using folder = project(code);
  using library = new TempFolder();
  const dev =
    `'${Deno.execPath()}' run -Aq --config='${PROJECT}deno.json' '${MAIN}' dev -p 0 --watch '${library.path}'`;
  await using terminal = onTerminal(`trap : INT; ${dev}; echo "code $?"; stty -a`, folder.path);
  await terminal.next(/for the keys/);
  library.write("notes.txt", "");
  await terminal.next(/Restarting for notes.txt[^]*for the keys/);
  await terminal.press("d");
  await terminal.next(/is disabled/);
  await terminal.press("c");
  await terminal.next(/code 0[^]*\sisig icanon iexten echo /);
});

Deno.test("dev follows a FILE that is outside the current folder", async () => {
  const saying = (word: string) => `console.log("${word}");`;
  using here = new TempFolder();
  using there = new TempFolder({ "my app/main.ts": saying("first") });
  await using server = launch(here, ["dev", there.at("my app/main.ts")]);
  await server.waitFor(/first/);
  there.write("my app/main.ts", saying("second"));
  await server.waitFor(/second/);
  assert.match((await server.kill("SIGINT")).stderr, /Restarting for main.ts/);
});
