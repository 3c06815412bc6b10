import assert from "node:assert/strict";
import { posix } from "node:path";
import * as fc from "fast-check";
import { t } from "@portico/server";
import { localPath } from "../../lib/auth/return-address.ts";
import { canonicalPath, encodePath, requestPath } from "../../lib/core/routing/path.ts";
import {
  fillPath,
  pathFault,
  pathVariables,
  queryFields,
  toSearch,
} from "../../lib/core/routing/target.ts";
import { encodeLocation } from "../../lib/http/mod.ts";
import { compileHosts } from "../../lib/jobs/webhooks/hosts.ts";
import { fieldsOf, openSchema } from "../../lib/schema/mod.ts";
import { json, status, testApp } from "../support/app.ts";
import { awkwardText, garbled, seeded, textOf, unlessRefused } from "../support/properties.ts";

const rawPath = textOf(..."//.aA2F5%", "..", "%2e", "%2F", "%2f", "%25", "%C3%A9", "%FF")
  .map((rest) => `/${rest}`);

Deno.test("a path has one canonical form, however it is spelt", async () => {
  const property = fc.property(rawPath, (path) => {
    const canonical = canonicalPath(path);
    assert.equal(requestPath(`http://a${path}?b=/../%`), canonical);
    if (canonical === undefined) return assert.throws(() => decodeURIComponent(path));
    assert.equal(canonicalPath(encodePath(canonical)), canonical);
    if (path.includes("%")) return;
    assert.equal(canonical.replace(/\/$/, ""), posix.normalize(path).replace(/\/$/, ""));
  });
  await fc.assert(property, seeded(1000));
});

Deno.test("any pattern is refused, or answers any path with 200, 400 or 404", async () => {
  await using exact = testApp();
  await using relaxed = testApp({ caseSensitive: false });
  const pattern = textOf(..."//**:.2F5a{}İ", "/:a", "/:b*", "%25", "%2F", "/:__proto__");
  const paths = fc.array(rawPath, { minLength: 5 });
  const apps = fc.boolean().map((isExact) => () => isExact ? exact : relaxed);
  const property = fc.asyncProperty(apps, pattern, paths, async (app, pattern, paths) => {
    const route = await unlessRefused(() => app().get(`/${pattern}`, ({ params }) => params));
    try {
      for (const path of paths) {
        assert.match(String(await status(app().request(`http://a${path}`))), /200|400|404/, path);
      }
    } finally {
      route?.remove();
    }
  });
  await fc.assert(property, seeded(200));
});

Deno.test("wildcards match as a regular expression over the decoded path does", async () => {
  await using app = testApp();
  const pattern = textOf(..."**25Fa%").map((text) => `*${text}`.replace(/\*+/g, "*"));
  const names = fc.array(textOf(..."25Fa%").filter(Boolean), { minLength: 5 });
  const property = fc.asyncProperty(pattern, names, async (pattern, names) => {
    const route = app.get(`/${encodeURIComponent(pattern)}`, ({ params }) => params);
    try {
      for (const name of names) {
        const match = new RegExp(`^${pattern.replaceAll("*", "(.*?)")}$`).exec(name);
        const found = await json(app.request(`/${encodeURIComponent(name)}`), match ? 200 : 404);
        assert.equal(found["*"], match?.[1], name);
      }
    } finally {
      route.remove();
    }
  });
  await fc.assert(property, seeded(100));
});

Deno.test("values that are put into a route's path come out as its parameters", async () => {
  await using app = testApp();
  const { path } = app.get("/:a/:b.json/x/:c*", ({ params }) => params);
  const rest = fc.array(awkwardText.filter((text) => /^[^/]+$/.test(text)), { maxLength: 3 })
    .map((segments) => segments.join("/"));
  const values = fc.record({ a: awkwardText, b: awkwardText, c: rest });
  const property = fc.asyncProperty(values, async (params) => {
    fc.pre(pathVariables(path).every((one) => !pathFault(one, params[one.param])));
    assert.deepEqual(await json(app.request(fillPath(path, params))), { ...params });
  });
  await fc.assert(property, seeded(200));
});

Deno.test("a query is read as URLSearchParams reads it, or refused if that garbles it", async () => {
  await using app = testApp();
  app.get("/", ({ query }) => query);
  const query = textOf(
    ..."&=+%a0",
    ...["__proto__", "%00", "%1A", "%26", "%C3%A9", "%C3", "%EF%BB%BF", "%FF%FE"],
  );
  const property = fc.asyncProperty(query, async (query) => {
    const reference = new URLSearchParams(query);
    const isGarbled = [...reference].join().includes("\ufffd");
    const fields = await json(app.request(`/?${query}`), isGarbled ? 400 : 200);
    if (isGarbled) return;
    assert.deepEqual(
      new Map(Object.entries(fields).map(([name, value]) => [name, [value].flat()])),
      new Map(reference.keys().map((name) => [name, reference.getAll(name)])),
    );
  });
  await fc.assert(property, seeded(500));
});

Deno.test("typed values come back from a query in every style", async () => {
  await using app = testApp();
  const query = t.Object({
    text: t.String(),
    number: t.Number(),
    flag: t.Boolean(),
    repeated: t.Array(t.Integer()),
    commas: t.Array(t.String()),
    pipes: t.Array(t.Integer()),
    deep: t.Object({ name: t.String(), sizes: t.Array(t.Integer()) }),
    pairs: t.Object({ name: t.String(), size: t.Integer() }),
  });
  const parameters = {
    commas: { explode: false },
    pipes: { style: "pipeDelimited" },
    pairs: { explode: false },
  } as const;
  const route = app.get("/", { query, openapi: { parameters } }, ({ query }) => query);
  const values = fc.record({
    text: awkwardText,
    number: fc.double({ min: -1e15, max: 1e15, noNaN: true }),
    flag: fc.boolean(),
    repeated: fc.array(fc.maxSafeInteger()),
    commas: fc.array(awkwardText.filter(Boolean)),
    pipes: fc.array(fc.integer()),
    deep: fc.record({ name: awkwardText, sizes: fc.array(fc.integer(), { minLength: 1 }) }),
    pairs: fc.record({ name: awkwardText, size: fc.integer() }),
  });
  const fields = fieldsOf(openSchema(query, "input"));
  const property = fc.asyncProperty(values, async (sent) => {
    const search = toSearch(fields.flatMap((field) => queryFields(route, field, sent[field.name])));
    assert.deepEqual(await json(app.request(`/${search}`)), JSON.parse(JSON.stringify(sent)));
  });
  await fc.assert(property, seeded(100));
});

Deno.test("no brackets in a query cause a 500 or reach a prototype", async () => {
  await using app = testApp();
  const optional = t.Optional;
  const query = t.Object({
    a: optional(t.Array(t.Object({ a: optional(t.Array(t.Number())) }))),
    b: optional(t.Record(t.String(), t.Object({ a: optional(t.Boolean()) }))),
    c: optional(t.Union([t.Integer(), t.Null(), t.Object({ a: t.String({ default: "" }) })])),
  });
  app.get("/", { query }, ({ query }) => query);
  const field = fc.tuple(
    fc.constantFrom(..."abcA", "__proto__", "constructor"),
    textOf(
      "[]",
      "[a]",
      "[0]",
      "[4294967295]",
      "[__proto__]",
      "[constructor]",
      "[length]",
      "[",
      "]",
    ),
    fc.constantFrom("", "1", "on", "null", "{", '{"__proto__":{"a":1}}', '{"a":[{}]}'),
  ).map(([name, brackets, value]) => `${name}${brackets}=${value}`);
  const property = fc.asyncProperty(fc.array(field, { maxLength: 4 }), async (fields) => {
    assert.match(String(await status(app.request(`/?${fields.join("&")}`))), /200|400/);
    assert.deepEqual(Object.keys(Object.prototype), []);
  });
  await fc.assert(property, seeded(300));
});

const address = textOf(
  ..."//\\.@:?#%\t\n aé",
  "..",
  "%2e",
  "%2F",
  "https:",
  "other.test",
  "\ud800",
);

Deno.test("a return address never leads to another site", async () => {
  const property = fc.property(address, (rest) => {
    const path = localPath(`/${rest}`);
    if (path === undefined) return;
    assert.equal(new URL(encodeLocation(path), "https://own.test").origin, "https://own.test");
  });
  await fc.assert(property, seeded(1000));
});

Deno.test("a Location is printable ASCII, and is not escaped twice", async () => {
  const property = fc.property(fc.constantFrom("", "https://"), address, (start, rest) => {
    const location = encodeLocation(start + rest);
    assert.match(location, /^[!-~]*$/);
    if (start === "") assert.equal(encodeLocation(location), location);
  });
  await fc.assert(property, seeded(1000));
});

Deno.test("a webhook's URL is allowed only if URL finds a listed host in it", async () => {
  const check = compileHosts("hosts", ["a.test", "*.b.test:8443"]);
  const urls = garbled(["https://a.test/x", "http://c.b.test:8443/"], [..."\\/@:.#?\tA", "%2e"]);
  const property = fc.property(urls, (text) => {
    const isListed = /^https?:\/\/(a\.test(:\d+)?|[^/@]*\.b\.test:8443)\//
      .test(URL.parse(text)?.href ?? "");
    assert.equal(check(text) === undefined, isListed);
  });
  await fc.assert(property, seeded(1000));
});
