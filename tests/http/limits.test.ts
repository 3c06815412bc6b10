import assert from "node:assert/strict";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { t } from "@portico/server";
import * as fc from "fast-check";
import { json, testApp, utf8 } from "../support/app.ts";
import { seeded } from "../support/properties.ts";
import { connect } from "../support/socket.ts";

const MIB = 2 ** 20;

function echoApp(options = {}) {
  const app = testApp(options);
  app.post("/", { body: t.Unknown() }, () => "read");
  app.post("/hono", (_, c) => c.req.json());
  return Object.assign(app, {
    send: (type: string, body, headers = {}, path = "/") =>
      app.request(path, { method: "POST", body, headers: { "content-type": type, ...headers } }),
  });
}

Deno.test("a body of 10 MiB is read, and one byte more is 413, declared or streamed", async () => {
  await using app = echoApp();
  await app.listen({ port: 0 });
  const send = (body, path = "/") => fetch(app.url + path, { method: "POST", body });
  const text = "x".repeat(10 * MIB);
  assert.equal(await json(send(text)), "read");
  for (const path of ["/", "/hono"]) {
    const problem = await json(send(`${text}x`, path), 413);
    assert.equal(problem.detail, "The body is larger than the limit of 10 MiB");
    await json(send(new Blob([text, "x"]).stream(), path), 413);
  }
});

Deno.test("an oversize body is refused on its declared length, before it is sent", async () => {
  await using app = echoApp();
  app.post("/small", { body: t.Unknown(), limits: { body: 4 } }, () => "read");
  await app.listen({ port: 0 });
  using socket = await connect(app.url);
  await socket.write("POST /small HTTP/1.1\r\nHost: a\r\nContent-Length: 5\r\n\r\n");
  assert.equal((await socket.response()).status, 413);
  await json(app.send("text/plain", "12345", { "content-length": "1" }, "/small"), 413);
});

Deno.test("the limit also holds after inflating", async () => {
  await using app = echoApp();
  const member = gzipSync(new Uint8Array(16 * MIB));
  const params = { [constants.BROTLI_PARAM_QUALITY]: 2 };
  const bombs = {
    gzip: new Blob(Array(256).fill(member)),
    br: brotliCompressSync(new Uint8Array(64 * MIB), { params }),
  };
  for (const [coding, bomb] of Object.entries(bombs)) {
    const problem = await json(app.send("text/plain", bomb, { "content-encoding": coding }), 413);
    assert.match(problem.detail, /inflated body is larger/);
  }
});

Deno.test("nesting is allowed to 128 levels and no further", async () => {
  await using app = echoApp();
  const documents = [
    ["application/json", (n) => "[".repeat(n) + "]".repeat(n)],
    ["application/json", (n) => '{"a":'.repeat(n) + '"[[\\"[["' + "}".repeat(n)],
    ["application/yaml", (n) => "[".repeat(n) + "]".repeat(n)],
    ["application/yaml", (n) => "- ".repeat(n) + "a"],
    ["application/xml", (n) => "<a>".repeat(n + 1) + "</a>".repeat(n + 1)],
  ];
  for (const [type, nest] of documents) {
    assert.equal(await json(app.send(type, nest(128))), "read");
    for (const levels of [129, 100_000]) {
      const problem = await json(app.send(type, nest(levels)), 400);
      assert.match(problem.detail, /nested deeper than 128 levels/, `${type} ${levels}`);
    }
  }
});

Deno.test("YAML that merges too many keys is refused as too complex", async () => {
  await using app = echoApp();
  const base = `- &base {${Array.from({ length: 999 }, (_, n) => `k${n}: 1`).join(", ")}}\n`;
  const send = (copies) => app.send("application/yaml", base + "- <<: *base\n".repeat(copies));
  assert.equal(await json(send(10)), "read");
  const { code, detail } = await json(send(11), 400);
  assert.deepEqual([code, detail], ["too_complex", "The YAML merges over 10000 keys"]);
});

Deno.test("YAML aliases and XML entities cannot blow up or reach outside", async () => {
  await using app = echoApp();
  const levels = Array.from({ length: 9 }, (_, n) => n + 1);
  const laughs = levels.map((n) => `k${n}: &a${n} [${Array(9).fill(`*a${n - 1}`)}]`).join("\n");
  assert.equal(
    (await json(app.send("application/yaml", `k0: &a0 x\n${laughs}`), 400)).code,
    "too_complex",
  );
  await json(app.send("application/yaml", "&a [*a, *a]"), 400);
  const pairs = (count) =>
    Array.from({ length: count }, (_, n) => `- &a${n} x\n- *a${n}\n`).join("");
  assert.equal(await json(app.send("application/yaml", pairs(100))), "read");
  assert.equal((await json(app.send("application/yaml", pairs(101)), 400)).code, "too_complex");
  await json(app.send("application/yaml", `a: ${"x".repeat(MIB)}`), 413);

  const secret = app.folder.write("secret.txt", "secret");
  const entities = levels.map((n) => `<!ENTITY e${n} "${`&e${n - 1};`.repeat(9)}">`).join("");
  const attacks = [
    `<!DOCTYPE a [<!ENTITY e0 "x">${entities}]><a>&e9;</a>`,
    `<!DOCTYPE a [<!ENTITY e "${"x".repeat(5000)}">]><a>${"&e;".repeat(5000)}</a>`,
    `<!DOCTYPE a [<!ENTITY e SYSTEM "file://${secret}">]><a>&e;</a>`,
  ];
  for (const xml of attacks) await json(app.send("application/xml", xml), 400);
  assert.equal(
    await json(app.send("text/xml", '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>')),
    "read",
  );
  assert.equal(await json(app.send("text/xml", `<a>${"&amp;".repeat(200_000)}</a>`)), "read");
});

Deno.test("a form can have only so many fields", async () => {
  await using app = echoApp({ limits: { fields: 2 } });
  const form = new FormData();
  for (const name of "abc") form.set(name, "1");
  assert.equal(await json(app.send("application/x-www-form-urlencoded", "a=1&b=2")), "read");
  for (const body of [form, new URLSearchParams(form)]) {
    assert.equal(
      (await json(app.request("/", { method: "POST", body }), 413)).code,
      "too_many_fields",
    );
  }
});

Deno.test("CSV can have only so many rows, among which empty ones do not count", async () => {
  await using app = testApp({ limits: { rows: 2 } });
  app.post("/", { body: t.Unknown() }, ({ body }) => body);
  const send = (body) =>
    app.request("/", { method: "POST", body, headers: { "content-type": "text/csv" } });
  const gaps = "\n,\n\n,\n,\n";
  const two = `a,b${gaps}1,2${gaps}3,4${gaps}`;
  assert.deepEqual(await json(send(two)), [{ a: "1", b: "2" }, { a: "3", b: "4" }]);
  assert.equal((await json(send(`${two}5,6`), 413)).code, "too_many_rows");
});

Deno.test("XML has a size limit of its own", async () => {
  await using app = echoApp({ limits: { xmlBody: 8 } });
  assert.equal(await json(app.send("text/xml", "<a>1</a>")), "read");
  assert.match(
    (await json(app.send("text/xml", "<a>12</a>"), 413)).detail,
    /^The XML body is larger/,
  );
  assert.equal(await json(app.send("application/json", '"123456789"')), "read");
});

Deno.test("a body that stalls is a 408, whether it is small, large or chunked", async () => {
  await using app = echoApp({ limits: { readTimeout: "50ms" } });
  await app.listen({ port: 0 });
  const starts = [
    "Content-Length: 9\r\n\r\nab",
    "Content-Length: 99999\r\n\r\nab",
    "Transfer-Encoding: chunked\r\n\r\n2\r\nab\r\n",
  ];
  for (const start of starts) {
    using socket = await connect(app.url);
    await socket.write(`POST / HTTP/1.1\r\nHost: a\r\n${start}`);
    assert.equal(JSON.parse((await socket.response()).body).code, "read_timeout");
  }
});

Deno.test("a client that leaves in mid-body never reaches the handler, and is no server error", async () => {
  await using app = testApp();
  const statuses = [];
  const ended = Promise.withResolvers();
  app.after((_, { status }) => statuses.push(status) === 2 && ended.resolve());
  app.post("/", { body: t.String() }, () => statuses.push("handler"));
  await app.listen({ port: 0 });
  for (const length of [9, 99_999]) {
    using socket = await connect(app.url);
    await socket.write(`POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${length}\r\n\r\nab`);
  }
  await ended.promise;
  assert.deepEqual(statuses, [400, 400]);
  assert.deepEqual(await app.logged(), []);
});

Deno.test("no garbled body is a 500", async () => {
  await using app = echoApp();
  const samples = [
    ["application/json", '{"a":[1,{"b":"é"}]}'],
    ["application/yaml", "a: &x [1, {b: é}]\nc: *x\n? [d]\n: !!binary aGk=\n"],
    [
      "application/xml",
      '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e "x">]><a b="1">&e;<c/><![CDATA[]]></a>',
    ],
    ["text/csv", 'sep=;\na;b\n"1";2\n'],
    ["application/x-www-form-urlencoded", "a=%C3%A9&b[]=1&__proto__=x"],
    [
      "multipart/form-data; boundary=x",
      "--x\r\nContent-Disposition: form-data; name*=utf-8''a%20\r\n\r\n1\r\n--x--",
    ],
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.nat(255)), {
    minLength: 1,
    maxLength: 4,
  });
  const property = fc.asyncProperty(
    fc.constantFrom(...samples),
    edits,
    async ([type, sample], changes) => {
      const bytes = [...utf8(sample)];
      for (const [at, removed, byte] of changes) {
        bytes.splice(
          at % bytes.length,
          removed,
          byte % 160,
        );
      }
      const response = await app.send(type, Uint8Array.from(bytes));
      assert.ok(response.status < 500, await response.text());
    },
  );
  await fc.assert(property, seeded(3000));
});
