import assert from "node:assert/strict";
import { html, t } from "@portico/server";
import { json, status, testApp, text } from "../support/app.ts";

const ROWS = [{ name: "<b>é&", "a b": 1, at: new Date(0) }, {
  name: "=1+1",
  tags: ["no"],
  at: null,
}];

Deno.test("Accept chooses among the formats that a route offers", async () => {
  await using app = testApp();
  let calls = 0;
  app.get("/", { produces: ["json", "yaml", "xml", "csv", "html", "text"] }, () => [++calls]);
  const choices = {
    "": "application/json",
    "*/*": "application/json",
    "text/html, image/gif, *; q=.2": "text/html",
    "Application/X-YAML": "application/yaml",
    "text/xml": "application/xml",
    "text/*": "text/csv",
    "*/*, text/plain": "text/plain",
    "application/json;q=0, */*": "application/yaml",
    "application/json;q=0.4, text/csv;q=0.5": "text/csv",
  };
  for (const [accept, type] of Object.entries(choices)) {
    const { headers } = await app.request("/", { headers: { accept } });
    assert.equal(headers.get("content-type").split(";")[0], type, accept);
    assert.equal(headers.get("vary"), "Accept");
  }
  const before = calls;
  const problem = await json(app.request("/", { headers: { accept: "image/png" } }), 406);
  assert.match(problem.detail, /application\/json, application\/yaml/);
  assert.equal(calls, before);
});

Deno.test("every format shows the same data, and text stays text", async () => {
  await using app = testApp();
  app.get("/:format", ({ params }, c) => c.send(ROWS, { format: params.format }));
  const at = "1970-01-01T00:00:00.000Z";
  assert.equal(await text(app.request("/json")), JSON.stringify(ROWS));
  assert.equal(
    await text(app.request("/yaml")),
    `- name: <b>é&\n  a b: 1\n  at: "${at}"\n- name: =1+1\n  tags:\n    - "no"\n  at: null\n`,
  );
  assert.equal(
    await text(app.request("/csv")),
    `name,a b,at,tags\r\n<b>é&,1,${at},\r\n'=1+1,,,"[""no""]"\r\n`,
  );
  const xml = await text(app.request("/xml"));
  assert.ok(
    xml.includes(`<item><name>&lt;b&gt;é&amp;</name><a_x0020_b>1</a_x0020_b><at>${at}</at>`),
    xml,
  );
  assert.match(
    await text(app.request("/html")),
    /<th scope="col">name<.*<td>&lt;b&gt;é&amp;<\/td>/,
  );
});

Deno.test("deep data is never cut short, and survives a round trip", async () => {
  await using app = testApp();
  const deep = Array.from({ length: 50 }).reduce((inner) => ({ inner }), 'a\r\nb "c"');
  app.get("/:format", ({ params }, c) => c.send(deep, { format: params.format }));
  app.post("/", { body: t.Unknown() }, ({ body }) => body);
  for (const format of ["json", "yaml", "xml"]) {
    const { headers, body } = await app.request(`/${format}`);
    assert.deepEqual(await json(app.request("/", { method: "POST", headers, body })), deep);
  }
});

Deno.test("markup is sent as HTML, and anything that only looks like it is not", async () => {
  await using app = testApp();
  app.get("/markup", ({ query }) => html`<p>${query.name}</p>`);
  app.get("/text", { produces: "html" }, () => "<script>");
  app.get("/fake", () => ({ isEscaped: true }));
  const response = await app.request("/markup?name=<i>");
  assert.equal(response.headers.get("content-type"), "text/html; charset=utf-8");
  assert.equal(await text(response), "<p>&lt;i&gt;</p>");
  assert.match(await text(app.request("/text")), /<body>&lt;script&gt;<\/body>/);
  assert.deepEqual(await json(app.request("/fake")), { isEscaped: true });
});

Deno.test("the status comes from the call, the context or the declared responses", async () => {
  await using app = testApp();
  app.get("/none", () => {});
  app.get("/null", () => null);
  app.get("/created", { responses: { 400: t.Object(), 201: t.Object() } }, () => ({}));
  app.get("/accepted", { responses: { 202: null } }, () => {});
  app.get("/set", (_, c) => {
    c.status(203);
    return {};
  });
  app.get(
    "/sent",
    (_, c) => c.send({ a: 1 }, { format: "yaml", status: 206, headers: { a: "b" } }),
  );
  const expected = { none: 204, null: 200, created: 201, accepted: 202, set: 203 };
  for (const [path, code] of Object.entries(expected)) {
    assert.equal(await status(app.request(`/${path}`)), code, path);
  }
  const sent = await app.request("/sent");
  assert.equal(sent.headers.get("a"), "b");
  assert.equal(await text(sent, 206), "a: 1\n");
});

Deno.test("headers can be set, appended, replaced and set in bulk", async () => {
  await using app = testApp();
  app.get("/", (_, c) => {
    c.header("a", "1");
    c.header("a", "2", { append: true });
    c.header("b", "old");
    c.setHeaders({ b: "new", c: ["3", "4"], "content-type": "application/vnd.desk+json" });
    return {};
  });
  app.get("/body", (_, c) => {
    c.header("content-type", "text/calendar");
    return c.body("BEGIN");
  });
  assert.deepEqual(Object.fromEntries((await app.request("/")).headers), {
    a: "1, 2",
    b: "new",
    c: "3, 4",
    "content-type": "application/vnd.desk+json",
  });
  assert.equal((await app.request("/body")).headers.get("content-type"), "text/calendar");
});

Deno.test("redirects encode their target once, and can change parts of the current URL", async () => {
  await using app = testApp({
    endpoints: [{ name: "admin", port: 9001 }, { name: "wide", address: "*" }],
  });
  app.get("/to", ({ query }, c) => c.redirect(query.url));
  app.get("/move", ({ query }, c) => c.redirectTo(JSON.parse(query.target)));
  const locations = {
    "/wiki/東京": "/wiki/%E6%9D%B1%E4%BA%AC",
    "/é?a=%20&b=5%": "/%C3%A9?a=%20&b=5%25",
    "/a\r\nSet-Cookie: x": "/a%0D%0ASet-Cookie:%20x",
    "/\\evil.example": "/%5Cevil.example",
    "https://bücher.example/a b": "https://xn--bcher-kva.example/a%20b",
  };
  for (const [url, location] of Object.entries(locations)) {
    const response = await app.request(`/to?${new URLSearchParams({ url })}`);
    assert.deepEqual([response.status, response.headers.get("location")], [302, location]);
  }
  const move = (target) =>
    app.request(
      `http://desk.test:81/move?${new URLSearchParams({ target: JSON.stringify(target) })}`,
    );
  const secure = await move({ protocol: "https", port: 8443, status: 301 });
  assert.equal(secure.status, 301);
  assert.match(secure.headers.get("location"), /^https:\/\/desk\.test:8443\/move\?target=/);
  assert.equal(
    (await move({ endpoint: "admin", path: "/x" })).headers.get("location"),
    "http://127.0.0.1:9001/x",
  );
  assert.equal(
    (await move({ endpoint: "wide", path: "//x" })).headers.get("location"),
    "http://desk.test:8080//x",
  );
});

Deno.test("in development, a Map or Set inside a result is an error that names its key", async () => {
  await using development = testApp({ environment: "development" });
  await using production = testApp();
  const converted = Object.assign(new Set([1]), { toJSON: () => [1] });
  for (const app of [development, production]) {
    app.get("/map", () => ({ hosts: [{ ports: new Map([[80, "http"]]) }] }));
    app.get("/set", { produces: "yaml" }, (_, _c) => Promise.resolve({ tags: new Set(["a"]) }));
    app.get("/converted", () => ({ converted }));
    assert.deepEqual(await json(app.request("/converted")), { converted: [1] });
  }
  assert.match((await json(development.request("/map"), 500)).detail, /a Map .* at "ports"/);
  assert.match((await json(development.request("/set"), 500)).detail, /at "tags"/);
  assert.deepEqual(await json(production.request("/map")), { hosts: [{ ports: {} }] });
});
