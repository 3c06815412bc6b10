import assert from "node:assert/strict";
import { latin1, TempFolder, utf16 } from "../support/app.ts";
import { assertFailure, assertMisuse, output } from "./support.ts";

Deno.test("render prints each kind of file, and leaves nothing behind", async () => {
  using folder = new TempFolder({
    "site/a.pode": '$(partial("parts/b", data))',
    "site/parts/b.pode": "<p>$(data.name)</p>",
    "a.pug": "p= name",
    "A.MD": "<b>é</b>",
    "data.json": '{ "name": "<é>" }',
    "data.yaml": "name: <é>",
    "portico.yaml": "{ broken",
  });
  const before = folder.list();
  const run = (...args: string[]) => output(["render", ...args], { cwd: folder.path });
  assert.equal(await run("site/a.pode", "--data", "data.json"), "<p>&lt;é&gt;</p>");
  assert.equal(await run("a.pug", "--data", "data.yaml"), "<p>&lt;é&gt;</p>");
  assert.equal(await run("A.MD"), "<p>&lt;b&gt;é&lt;/b&gt;</p>\n");
  assert.equal(await run("A.MD", "--allow-html"), "<p><b>é</b></p>\n");
  assert.deepEqual(folder.list(), before);
});

Deno.test("standard input can hold the template or the data", async () => {
  using folder = new TempFolder({ "part.pug": "i= n", "shared/b.pode": "b" });
  const run = (input: string | Uint8Array, ...args: string[]) =>
    output(["render", ...args], { cwd: folder.path, input });
  assert.equal(await run(utf16("p é\r\ninclude part\r\n"), "-e", "pug"), "<p>é</p><i></i>");
  assert.equal(await run('$(partial("b"))', "-", "--engine=pode", "--base-dir", "shared"), "b");
  assert.equal(await run('{"n": 1}', "part.pug", "--data", "-"), "<i>1</i>");
  assert.equal(await run("", "part.pug", "--data", "-"), "<i></i>");
});

Deno.test("files from Windows are read, and a code page is asked for, not guessed", async () => {
  using folder = new TempFolder({
    "a.pode": "\ufeff$(data.name)\r\n",
    "wide.json": utf16('{\r\n"name": "é"\r\n}'),
    "old.yaml": latin1("name: é"),
  });
  const options = { cwd: folder.path };
  assert.equal(await output(["render", "a.pode", "-d", "wide.json"], options), "é\n");
  const args = ["render", "a.pode", "-d", "old.yaml"];
  await assertFailure(args, /old\.yaml: .*UTF-8 at line 1.*--charset/, options);
  assert.equal(await output([...args, "--charset", "windows-1252"], options), "é\n");
});

Deno.test("flags set Pug's choices, and a module gives its filters", async () => {
  using folder = new TempFolder({
    "a.pug": "MyBox\ninput(checked)\ninclude b\n:upper:twice c",
    "b.tpl": "br",
    "filters.ts": "export const upper = (text: string) => text.toUpperCase();\n" +
      "export default { twice: (text: string) => text + text };",
  });
  const run = (...flags: string[]) =>
    output(["render", "a.pug", "--filters=filters.ts", "--extension=tpl", ...flags], {
      cwd: folder.path,
    });
  assert.equal(await run(), "<my-box></my-box><input checked><br>CC");
  assert.equal(
    await run("--long-booleans", "--self-close-void", "--self-close-empty", "--keep-case"),
    '<MyBox /><input checked="checked" /><br />CC',
  );
});

Deno.test("--output writes a file, which a failure leaves as it was", async () => {
  using folder = new TempFolder({ "good.pode": "é", "bad.pode": "$(a)" });
  const options = { cwd: folder.path };
  assert.equal(await output(["render", "good.pode", "-o", "out/a.html"], options), "");
  await assertFailure(["render", "bad.pode", "-o", "out/a.html"], /a is not defined/, options);
  assert.equal(Deno.readTextFileSync(folder.at("out/a.html")), "é");
});

Deno.test("long output arrives whole", async () => {
  const text = await output(["render", "-e", "pode"], { input: '$("é".repeat(500_000))' });
  assert.equal(text, "é".repeat(500_000));
});

Deno.test("failures name the file and the cause", async () => {
  using folder = new TempFolder({
    "a.pug": "p\np\np= a.b\np",
    "broken.json": '{\n"a": ?}',
    "list.yaml": "- 1",
    "empty.js": "export const a = 1;",
  });
  const cases: [string[], RegExp][] = [
    [["absent.md"], /^portico: Cannot read absent\.md: there is no such file\n$/],
    [["a.pug", "--error-context", "0"], /a\.pug:3: .*\n> 3 \| p= a\.b\n$/],
    [["a.pug", "-d", "broken.json"], /Cannot read broken\.json: .*line 2/],
    [["a.pug", "-d", "list.yaml"], /Cannot read list\.yaml: it holds a list/],
    [["a.pug", "--filters", "absent.js"], /Cannot load the filters in absent\.js/],
    [["a.pug", "--filters", "empty.js"], /exports no named function/],
    [["a.pug", "--base-dir", "absent"], /no folder at absent/],
    [["a.pug", "-e", "md", "-o", "."], /Cannot write \./],
  ];
  await Promise.all(
    cases.map(([args, message]) =>
      assertFailure(["render", ...args], message, { cwd: folder.path })
    ),
  );
});

Deno.test("render refuses arguments that cannot work", async () => {
  const cases: [string[], RegExp][] = [
    [[], /Name a FILE, or give --engine/],
    [["a.docx"], /a\.docx tells no engine/],
    [["-e", "ejs"], /--engine must be one of .*"ejs"/],
    [["-e", "md", "-d", "-"], /not both/],
    [["a.md", "--charset", "klingon"], /--charset .*"klingon"/],
    [["a.md", "--error-context", "-1"], /--error-context .*"-1"/],
  ];
  await Promise.all(cases.map(([args, message]) => assertMisuse(["render", ...args], message)));
});

Deno.test("render and openapi do not write over what they read", async () => {
  using folder = new TempFolder({ "a.html": "mine", "a.json": "{}", "main.ts": "mine" });
  Deno.symlinkSync("a.html", folder.at("link.html"));
  const refuses = (...args: string[]) =>
    assertMisuse(args, /would overwrite/, { cwd: folder.path });
  await Promise.all([
    refuses("render", "a.html", "-o", "link.html"),
    refuses("render", "a.html", "-d", "a.json", "-o", "./a.json"),
    refuses("openapi", "main.ts", "-o", "main.ts"),
  ]);
  const texts = ["a.html", "a.json", "main.ts"].map((name) =>
    Deno.readTextFileSync(folder.at(name))
  );
  assert.deepEqual(texts, ["mine", "{}", "mine"]);
});
