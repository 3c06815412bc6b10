import assert from "node:assert/strict";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { HttpError, t } from "@portico/server";
import { json, latin1, testApp, utf16, utf8 } from "../support/app.ts";

const Note = t.Object({ name: t.String(), n: t.Integer() });
const NOTE = { name: "café", n: 1 };
const CLEAN = {
  "application/json": '{"name":"café",\n"n":1}',
  "application/yaml": "name: café\nn: 1\n",
  "application/xml": "<note>\n<name>café</name>\n<n>1</n>\n</note>",
  "application/x-www-form-urlencoded": "name=café&n=1",
};

/** Posts one body to a route with these options, and returns the answer, which must be `expected`. */
async function post(
  type: string | null,
  body,
  { route = {}, app = {}, headers = {}, expected = 200 } = {},
) {
  await using server = testApp(app);
  server.post("/", { body: Note, ...route }, ({ body }) => ({ body }));
  const answer = await json(
    server.request("/", {
      method: "POST",
      body: typeof body === "string" ? utf8(body) : body,
      headers: { ...type !== null && { "content-type": type }, ...headers },
    }),
    expected,
  );
  return expected === 200 ? answer.body : answer;
}

const anything = { route: { body: t.Unknown() } };

Deno.test("every format gives the same value however its text was encoded", async () => {
  for (const [type, clean] of Object.entries(CLEAN)) {
    const utf32 = new Uint8Array(
      Uint32Array.from(`\ufeff${clean}`, (char) => char.charCodeAt(0)).buffer,
    );
    const forms: [string, unknown][] = [
      [type, clean],
      [type, `\ufeff${clean}`],
      [type, `${clean.replaceAll("\n", "\r\n")}\r\n`],
      [type, utf16(clean)],
      [type, utf16(clean, { littleEndian: false })],
      [type, utf16(clean, { bom: false })],
      [type, utf32],
      [`${type}; charset=utf-8`, clean],
      [`${type}; charset=utf-8`, utf16(clean)],
      [`${type.toUpperCase()} ;Charset="UTF8";`, clean],
      [`${type}, ${type}`, clean],
      [`${type}; charset=us-ascii`, clean],
      [`${type}; charset=utf-16`, utf16(clean, { bom: false, littleEndian: false })],
      [`${type};charset=ISO-8859-1`, latin1(clean)],
      [`${type}; charset=windows-1252`, `\ufeff${clean}`],
    ];
    for (const [header, body] of forms) assert.deepEqual(await post(header, body), NOTE, header);
  }
});

Deno.test("text that is not in its charset is refused by name, or read by the fallback", async () => {
  for (const [type, clean] of Object.entries(CLEAN)) {
    const problem = await post(type, latin1(clean), { expected: 400 });
    assert.equal(problem.code, "invalid_encoding");
    assert.match(problem.detail, /not valid UTF-8 at line \d.*name the charset/);
    const app = { fallbackCharset: "windows-1252" };
    assert.deepEqual(await post(type, latin1(clean), { app }), NOTE);
    assert.deepEqual(await post(type, clean, { app }), NOTE);
    assert.match(
      (await post(`${type}; charset=klingon`, clean, { expected: 415 })).detail,
      /klingon/,
    );
  }
  assert.equal(await post("application/json", '"\ufffd"', anything), "\ufffd");
});

Deno.test("a form's escapes are read in its charset", async () => {
  const form = "application/x-www-form-urlencoded";
  assert.deepEqual(await post(form, "name=caf%C3%A9&n=1"), NOTE);
  assert.deepEqual(await post(`${form}; charset=iso-8859-1`, "name=caf%E9&n=1"), NOTE);
  assert.equal((await post(`${form}; charset=shift_jis`, "name=%83A%83C&n=1")).name, "アイ");
  assert.equal((await post(form, "name=50%+%C3%A9%&n=1")).name, "50% é%");
  assert.match(
    (await post(form, "name=caf%E9&n=1", { expected: 400 })).detail,
    /field "name".*UTF-8/,
  );
});

Deno.test("types with a +json, +xml or +yaml suffix, and older names, are parsed", async () => {
  const aliases = {
    "application/json": ["application/merge-patch+json", "text/json"],
    "application/xml": ["application/atom+xml", "text/xml"],
    "application/yaml": ["application/x-yaml", "text/yaml", "application/vnd.a+yaml"],
  };
  for (const [type, others] of Object.entries(aliases)) {
    for (const other of others) assert.deepEqual(await post(other, CLEAN[type]), NOTE, other);
  }
});

Deno.test("JSON is recognised under the labels that clients put on it by default", async () => {
  for (const type of [null, "application/x-www-form-urlencoded", "text/plain; charset=utf-8"]) {
    assert.deepEqual(await post(type, CLEAN["application/json"]), NOTE);
  }
  const quoted = await post("application/x-www-form-urlencoded", "'{name:a}'", { expected: 400 });
  assert.match(quoted.detail, /single quotes/);
  assert.match(
    (await post(null, "hello", { expected: 415 })).detail,
    /no Content-Type; send application\/json/,
  );
  assert.match((await post("image/png", "x", { expected: 415 })).detail, /cannot read image\/png/);
});

Deno.test("text stays text for a route that takes a string", async () => {
  const route = { body: t.String() };
  for (const type of [null, "text/plain", "application/sql", "application/x-www-form-urlencoded"]) {
    assert.equal(await post(type, "{a=1 & é\n", { route }), "{a=1 & é\n");
  }
});

Deno.test("no body at all gives defaults, an error for each field, or undefined", async () => {
  for (const type of [null, ...Object.keys(CLEAN), "multipart/form-data; boundary=x"]) {
    for (const body of [undefined, ""]) {
      const { errors } = await post(type, body, { expected: 400 });
      assert.deepEqual(errors.map(({ path }) => path), ["name", "n"]);
    }
  }
  const withDefault = t.Object({ n: t.Integer({ default: 3 }) });
  assert.deepEqual(await post("application/json", "\ufeff\r\n", { route: { body: withDefault } }), {
    n: 3,
  });
  assert.equal(await post(null, undefined, { route: { body: t.Optional(Note) } }), undefined);
  const list = await post(null, undefined, { route: { body: t.Array(Note) }, expected: 400 });
  assert.equal(list.detail, "The body is required");
});

Deno.test("a malformed body is a 400 that names the format", async () => {
  const broken = [
    ["application/json", '{"name":', /JSON is not valid/],
    ["application/yaml", "a: [1\nb: 2", /YAML is not valid at line 2/],
    ["application/yaml", "a: 1\n---\nb: 2", /second document/],
    ["application/yaml", "a: *missing", /YAML is not valid/],
    ["application/xml", "<a><b></a>", /XML is not valid at line 1/],
    ["application/xml", "<a>&nbsp;</a>", /entity &nbsp; is not defined/],
    ["application/xml", "<a/><b/>", /XML is not valid/],
    ["text/csv", 'a,b\n"1,2', /CSV is not valid/],
    ["text/csv", "a,a\n1,2", /column "a" appears twice/],
    ["text/csv", "Report\na,b\n1,2", /line 2 has a value in column 2, which the header on line 1/],
    ["multipart/form-data", "x", /names no boundary/],
    [
      "multipart/form-data; boundary=x",
      "--x\r\nContent-Disposition: form-data; name=a\r\n\r\n1",
      /does not end/,
    ],
    [
      "multipart/form-data; boundary=x",
      "--x\r\nContent-Type: text/plain\r\n\r\n1\r\n--x--",
      /no name/,
    ],
  ];
  for (const [type, body, detail] of broken) {
    const problem = await post(type, body, { ...anything, expected: 400 });
    assert.equal(problem.code, "invalid_syntax");
    assert.match(problem.detail, detail);
  }
});

Deno.test("XML is read as .NET and PowerShell write it", async () => {
  const Order = t.Object({
    id: t.Integer(),
    code: t.String(),
    note: t.Nullable(t.String()),
    tags: t.Array(t.String()),
    none: t.Array(t.String()),
    line: t.Array(t.Object({ sku: t.String() })),
    price: t.Number(),
    constructor: t.String(),
  });
  const xml = `<?xml version="1.0" encoding="utf-16"?>
<!-- exported -->
<o:Order xmlns:o="urn:o" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" id="7">
  <o:code>007</o:code><note xsi:nil="true"/><tags><string>a &amp;lt; &#xE9;</string></tags><none/>
  <line><sku><![CDATA[<b>&amp;]]></sku></line><price currency="EUR"> 1.50 </price>
  <constructor>true</constructor>
</o:Order>`;
  assert.deepEqual(await post("text/xml", xml, { route: { body: Order } }), {
    id: 7,
    code: "007",
    note: null,
    tags: ["a &lt; é"],
    none: [],
    line: [{ sku: "<b>&amp;" }],
    price: 1.5,
    constructor: "true",
  });
  const declared = `<?xml version="1.0" encoding="ISO-8859-1"?>${CLEAN["application/xml"]}`;
  assert.deepEqual(await post("application/xml", latin1(declared)), NOTE);
});

Deno.test("YAML may close a bracket under its key, and text keeps its own brackets", async () => {
  const yaml = [
    "hosts: [",
    "  a,",
    "]",
    "nested:",
    "  labels: {",
    "    tier: [",
    "      1",
    "    ],",
    "  } # as in JSON",
    "  script: |",
    "    if (up) {",
    "      go([",
    "      ])",
    "    }",
    "",
  ];
  for (const ending of ["\n", "\r\n", "\r"]) {
    assert.deepEqual(await post("application/yaml", yaml.join(ending), anything), {
      hosts: ["a"],
      nested: { labels: { tier: [1] }, script: "if (up) {\n  go([\n  ])\n}\n" },
    });
  }
});

Deno.test("YAML may have tabs among its brackets, and text may start with a bracket", async () => {
  const cases = [
    ["a: [1\t]", { a: [1] }],
    ["a:\t{b:\t1,\tc: [x\ty, 'x\ty']}\t# note", { a: { b: 1, c: ["x\ty", "x\ty"] } }],
    ["a: [\n  1,\n\t]", { a: [1] }],
    ["a: [\n]\nb: |\n  ]\n  x\ty\n  \t}\n", { a: [], b: "]\nx\ty\n\t}\n" }],
    ["- &text >- # note\n\n  } x\n  y\n- [\n]", ["\n} x y", []]],
    ["a: [\n  1, # run: |\n]\nb: [\n  # run: |\n]", { a: [1], b: [] }],
    ["a: [\n  x >\n]\nb: ${{\n  x\n  }}", { a: ["x >"], b: "${{ x }}" }],
  ] as const;
  for (const [yaml, value] of cases) {
    for (const ending of ["\n", "\r\n"]) {
      const sent = yaml.replaceAll("\n", ending);
      assert.deepEqual(await post("application/yaml", sent, anything), value);
    }
  }
  const { detail } = await post("application/yaml", "a: [\n\t1\n]", { expected: 400 });
  assert.match(detail, /line 2: a bracket .* spaces, not tabs/);
});

Deno.test("YAML text that looks like a tag or an alias is refused, and not repeated", async () => {
  for (const mark of "!*") {
    const { detail } = await post("application/yaml", `\nkey: ${mark}hunter2`, { expected: 400 });
    assert.ok(
      detail.includes("line 2") && detail.includes(`starts with ${mark} in quotes`),
      detail,
    );
    assert.doesNotMatch(detail, /hunter2/);
  }
});

Deno.test("YAML keeps to JSON's types, and follows anchors", async () => {
  const yaml = "base: &b {no: no, day: 2026-01-02}\ncopy:\n  <<: *b\n__proto__: 1\n---\n";
  const plain = { no: "no", day: "2026-01-02" };
  assert.deepEqual(await post("application/yaml", yaml, anything), {
    base: plain,
    copy: plain,
    ["__proto__"]: 1,
  });
});

Deno.test("CSV is read as spreadsheets and PowerShell export it", async () => {
  const route = { body: t.Array(t.Object({ name: t.String(), n: t.Integer({ default: 0 }) })) };
  const rows = [{ name: 'café, 27"', n: 1 }, { name: "two\nlines", n: 0 }];
  const exports = [
    'name,n\n"café, 27""",1\n"two\nlines",',
    '\ufeffname;n\r\ncafé, 27";1\r\n"two\nlines";\r\n;\r\n\r\n',
    'sep=;\r\nname;n\r\ncafé, 27";1\r\n"two\nlines"',
    '\n name ,n,,\r"café, 27""", 1 ,,\r"two\nlines",,,\r',
    '#TYPE System.Management.Automation.PSCustomObject\r\n"name","n"\r\n"café, 27""","1"\r\n"two\nlines",""',
    'Name, N\n"café, 27""", 1\n"two\nlines", ',
    utf16('name\tn\r\ncafé, 27"\t1\r\n"two\nlines"\t\r\n'),
  ];
  for (const csv of exports) assert.deepEqual(await post("text/csv", csv, { route }), rows);
  const { detail } = await post("text/csv", "name;n\na;1\nb;1,5", { route, expected: 400 });
  assert.equal(detail, "[1].n must be an integer");
  const prices = { route: { body: t.Array(t.Object({ price: t.Number() })) } };
  assert.deepEqual(await post("text/csv", "a;price\nx;1,5\ny;2.5", prices), [{ price: 1.5 }, {
    price: 2.5,
  }]);
  await post("text/csv", "a;price\nx;1.200", { ...prices, expected: 400 });
});

Deno.test("multipart fields are read as browsers, curl and .NET write them", async () => {
  const form = new FormData();
  form.set("name", "café");
  form.set("n", "1");
  assert.deepEqual(await post(null, form), NOTE);
  const dotNet = "--a-1\r\nContent-Type: text/plain; charset=iso-8859-1\r\n" +
    "Content-Disposition: form-data; name=name\r\n\r\ncafé\r\n" +
    '--a-1\r\ncontent-disposition: form-data;NAME="n"\r\n\r\n1\r\n--a-1--';
  for (const type of ['multipart/form-data; boundary="a-1"', "multipart/form-data;boundary=a-1"]) {
    assert.deepEqual(await post(type, latin1(dotNet)), NOTE);
  }
});

Deno.test("compressed bodies are inflated", async () => {
  const clean = utf8(CLEAN["application/json"]);
  const codings = [
    ["gzip", gzipSync(clean)],
    ["X-GZIP", gzipSync(clean)],
    ["deflate", deflateSync(clean)],
    ["deflate", deflateRawSync(clean)],
    ["br", brotliCompressSync(clean)],
    ["deflate, gzip", gzipSync(deflateSync(clean))],
    ["identity", clean],
    ["UTF-8", clean],
  ];
  const send = (coding, body, expected = 200) =>
    post("application/json", body, { headers: { "content-encoding": coding }, expected });
  for (const [coding, body] of codings) assert.deepEqual(await send(coding, body), NOTE, coding);
  assert.match((await send("gzip", clean, 400)).detail, /not valid gzip/);
  assert.match((await send("gzip", gzipSync(clean).subarray(0, 20), 400)).detail, /not valid gzip/);
  assert.equal((await send("compress", clean, 415)).code, "unsupported_encoding");
});

Deno.test("a forced type or coding comes from the route, then its path, then the app", async () => {
  const yaml = { contentType: "application/yaml" };
  const xml = { contentType: "application/xml" };
  const form = { contentType: "application/x-www-form-urlencoded" };
  const paths = { "/*": xml };
  assert.deepEqual(await post("text/csv", CLEAN[yaml.contentType], { app: yaml }), NOTE);
  assert.deepEqual(
    await post("text/csv", CLEAN[xml.contentType], { app: { ...yaml, paths } }),
    NOTE,
  );
  assert.deepEqual(
    await post(null, CLEAN[form.contentType], { app: { ...yaml, paths }, route: form }),
    NOTE,
  );
  const zipped = gzipSync(CLEAN["application/json"]);
  assert.deepEqual(
    await post("application/json", zipped, { route: { contentEncoding: "gzip" } }),
    NOTE,
  );
});

Deno.test("consumes limits the formats, and JSON cannot sneak in as a form", async () => {
  const route = { consumes: ["json", "text/yaml"] };
  assert.deepEqual(await post("application/json", CLEAN["application/json"], { route }), NOTE);
  assert.deepEqual(await post("text/yaml", CLEAN["application/yaml"], { route }), NOTE);
  for (const type of [null, "text/plain", "application/x-www-form-urlencoded"]) {
    const { detail } = await post(type, CLEAN["application/json"], { route, expected: 415 });
    assert.match(detail, /send application\/json, text\/yaml$/);
  }
});

Deno.test("a custom parser comes before the built-in one, and its failure is a 400", async () => {
  await using app = testApp();
  const parser = app.addParser("application/json", ({ text }) => {
    if (text() === "teapot") throw new HttpError(418);
    const [name, n] = text().split("|");
    if (n === undefined) throw new Error("no bar");
    return { name, n };
  });
  app.post("/", { body: Note }, ({ body }) => body);
  const send = (body) =>
    app.request("/", { method: "POST", body, headers: { "content-type": "Application/JSON" } });
  assert.deepEqual(await json(send(utf16("café|1"))), NOTE);
  assert.match((await json(send("x"), 400)).detail, /not valid application\/json: no bar/);
  await json(send("teapot"), 418);
  parser.remove();
  assert.deepEqual(await json(send(CLEAN["application/json"])), NOTE);
});

Deno.test("a body that holds nothing which the route knows is refused, not taken as empty", async () => {
  const route = { body: t.Partial(Note) };
  for (
    const body of [
      "<note><n>1</n></note>",
      "n: 1",
      "'n=1'",
      '"{\\"n\\":1}"',
      "System.Collections.Hashtable",
    ]
  ) {
    await post("application/x-www-form-urlencoded", body, { route, expected: 415 });
  }
  assert.deepEqual(await post("application/x-www-form-urlencoded", "submit=Save", { route }), {});
  const xml = await post("text/xml", "<Objects><Object>1</Object></Objects>", {
    route,
    expected: 400,
  });
  assert.equal(xml.detail, "The body has none of the fields name, n");
  await post("text/csv", "Report,2026\nname,n\na,1", {
    route: { body: t.Array(route.body) },
    expected: 400,
  });
  await post("application/x-www-form-urlencoded", "", {
    route: { ...route, consumes: "json" },
    expected: 415,
  });
});

Deno.test("commas in cells do not hide a semicolon or a tab", async () => {
  assert.deepEqual(
    await post("application/vnd.ms-excel", "Name;Price, EUR\r\nBolt;1,50", anything),
    [{ Name: "Bolt", "Price, EUR": "1,50" }],
  );
  assert.deepEqual(await post("text/tab-separated-values", "a,b\n1,2", anything), [{
    "a,b": "1,2",
  }]);
});

Deno.test("XML lists may have attributes and white space, and nil means not given", async () => {
  const Host = t.Object({ name: t.Optional(t.String()) });
  const body = t.Object({
    hosts: t.Array(Host),
    one: t.Array(Host),
    tags: t.Array(t.String()),
    title: t.Optional(t.String()),
  });
  const xml =
    '<r xmlns:i="urn:i"><hosts count="2"><host><name>a</name></host><host name="b"/></hosts>' +
    '<one name="c"/><tags>\n </tags><title i:nil="true"/></r>';
  assert.deepEqual(await post("text/xml", xml, { route: { body } }), {
    hosts: [{ name: "a" }, { name: "b" }],
    one: [{ name: "c" }],
    tags: [],
  });
});
