import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { stringify } from "csv-stringify/sync";
import * as fc from "fast-check";
import { decodeText, formatDuration, toBytes, toMilliseconds } from "../../lib/base/mod.ts";
import { parseCsv, writeCsv } from "../../lib/http/formats/csv.ts";
import { parseDisposition } from "../../lib/http/formats/disposition.ts";
import { parseXml, writeXml } from "../../lib/http/formats/xml.ts";
import { writeYaml } from "../../lib/http/formats/yaml.ts";
import { attachment, parseJson, parseYaml, safeName } from "../../lib/http/mod.ts";
import { compileSchema, t } from "../../lib/schema/mod.ts";
import { utf16, utf8 } from "../support/app.ts";
import { awkwardText, garbled, seeded, textOf, unlessRefused } from "../support/properties.ts";

const key = fc.oneof(awkwardText, fc.constantFrom("<<", "__proto__", "constructor", "null", "1"));
const word = fc.constantFrom("no", "~", "0x1", "1e3", "1:2", "- a", "---", "a: b", "a #b");
const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(awkwardText, word, fc.integer(), fc.double(), fc.boolean(), fc.constant(null)),
    fc.array(tie("data"), { maxLength: 3 }),
    fc.dictionary(key, tie("data"), { maxKeys: 3 }),
  ).map((value) => JSON.parse(JSON.stringify(value))),
}));

Deno.test("a duration or size is its number times its unit, or is refused", async () => {
  const sum = fc.property(fc.nat(), (seconds) => {
    const parts = formatDuration(seconds * 1000).split(" ");
    const total = parts.reduce((sofar, part) => sofar + toMilliseconds("a", part as never), 0);
    assert.equal(total, seconds * 1000);
    assert.equal(toBytes("a", `${seconds / 1024}MiB`), seconds * 1024);
  });
  await fc.assert(sum, seeded());
  const text = textOf(..."10.-e smB", "Ki", "constructor", "Infinity");
  const any = fc.asyncProperty(fc.oneof(text, fc.anything()), async (value) => {
    for (const convert of [toMilliseconds, toBytes]) {
      const amount = await unlessRefused(() => convert("a", value as never));
      assert.ok(amount === undefined || amount >= 0);
    }
  });
  await fc.assert(any, seeded(500));
});

function utf32(text: string, littleEndian: boolean): Uint8Array {
  const bytes = Buffer.from(Uint32Array.from(text, (char) => char.codePointAt(0)!).buffer);
  return littleEndian ? bytes : bytes.swap32();
}

Deno.test("text is read back from every Unicode encoding, with or without its mark", async () => {
  const property = fc.property(awkwardText, fc.boolean(), fc.boolean(), (middle, bom, isLittle) => {
    const text = `{"${middle}"}`;
    const marked = bom ? `\ufeff${text}` : text;
    const wide = [utf16(text, { bom, littleEndian: isLittle }), utf32(marked, isLittle)];
    for (const bytes of [utf8(marked), ...wide]) assert.equal(decodeText(bytes), text);
  });
  await fc.assert(property, seeded(300));
});

Deno.test("any bytes give well-formed text or an error, and UTF-8 agrees with TextDecoder", async () => {
  const bytes = fc.array(fc.constantFrom(0, 0, 0, 0x41, 0xa9, 0xc3, 0xd8, 0xed, 0xfe, 0xff));
  const charset = fc.constantFrom(undefined, "utf-8", "utf-16", "UTF-32BE", "utf32", "sjis", "x");
  const property = fc.asyncProperty(bytes, charset, async (list, charset) => {
    const text = await unlessRefused(() => decodeText(Uint8Array.from(list), { charset }));
    assert.ok(text?.isWellFormed() ?? true);
    const plain = Uint8Array.of(0x41, 0x41, ...list);
    const reference = new TextDecoder().decode(plain);
    const expected = reference.includes("\ufffd") ? undefined : reference;
    assert.equal(await unlessRefused(() => decodeText(plain)), expected);
  });
  await fc.assert(property, seeded(1000));
});

Deno.test("text becomes a number only if Number reads it as the same", async () => {
  const validator = compileSchema(t.Number());
  const property = fc.asyncProperty(textOf(..."019.-+ex_, ", "Infinity"), async (text) => {
    const result = await validator.validate(text, "text");
    const isDecimal = /^[\d.e+-]+$/.test(text.trim()) && Number.isFinite(Number(text));
    assert.equal(result.issues ? undefined : result.value, isDecimal ? Number(text) : undefined);
  });
  await fc.assert(property, seeded(1000));
});

function depthOf(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  return 1 + Math.max(0, ...Object.values(value).map(depthOf));
}

Deno.test("JSON and YAML are read back, unless they are deeper than the limit", async () => {
  const property = fc.asyncProperty(data, fc.integer({ min: 1, max: 4 }), async (item, limit) => {
    const value = [item];
    const expected = depthOf(value) > limit ? undefined : value;
    assert.deepEqual(await unlessRefused(() => parseJson(JSON.stringify(value), limit)), expected);
    assert.deepEqual(await unlessRefused(() => parseYaml(writeYaml(value), limit)), expected);
  });
  await fc.assert(property, seeded(300));
});

Deno.test("any value is written as XML that can be read, and its text survives", async () => {
  const text = awkwardText.filter((text) => !/[^\t\n\r -\ufffd]/.test(text));
  const property = fc.property(data, text, (value, text) => {
    const written = writeXml({ value, text }, { root: "root", item: "item" });
    assert.equal((parseXml(written, 10) as { text: string }).text, text);
  });
  await fc.assert(property, seeded(200));
});

Deno.test("garbled XML, YAML and CSV give a value or one of our errors", async () => {
  const xml = garbled(
    ['<!DOCTYPE a [<!ENTITY e "x">]><a b="1" n:c="2">&e;<d/><?p?><![CDATA[]]></a>', "<a><b/></a>"],
    [..."<>/&;:\"' =", "<__proto__/>", "<_:a/>", "<!--", "-->", "&#xD800;", "&#0;", "#text", "<?"],
  );
  const yaml = garbled(
    ["a: &x [1, {b: c}]\n<<: {d: *x}\n? [e]\n: !!str |\n  f\n"],
    [..."[]{}:,&*!|>#%-?'\"\n\t ", "__proto__", "*x", "---\n", "<<: "],
  );
  const csv = textOf(...',;\t|"\r\n a', "sep=", "#TYPE ", "__proto__");
  const property = fc.asyncProperty(xml, yaml, csv, async (xml, yaml, csv) => {
    const document = await unlessRefused(() => parseXml(xml, 5));
    assert.doesNotMatch(JSON.stringify(document) ?? "", /\\ud[89a-f]/);
    await unlessRefused(() => parseYaml(yaml, 5));
    await unlessRefused(() => parseCsv(csv, 1000));
  });
  await fc.assert(property, seeded(300));
});

/** No cell is blank or a formula, and no name has spaces around it: those are changed on purpose. */
const table = fc.uniqueArray(textOf(...',;\t|" a').map((name) => `a${name}b`), {
  minLength: 1,
  maxLength: 3,
}).chain((names) => {
  const cell = textOf(...',;\t|"\r\n é').map((text) => `c${text}`);
  const row = fc.tuple(...names.map(() => cell))
    .map((cells) => Object.fromEntries(names.map((name, at) => [name, cells[at]])));
  return fc.array(row, { minLength: 1, maxLength: 3 });
});

Deno.test("the CSV that we write is read back", async () => {
  const property = fc.property(table, (rows) => {
    assert.deepEqual(parseCsv(writeCsv(rows), 1000).rows, rows);
  });
  await fc.assert(property, seeded(200));
});

Deno.test("the delimiter of CSV is found, whatever its quoted cells hold", async () => {
  const property = fc.property(table, fc.constantFrom(...",;\t|"), (rows, delimiter) => {
    const text = stringify(rows, { delimiter, header: true, quoted: true });
    assert.deepEqual(parseCsv(text, 1000).rows, rows);
  });
  await fc.assert(property, seeded(200));
});

Deno.test("a file's name is read back from a Content-Disposition", async () => {
  const property = fc.property(awkwardText.filter(Boolean), (filename) => {
    const header = attachment(filename);
    assert.match(header, /^[ -~]+$/);
    assert.deepEqual(parseDisposition(`${header}; name=a`), { name: "a", filename });
  });
  await fc.assert(property, seeded(500));
  const headers = garbled(
    ["form-data; name=\"a\"; filename*=utf-8''%C3%A9", "form-data; name==?utf-8?B?w6k=?="],
    [..."\"\\;='*?%é", "%FF"],
  );
  const any = fc.asyncProperty(headers, async (header) => {
    await unlessRefused(() => parseDisposition(header));
  });
  await fc.assert(any, seeded(500));
});

Deno.test("an upload's name is one that Linux and Windows can hold", async () => {
  const names = textOf(..."/\\. :\0\xa0\u202e\ud800a", "..", "con", ".txt", "é".repeat(126));
  const property = fc.property(names, (sent) => {
    const name = safeName(sent);
    assert.doesNotMatch(name, /^$|[/\\:\0\u202e]|[. ]$|^con *(\.|$)/);
    assert.ok(name.isWellFormed() && utf8(name).length <= 255);
  });
  await fc.assert(property, seeded(1000));
});
