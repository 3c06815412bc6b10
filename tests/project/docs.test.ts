import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { PROGRAM_FILES } from "../compatibility/programs.ts";
import { json, TempFolder } from "../support/app.ts";
import { deno, PROJECT, startServer } from "../support/programs.ts";
import { examplesOf, filesIn, PAGES, read } from "./pages.ts";

// One run for all three, since each run checks the whole framework again.
Deno.test("the manual's blocks, each version's programs and the type tests type-check", async () => {
  using folder = new TempFolder();
  // Most blocks leave out the line that creates the app.
  const globals = folder.write("app.d.ts", `declare const app: import("@portico/server").App;`);
  const files = PAGES.flatMap((page) =>
    examplesOf(page).map(({ code }, index) =>
      folder.write(`${page}.${index + 1}.ts`, `${code}\nexport {};`)
    )
  );
  assert.ok(files.length > PAGES.length);
  // In these, declarations must type their handlers, and wrong code must not compile.
  const typeTests = filesIn("tests/types");
  assert.ok(typeTests.includes("tests/types/routes.ts"));
  const { code, stderr } = await deno([
    "check",
    "--quiet",
    "--config=deno.json",
    globals,
    ...files,
    ...PROGRAM_FILES,
    ...typeTests,
  ]);
  assert.equal(code, 0, stderr);
});

Deno.test("the README's example runs, and answers as the README says", async () => {
  using folder = new TempFolder();
  const [{ code }] = examplesOf("README.md");
  const main = folder.write("main.ts", code.replace("port: 8080", "port: 0"));
  await using server = await startServer(main, { cwd: folder.path });
  const put = (body) =>
    fetch(`${server.url}/hosts/web1`, { method: "PUT", body: new URLSearchParams(body) });
  assert.deepEqual(await json(put({ port: "443" })), { port: 443, up: true });
  assert.deepEqual(await json(fetch(`${server.url}/hosts/web1`)), { port: 443, up: true });
  assert.ok(read("README.md").includes((await json(put({ port: "0" }), 400)).detail));
});

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string): string[] {
  return Array.from(
    read(page).matchAll(/^#+ (.*)/gm),
    ([, heading]) => heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
  );
}

Deno.test("links lead to a file and a heading that exist, and the README lists every page", () => {
  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      assert.ok(existsSync(join(PROJECT, target)), `${page}: ${link}`);
      if (anchor) assert.ok(anchorsOf(target).includes(anchor), `${page}: ${link}`);
    }
    if (page !== "README.md") assert.ok(read("README.md").includes(`(${page})`), page);
  }
});
