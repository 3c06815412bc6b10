import assert from "node:assert/strict";
import { syslogFrame } from "@portico/server/sinks";
import * as fc from "fast-check";
import { XMLParser, XMLValidator } from "fast-xml-parser";
import { parse } from "yaml";
import { until } from "../support/app.ts";
import { seeded } from "../support/properties.ts";
import { capture, Folder, MemorySink, request } from "./support.ts";

const anyText = fc.string({ unit: "binary" });
const anyFields = fc.dictionary(anyText, fc.oneof(anyText, fc.jsonValue({ maxDepth: 2 })));

Deno.test("any entry is one line of YAML that reads back, and of well-formed XML", async () => {
  await fc.assert(
    fc.asyncProperty(anyText, anyFields, async (message, fields) => {
      const { lines: [json, yaml, xml] } = await capture({ utc: true }, (logs) => {
        for (const format of ["json", "yaml", "xml"] as const) {
          logs.create({ name: format, format }).info(message, { ...fields, "no": 1, "a: b": 2 });
        }
      });
      assert.doesNotMatch(yaml + xml, /[\p{Cc}\u2028\u2029]/u);
      const [fromJson, fromYaml] = [JSON.parse(json), parse(yaml)];
      assert.deepEqual([fromYaml.message, fromYaml.fields], [fromJson.message, fromJson.fields]);
      assert.equal(XMLValidator.validate(xml), true);
    }),
    seeded(50),
  );
});

Deno.test("XML has an element for each value, in messages and requests", async () => {
  const { lines: [message, served] } = await capture({ format: "xml" }, (logs) => {
    logs.main.warn("a < b", { "hosts": ["x", "y"], "odd key": null, "token": "t" });
    logs.requests({ format: "xml" })(request());
  });
  const fields = '<hosts><item>x</item><item>y</item></hosts><field name="odd key"></field>';
  assert.ok(
    message.endsWith(
      `<message>a &lt; b</message><fields>${fields}<token>********</token></fields></entry>`,
    ),
    message,
  );
  const { url, status } = new XMLParser().parse(served).entry;
  assert.deepEqual([url, status], ["/tasks?page=2", 200]);
});

Deno.test("a frame wraps the lines of every log that does not have its own", async () => {
  const format = (event) => event.message;
  const { lines } = await capture({ format, frame: syslogFrame() }, (logs) => {
    logs.main.warn("a");
    logs.requests({ format: (one) => one.url })(request());
    logs.create({ name: "own", frame: ({ line }) => `<${line}\n>` }).info("b");
    logs.create({ name: "bare", frame: false }).info("c");
  });
  assert.match(lines[0], /^<132>1 \S+ \S+ desk \d+ app - a$/);
  assert.match(lines[1], /^<134>1 \S+ \S+ desk \d+ requests - \/tasks\?page=2$/);
  assert.deepEqual(lines.slice(2), ["<b\\n>", "c"]);
});

Deno.test("one write can skip sinks, and override how it is filed", async () => {
  using folder = new Folder();
  const [first, second] = [new MemorySink(), new MemorySink()];
  const logs = folder.logs({
    format: ({ message }) => message,
    sinks: [first, second, { type: "file" }],
  });
  logs.main.info("a", {}, { skip: first });
  logs.main.info("b", {}, { skip: [second, "file"], index: "audit", tags: { token: "t", n: 1 } });
  ["c"].forEach(logs.main.info);
  await logs.close();
  assert.deepEqual([first.messages, second.messages], [["b", "c"], ["a", "c"]]);
  assert.equal(folder.read(folder.list()[0]), "a\nc\n");
  assert.deepEqual(first.entries.map(({ overrides }) => overrides), [
    { index: "audit", tags: { token: "********", n: "1" } },
    undefined,
  ]);
});

Deno.test("a batch goes when it is full, or else at its timeout", async () => {
  const patient = Object.assign(new MemorySink(), { batchSize: 2, batchTimeout: "1h" as const });
  const eager = Object.assign(new MemorySink(), { batchSize: 2, batchTimeout: 50 });
  await capture({ sinks: [patient, eager] }, async ({ main }) => {
    for (const message of "abc") main.info(message);
    await until(() => eager.batches.length === 2);
    assert.deepEqual(patient.messages, ["a", "b"]);
  });
  assert.deepEqual(patient.batches.map(({ length }) => length), [2, 1]);
  await assert.rejects(
    capture({ sinks: [{ write() {}, batchSize: 0 }] }, () => {}),
    /"log.sinks\[0\].batchSize"/,
  );
});
