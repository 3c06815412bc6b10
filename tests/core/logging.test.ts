import assert from "node:assert/strict";
import { testApp, text, utf8 } from "../support/app.ts";

Deno.test("the request log has the true size of every kind of response", async () => {
  await using app = testApp();
  app.logRequests({ format: "common" });
  app.get("/value", () => ({ name: "é東" }));
  app.get("/text", (_, c) => c.text("é東"));
  app.get("/own", () => new Response(new Uint8Array(70_000)));
  app.get("/stream", () => new Response(ReadableStream.from([utf8("ab"), utf8("cd"), utf8("e")])));
  app.get("/empty", () => {});
  await app.listen({ port: 0 });

  const expected = [];
  for (const path of ["/value", "/text", "/own", "/stream", "/empty", "/missing"]) {
    const response = await fetch(app.url + path);
    const { length } = await response.bytes();
    expected.push(`"GET ${path} HTTP/1.1" ${response.status} ${length || "-"}`);
    // Measuring must not turn a body of known length into a chunked one.
    if (length > 0 && path !== "/stream") {
      assert.equal(response.headers.get("content-length"), `${length}`);
    }
  }
  const lines = (await app.logged()).map(({ line }) => line);
  assert.deepEqual(lines.map((line) => line.replace(/^127\.0\.0\.1 - - \[.*?\] /, "")), expected);
});

Deno.test("a request log can be limited to a path, and shows the user and the id", async () => {
  await using app = testApp();
  app.logRequests({ path: "/api/*", format: "json" });
  app.get(
    "/api/me",
    { auth: { authenticate: () => ({ username: "kim" }) } },
    (_, c) => c.text(c.requestId),
  );
  app.get("/other", () => 1);
  await app.request("/other");
  const id = await text(app.request("/api/me?token=hunter2", { clientAddress: "192.0.2.9" }));
  const [{ line }, ...others] = await app.logged();
  assert.deepEqual(others, []);
  for (const part of [id, '"kim"', "192.0.2.9"]) assert.ok(line.includes(part), line);
  assert.ok(!line.includes("hunter2"), line);
});

Deno.test("the config file can turn on a request log in a daily file, flushed at stop", async () => {
  const config =
    "server:\n  log:\n    requests:\n      format: w3c\n      sinks: [{ type: file, name: web }]";
  await using app = testApp({}, { "portico.yaml": config });
  await text(app.request("/nothing"), 404);
  await app.stop();
  const [name] = app.folder.list("data/logs");
  assert.match(name, /^web_\d{4}-\d\d-\d\d_001\.log$/);
  assert.match(
    Deno.readTextFileSync(app.folder.at(`data/logs/${name}`)),
    /^#.*^#Fields:.* \/nothing .*404/ms,
  );
});

Deno.test("an error log gets the errors of requests, and a custom log its own entries", async () => {
  await using app = testApp({ log: { mask: [/\d{4}-\d{4}/] } });
  const [errors, audit] = [[], []];
  const into = (
    list,
  ) => [{ write: (entries) => void list.push(...entries.map((one) => one.message)) }];
  app.createLog({ name: "errors", errors: true, sinks: into(errors) });
  const log = app.createLog({ name: "audit", sinks: into(audit) });
  app.get("/", () => {
    log.info("paid with 1234-5678");
    throw new Error("declined 1234-5678");
  });
  await text(app.request("/"), 500);
  await app.stop();
  assert.deepEqual([errors, audit], [["declined ********"], ["paid with ********"]]);
});

Deno.test("a removed log writes nothing more, and its name is free", async () => {
  await using app = testApp();
  const seen: string[] = [];
  const sinks = [{ write: (batch) => void seen.push(...batch.map(({ message }) => message)) }];
  const first = app.createLog({ name: "errors", errors: true, sinks });
  app.log.error("before");
  first.remove();
  app.log.error("after");
  first.error("direct");
  assert.equal(first.enabled("error"), false);

  app.createLog({ name: "errors", errors: true, sinks });
  first.remove();
  assert.throws(() => app.createLog({ name: "errors" }), { code: "duplicate_name" });
  app.log.error("again");
  const main = (await app.logged()).map(({ message }) => message);
  assert.deepEqual(main, ["before", "after", "again"]);
  assert.deepEqual(seen, ["before", "again"]);
});
