import assert from "node:assert/strict";
import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { Parser } from "htmlparser2";
import { seeded } from "../support/properties.ts";
import { pode, templateError, viewApp } from "./support.ts";

const PIECES = [..."<>&\"'`=\\/*;,{}()$ \t\n-aé😀\u2028", "</script>", "<!--", "-->", "]]>", "${"];
const awkward = fc.array(fc.constantFrom(...PIECES)).map((parts) => parts.join(""));

function forAwkwardText(check: (x: string) => Promise<void>): Promise<void> {
  return fc.assert(fc.asyncProperty(awkward, check), seeded(200));
}

/** The elements of a document, each with its attributes and the text after its opening tag. */
function elementsOf(markup: string, xmlMode = false) {
  const elements: { tag: string; attributes: Record<string, string>; text: string }[] = [];
  new Parser({
    onopentag: (tag, attributes) => elements.push({ tag, attributes, text: "" }),
    ontext: (text) => elements.at(-1)!.text += text,
  }, { xmlMode }).end(markup);
  return elements;
}

/** Runs a script, and returns the arguments of its calls to `see`. */
function seenBy(script: string): unknown[] {
  const seen: unknown[] = [];
  new Function("see", script)((...values: unknown[]) => seen.push(...values));
  return seen;
}

Deno.test("a value stays text in an element, a comment and any kind of attribute", () =>
  forAwkwardText(async (x) => {
    const text = `<p a="$(data.x)" b='$(data.x)' c=$(data.x) d=-$(data.x)- e>$(data.x)` +
      "<!-- $(data.x)> <i> --></p>";
    assert.deepEqual(elementsOf(await pode(text, { x })), [
      { tag: "p", attributes: { a: x, b: x, c: x, d: `-${x}-`, e: "" }, text: x },
    ]);
  }));

Deno.test("a value stays a value anywhere in a script", () =>
  forAwkwardText(async (x) => {
    const text = "<script>see($(data.x), \"$(data.x)\", '$(data.x)', ``$(data.x)`, $([data.x]));" +
      "/*$(data.x)/ see(0) */ // $(data.x)\nsee(/^$(data.x)$/.test($(data.x)))</script>";
    const [script, ...others] = elementsOf(await pode(text, { x }));
    assert.deepEqual([seenBy(script.text), others], [[x, x, x, x, [x], true], []]);
  }));

Deno.test("a value stays a value in an event handler and an inline document", () =>
  forAwkwardText(async (x) => {
    const text = `<a onclick="see($(data.x), '$(data.x)', &quot;$(data.x)&quot;)" ` +
      `ONBLUR=see($(data.x)) srcdoc="<p>$(data.x)">`;
    const [{ attributes }] = elementsOf(await pode(text, { x }));
    assert.deepEqual(seenBy(`${attributes.onclick};${attributes.onblur}`), [x, x, x, x]);
    assert.deepEqual(elementsOf(attributes.srcdoc), [{ tag: "p", attributes: {}, text: x }]);
  }));

Deno.test("html fragments and partials are escaped for where they are printed", async () => {
  await using app = viewApp({
    "views/page.pode": "<script>$(for (const x of [data.x]) html`see('${x}', ${x});`)" +
      '$(partial("call", data))</script><i $(html`title=${data.x}`) id=$(html`"${data.x}"`)>' +
      "$(html`<script>see(${data.x})</script>`)",
    "views/call.pode": 'see("$(data.x)");',
  });
  await forAwkwardText(async (x) => {
    const [first, tag, last] = elementsOf(await app.views.renderText("page", { x }));
    assert.deepEqual(seenBy(first.text + last.text), [x, x, x, x]);
    assert.deepEqual(tag.attributes, { title: x, id: x });
  });
});

Deno.test("a fragment that would change the meaning of what follows is refused", async () => {
  for (const open of ["<script>", '<a href="', "<!--", "<a "]) {
    const { message } = await templateError(pode(`$(html\`${open}\`)$(data.x)`));
    assert.match(message, /cannot end inside/);
  }
  assert.equal(await pode("$(html`<div>`)a$(html`</div>`)"), "<div>a</div>");
});

Deno.test("data blocks are JSON, and client-side templates are markup", async () => {
  const data = { x: "</script>" };
  assert.equal(
    await pode('<script type="application/ld+json">$({ a: data.x })</script>', data),
    '<script type="application/ld+json">{"a":"\\u003c/script\\u003e"}</script>',
  );
  assert.equal(
    await pode('<script type="text/template">$(data.x)</script>', data),
    '<script type="text/template">&lt;/script&gt;</script>',
  );
});

Deno.test("a value cannot end a declaration, a string or a style", async () => {
  const data = { x: 'a;}"</style>' };
  const escaped = "a\\3b \\7d \\22 \\3c \\2f style\\3e ";
  assert.equal(await pode("<style>$(data.x)</style>", data), `<style>${escaped}</style>`);
  assert.equal(await pode('<p style="b:$(data.x)">', data), `<p style="b:${escaped}">`);
  assert.equal(await pode('$("url(//a)")', {}, "css"), "url\\28 \\2f \\2f a\\29 ");
  for (const x of ["#0af", "-1.5rem", "50%", "Segoe UI, serif", "rgb(1 2 3 / 50%)"]) {
    assert.equal(await pode("a { b: $(data.x) }", { x }, "css"), `a { b: ${x} }`);
  }
});

Deno.test("a link cannot be given a scheme that runs code", async () => {
  const protocolOf = async (value: string, x: unknown) => {
    const [{ attributes }] = elementsOf(await pode(`<a href="${value}">`, { x }));
    return new URL(attributes.href, "http://site.example").protocol;
  };
  for (const x of ["javascript:a:b", " JaVa\tScript:a", "data:text/html,a", ["java", "script:a"]]) {
    assert.equal(await protocolOf("$(data.x)", x), "http:");
  }
  assert.equal(await protocolOf("$(data.x[0])$(data.x[1])", ["java", "script:a"]), "http:");
  assert.equal(await protocolOf("$(for (const x of data.x) x)", ["java", "script:a"]), "http:");
  for (const x of ["https://a.example/b:c", "mailto:a@b.example", "data:image/png;base64,AA"]) {
    assert.equal(await pode('<img src="$(data.x)">', { x }), `<img src="${x}">`);
  }
  assert.equal(await protocolOf("$(raw(data.x))", "javascript:a"), "javascript:");
});

Deno.test("where nothing can be escaped, only plain words and numbers pass", async () => {
  assert.equal(
    await pode('<h$(2) $("hidden") data-$("a-b")="c"><option$(" selected")></h$(2)>'),
    '<h2 hidden data-a-b="c"><option selected></h2>',
  );
  const refused = [
    '<$("script")>',
    '<a $("onclick=a()")>',
    '<a $("onclick")="a()">',
    '<a href="javascript:$("a()")">',
    '<a b=$("")$("") c>',
    '<script>"\n$("a")</script>',
  ];
  for (const text of refused) {
    assert.match((await templateError(pode(text))).message, /cannot be escaped/);
  }
});

Deno.test("JSON and JavaScript files take values as literals or as text in strings", async () => {
  await forAwkwardText(async (x) => {
    const text = '{ "a": $(data.x), "b": "-$(data.x)", "c": $(data.no), "d": $({ e: [data.x] }) }';
    const expected = { a: x, b: `-${x}`, c: null, d: { e: [x] } };
    assert.deepEqual(JSON.parse(await pode(text, { x }, "json")), expected);
    assert.deepEqual(seenBy(await pode(`see(${text})`, { x }, "js")), [expected]);
  });
  assert.equal(await pode("$(2n ** 64n)", {}, "json"), "18446744073709551616");
});

Deno.test("XML keeps values as text, in CDATA too, and has no scripts; SVG has", async () => {
  await forAwkwardText(async (x) => {
    const text = '<script once="$(data.x)">$(data.x)<![CDATA[$(data.x)$(data.x)]]></script>';
    assert.deepEqual(elementsOf(await pode(text, { x }, "xml"), true), [
      { tag: "script", attributes: { once: x }, text: x + x + x },
    ]);
    const [script] = elementsOf(await pode("<script>see($(data.x))</script>", { x }, "svg"), true);
    assert.deepEqual(seenBy(script.text), [x]);
  });
  assert.equal(await pode('<a>$("\\0\\x1b\\t")</a>', {}, "xml"), "<a>\ufffd\ufffd\t</a>");
});

Deno.test("CSV keeps a value in its cell, and from being a formula", async () => {
  await forAwkwardText(async (awkwardText) => {
    const x = `a${awkwardText}`;
    const text = '$(data.x),"($(data.x))"\n$(for (const n of [1, 2]) html`${n},${data.x}\\n`)';
    assert.deepEqual(parse(await pode(text, { x }, "csv")), [[x, `(${x})`], ["1", x], ["2", x]]);
  });
  assert.equal(
    await pode('$("=A1"),"$("@b")",$(-1),a$("-1")', {}, "csv"),
    `'=A1,"'@b",-1,a-1`,
  );
  const { message } = await templateError(pode('a $("b,c")', {}, "csv"));
  assert.match(message, /put quotes around the cell/);
});

Deno.test("plain text is not escaped, and an unknown inner extension means HTML", async () => {
  assert.equal(await pode('$("<&>")', {}, "txt"), "<&>");
  assert.equal(await pode('$("<&>")', {}, "profile"), "&lt;&amp;&gt;");
});

Deno.test("a URL is judged as a whole, however it is put together", async () => {
  const hrefOf = async (value: string, a: string, b: string) =>
    elementsOf(await pode(`<a href=${value}>`, { a, b }))[0].attributes.href;
  for (
    const [value, a, b] of [
      ['"$(data.a)://$(data.b)/"', "javascript", "%0Aa()"],
      ['"$(data.a)&colon;$(data.b)"', "javascript", "a()"],
      ['"java$(data.a):$(data.b)"', "script", "a()"],
      ["$(data.a):$(data.b)", " java\tscript", "a()"],
      ['"$(html`${data.a}`):$(data.b)"', "javascript", "a()"],
      ['"$(html`${data.a}:${data.b}`)"', "javascript", "a()"],
      ['"$(data.a)$(html`${data.b}`)"', "", "javascript:a()"],
      ['"$(data.a; html`${data.b}`)"', "java", "script:a()"],
    ]
  ) {
    assert.equal(
      new URL(await hrefOf(value, a, b), "http://site.example").protocol,
      "http:",
      value,
    );
  }
  for (const [a, b] of [["", "https://x.test/a"], ["http://h", ":8080/a"], ["mailto", ":a@b"]]) {
    assert.equal(await hrefOf('"$(data.a)$(data.b)"', a, b), a + b);
  }
});

Deno.test("an extension that only static files know leaves a template HTML", async () => {
  assert.equal(await pode('$("<")', {}, "mov"), "&lt;");
});
