import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { importStore, t } from "@portico/server";
import { basic } from "@portico/server/auth";
import { decodeText } from "../../lib/base/mod.ts";
import { fromCommand } from "../../lib/cli/launch/program.ts";
import { parseAddress } from "../../lib/guard/addresses.ts";
import { parseCsv, writeCsv } from "../../lib/http/formats/csv.ts";
import { parseDisposition } from "../../lib/http/formats/disposition.ts";
import { Selection } from "../../lib/jobs/watch/selection.ts";
import { readRedisOptions } from "../../lib/store/redis/options.ts";
import { json, status, TempFolder, testApp, text } from "../support/app.ts";

Deno.test("a wildcard does not end inside an escape", async () => {
  await using app = testApp();
  app.get("/a/*5", ({ params }) => params);
  app.get("/b/*2*", ({ params }) => params);
  assert.equal(await status(app.request("/a/%25")), 404);
  assert.equal(await status(app.request("/b/%25")), 404);
  assert.deepEqual(await json(app.request("/a/%255")), { "*": "%" });
});

Deno.test("escapes are never taken for a byte-order mark, UTF-16 or the end of a file", async () => {
  await using app = testApp();
  app.get("/", ({ query }) => query);
  assert.equal(await status(app.request("/?a=%FF%FE")), 400);
  const query = await json(app.request("/?a=%%00a&b=%%1A&c=%%EF%BB%BF"));
  assert.deepEqual(query, { a: "%\0a", b: "%\x1a", c: "%\ufeff" });
  assert.equal(parseDisposition("form-data; name*=utf-8''a%1A")?.name, "a\x1a");
});

Deno.test("half a character is refused in UTF-32 and in XML", async () => {
  const half = Uint8Array.of(0, 0, 0xd8, 0);
  assert.throws(() => decodeText(half, { charset: "utf-32be" }), { code: "invalid_encoding" });
  await using app = testApp();
  app.post("/", { body: t.Unknown() }, ({ body }) => body);
  const init = { method: "POST", headers: { "content-type": "text/xml" }, body: "<a>&#xD800;</a>" };
  assert.equal(await status(app.request("/", init)), 400);
});

Deno.test("a letter beyond U+FFFF is escaped in an XML name", async () => {
  await using app = testApp();
  app.get("/", { produces: "xml" }, () => ({ "𠮷": 1 }));
  assert.match(await text(app.request("/")), /<_x00020BB7_>1</);
});

Deno.test("what is inside quoted CSV cells is not taken for the delimiter", () => {
  assert.deepEqual(parseCsv('id,"a;b"\n1,"c;d"\n', 10).rows, [{ id: "1", "a;b": "c;d" }]);
  assert.deepEqual(parseCsv(writeCsv([{ "a|b": "c" }]), 10).rows, [{ "a|b": "c" }]);
});

Deno.test("a Basic password with U+FFFD in it is still UTF-8", async () => {
  await using app = testApp();
  app.get("/", { auth: basic((sent) => sent) }, ({ user }) => [user.password]);
  const authorization = `Basic ${Buffer.from("a:é\ufffd").toString("base64")}`;
  assert.deepEqual(await json(app.request("/", { headers: { authorization } })), ["é\ufffd"]);
});

Deno.test("::127.0.0.1 is not the IPv4 address", () => {
  assert.equal(String(parseAddress("::127.0.0.1")), "::7f00:1");
});

Deno.test("a backup in UTF-32 is refused by name", async () => {
  await using app = testApp({}, { "backup.jsonl": Uint8Array.of(0xff, 0xfe, 0, 0) });
  await assert.rejects(importStore(app.store, app.folder.at("backup.jsonl")), /is in UTF-32/);
});

Deno.test("a Redis password with a bare ? is not shown", () => {
  const url = "redis://kim:12?hunter2@cache.test";
  assert.throws(() => readRedisOptions({ url }), { message: /^(?!.*hunter2).*percent-encoded/ });
});

Deno.test("a start task with a second line or braces needs a shell", () => {
  assert.equal(fromCommand("deno run a.ts\necho done", "."), undefined);
  assert.equal(fromCommand("deno run a.ts {a,b}", "."), undefined);
  assert.deepEqual(fromCommand("deno run a.ts '{\n}'\n", ".")?.args, ["a.ts", "{\n}"]);
});

Deno.test("a watcher's glob may repeat a sign, but not be all slashes", () => {
  using folder = new TempFolder();
  const including = (include: string) => new Selection({ path: ".", include }, folder.path);
  assert.ok(including("/$$?").selects("$$a", false));
  assert.throws(() => including("//"), { code: "invalid_option" });
});
