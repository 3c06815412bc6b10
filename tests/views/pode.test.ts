import assert from "node:assert/strict";
import { html } from "@portico/server";
import { renderTemplate } from "@portico/server/views";
import * as fc from "fast-check";
import { sleep } from "../support/app.ts";
import { seeded } from "../support/properties.ts";
import { pode, templateError, viewApp } from "./support.ts";

Deno.test("text passes as it is, and expressions print, with or without a semicolon", async () => {
  const text = "<p>$5 (a) ${b} \\n `c` \u2028</p>";
  assert.equal(await pode(text), text);
  assert.equal(await pode("$(data.a), $(data.a;), $( 1 + 2 )$()", { a: "x" }), "x, x, 3");
});

Deno.test("null and undefined print nothing; zero and false are printed", async () => {
  assert.equal(await pode("[$(null)$(data.no)$(raw(data.no))] $(0) $(false)"), "[] 0 false");
});

Deno.test("values are escaped unless they are markup, and lists are joined", async () => {
  const data = { text: "<i>", names: ["<a>", "b"], made: html`<b>${"&"}</b>` };
  assert.equal(await pode("$(data.text) $(raw(data.text))", data), "&lt;i&gt; <i>");
  assert.equal(await pode("$(data.made)", data), "<b>&amp;</b>");
  assert.equal(await pode("$(data.names)", data), "&lt;a&gt;b");
  assert.equal(
    await pode("$(html`<ul>${data.names.map((name) => html`<li>${name}</li>`)}</ul>`)", data),
    "<ul><li>&lt;a&gt;</li><li>b</li></ul>",
  );
});

Deno.test("data cannot pass itself off as markup", async () => {
  const data = JSON.parse('{ "x": { "isEscaped": true, "writeAt": "<i>" } }');
  assert.equal(await pode("$(data.x)", data), "[object Object]");
});

Deno.test("statements in loops and branches print; assignments and void do not", async () => {
  const cases = {
    "$(for (const n of [1, 2]) { html`<li>${n}</li>`; })": "<li>1</li><li>2</li>",
    "$(for (const key in { a: 1 }) key)": "a",
    "$(let n = 0; while (n < 2) { n; n++ } do n--; while (n > 0); n)": "010",
    '$(if (false) "a"; else if (true) { "b"; "c" } else "d")': "bc",
    '$(switch (2) { case 1: "a"; case 2: "b"; break; default: "c" })': "b",
    '$(try { "a"; null.x } catch { "b" } finally { "c" })': "abc",
    "$(outer: for (;;) { 1; break outer })": "1",
    "$(const list = []; void list.push(7); list[1] = 8; delete list.x; list)": "78",
    '$(function f() { "silent"; return "said" } f())': "said",
    "$(let a, b; a = 1, b = 2\n a\n b)": "12",
    "$(const data = 3; (data))": "3",
  };
  for (const [text, expected] of Object.entries(cases)) assert.equal(await pode(text), expected);
});

Deno.test("a value is printed as it was when its statement ran", async () => {
  const text = "$(const row = { n: 0 }; for (; row.n < 2; row.n++) row)";
  assert.equal(await pode(text, {}, "json"), '{"n":0}{"n":1}');
});

Deno.test("blocks share their variables, but renderings do not", async () => {
  await using app = viewApp({ "views/a.pode": "$(let n = data.n; await data.wait)[$(n)]" });
  const both = [{ n: 1, wait: sleep(5) }, { n: 2 }].map((data) => app.views.renderText("a", data));
  assert.deepEqual(await Promise.all(both), ["[1]", "[2]"]);
});

Deno.test("promises are awaited, wherever they are", async () => {
  const data = { load: (value: string) => Promise.resolve(value) };
  const text = '$(await data.load("a")) $(data.load("<")) $(["c", "d"].map(data.load)) ' +
    '$(html`<i>${data.load("&")}</i>`) $(for await (const x of [data.load("e")]) x)';
  assert.equal(await pode(text, data), "a &lt; cd <i>&amp;</i> e");
});

Deno.test("a promise that rejects before its turn fails the view, not the process", async () => {
  const data = { slow: () => sleep(5), broken: () => Promise.reject(new Error("Broken")) };
  for (const code of ["[data.slow(), data.broken()]", "html`${data.slow()}${data.broken()}`"]) {
    assert.match((await templateError(pode(`$(${code})`, data))).message, /Broken/);
  }
});

Deno.test("a backtick escapes $(, and two stand for one", async () => {
  assert.equal(await pode("`$(document).ready($(1))"), "$(document).ready(1)");
  assert.equal(await pode("``$(1)` ```$(a) `` `$"), "`1` `$(a) `` `$");
});

Deno.test("parentheses in strings, templates, patterns and comments end no block", async () => {
  const cases = {
    '$(")" + \')\' + "\\")")': '))")',
    '$(`)${`(${")"}`}`)': ")()",
    '$("a)".replace(/[)]\\)?/, "!"))': "a!",
    "$(1 /* ) */ + 1 // )\n)": "2",
    '$(if (true) /\\)/.test(")"))': "true",
    '$(await /\\)/.test(")"))': "true",
    "$((8) / 2) / $(4 / (2))": "4 / 2",
    '$("$(1)")': "$(1)",
  };
  for (const [text, expected] of Object.entries(cases)) {
    assert.equal(await pode(text, {}, "txt"), expected);
  }
});

Deno.test("any mix of text and code is split where it was joined", async () => {
  const noise = fc.array(fc.constantFrom(..."()$`'\"/*\\{}[]\n;a é", "$(", "${", "<!--"))
    .map((parts) => parts.join(""));
  const literals = [
    (text: string) => JSON.stringify(text),
    (text: string) => `\`${text.replace(/[\\`$]/g, "\\$&")}\``,
    (text: string) => `/* ${text.replaceAll("*", "")} */ ${JSON.stringify(text)};`,
    (text: string) => `${JSON.stringify(text)} // ${text.replaceAll("\n", "")}\n`,
    (text: string) => `if (true) /(?:${RegExp.escape(text)})/.exec(${JSON.stringify(text)})[0]`,
    (text: string) => `for (const x of [(${JSON.stringify(text)})]) { x }`,
  ];
  const piece = fc.record({ text: noise, value: noise, literal: fc.constantFrom(...literals) });
  // Every backtick before a `$(` is doubled, and one more escapes those that are text.
  const escape = (text: string) => text.replace(/(`*)\$\(/g, "$1$1`$$(").replace(/`+$/, "$&$&");

  await fc.assert(
    fc.asyncProperty(fc.array(piece, { maxLength: 6 }), async (pieces) => {
      const source = pieces.map(({ text, value, literal }) =>
        `${escape(text)}$(${literal(value)})`
      );
      const expected = pieces.map(({ text, value }) => text + value);
      assert.equal(await pode(source.join(""), {}, "txt"), expected.join(""));
    }),
    seeded(500),
  );
});

Deno.test("partials get their own data and the shared data, from any engine", async () => {
  await using app = viewApp({
    "views/home.pode": '$(partial("shared/head", { title: "<T>" }))$(partial("note"))' +
      '$(await partial("foot", { year: 2030 }))',
    "views/shared/head.pode": "$(data.title)|$(data.secret)|$(data.site)|$(data.pageName)",
    "views/note.md": "*hi*",
    "views/foot.pug": "footer= year",
  }, { globals: { site: "Desk" } });
  assert.equal(
    await app.views.renderText("home", { secret: 1 }),
    "&lt;T&gt;||Desk|home<p><em>hi</em></p>\n<footer>2030</footer>",
  );
});

Deno.test("a partial can be a layout, and can call itself, but not without end", async () => {
  await using app = viewApp({
    "views/page.pode": '$(partial("layout", { body: partial("tree", data) }))',
    "views/layout.pode": "<main>$(data.body)</main>",
    "views/tree.pode": '<ul>$(data.name)$(data.children?.map((c) => partial("tree", c)))</ul>',
    "views/loop.pode": '$(partial("loop"))',
  });
  assert.equal(
    await app.views.renderText("page", { name: "a", children: [{ name: "b" }, { name: "c" }] }),
    "<main><ul>a<ul>b</ul><ul>c</ul></ul></main>",
  );
  assert.match((await templateError(app.views.render("loop"))).message, /more than 100 deep/);
});

Deno.test("a syntax error names the file and line, and shows the lines around it", async () => {
  await using app = viewApp({ "views/a.pode": "1\n2\n3\n$(1 +* 2)\n5\n6\n7\n" });
  const error = await templateError(app.views.render("a"));
  const path = app.folder.at("views/a.pode");
  assert.deepEqual([error.code, error.path, error.line], ["invalid_template", path, 4]);
  assert.equal(
    error.message,
    `${path}:4: Unexpected token\n  2 | 2\n  3 | 3\n> 4 | $(1 +* 2)\n  5 | 5\n  6 | 6`,
  );
  const brief = await templateError(renderTemplate(path, { errorContext: 0 }));
  assert.equal(brief.message, `${path}:4: Unexpected token\n> 4 | $(1 +* 2)`);
});

Deno.test("each kind of fault is put on its own line", async () => {
  const cases: [text: string, line: number, code: string, reason: RegExp][] = [
    ["\n$(data.x", 2, "invalid_template", /never closed/],
    ["$(data.x\n<p>a</p>", 2, "invalid_template", /in the \$\( of line 1/],
    ["$(if (1) {)\n$(})", 1, "invalid_template", /Unexpected token/],
    ["$(const a = 1)\n\n$(const a = 2)", 3, "invalid_template", /already been declared/],
    ["\n$(return)", 2, "invalid_template", /'return' outside/],
    ["a\u2028\n$(\n1;\ndata.a.b\n)", 4, "template_failed", /reading 'b'/],
    ["$(function f() {\nnull.x\n})\n$(f())", 2, "template_failed", /reading 'x'/],
    ['\n\n$(throw "plain")', 3, "template_failed", /plain/],
    ["\n$(document).ready()", 2, "template_failed", /document is not defined/],
    ["\n$(leak = 1)", 2, "template_failed", /leak is not defined/],
    ['\n$(partial("absent"))', 2, "template_failed", /No partial named "absent"/],
    ["$(partial())", 1, "template_failed", /needs a name/],
    ['$(html("<b>"))', 1, "template_failed", /html is a tag/],
    ["$(() => 1)", 1, "template_failed", /function cannot be printed/],
  ];
  for (const [text, line, code, reason] of cases) {
    const error = await templateError(pode(text));
    assert.deepEqual([error.line, error.code], [line, code], error.message);
    assert.match(error.message, reason);
  }
});

Deno.test("an error in a partial names the partial, and keeps its cause", async () => {
  await using app = viewApp({
    "views/a.pode": '$(partial("my parts/b (1)"))',
    "views/my parts/b (1).pode": "$(\n\nnull.x)",
  });
  const { path, line, cause } = await templateError(app.views.render("a"));
  assert.deepEqual([path, line], [app.folder.at("views/my parts/b (1).pode"), 3]);
  assert.ok(cause instanceof TypeError);
});
