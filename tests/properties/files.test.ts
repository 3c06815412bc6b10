import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { rootCertificates } from "node:tls";
import { parseEnv } from "node:util";
import * as fc from "fast-check";
import { exportStore, importStore, openKvStore, t } from "@portico/server";
import { parseUserFile } from "../../lib/auth/users/format.ts";
import { toOverride, withValue } from "../../lib/core/config/environment.ts";
import { SERVER_KEYS } from "../../lib/core/config/settings.ts";
import { readCertificates } from "../../lib/core/tls/pem.ts";
import { toEditable } from "../../lib/secrets/rotation/destinations/env-encoding.ts";
import { setVariables } from "../../lib/secrets/rotation/destinations/env-text.ts";
import { decodeValue, fromTagged } from "../../lib/store/decode.ts";
import { encodeValue } from "../../lib/store/encode.ts";
import { keyId, keyOf } from "../../lib/store/keys.ts";
import { latin1, TempFolder, testApp, utf16, utf8 } from "../support/app.ts";
import { awkwardText, garbled, seeded, textOf, unlessRefused } from "../support/properties.ts";

const storeKey = fc.array(textOf(..."\0\x01\x02\x03a\n\uffff😀"), { minLength: 1, maxLength: 3 });
const storable = fc.anything({
  key: fc.constantFrom("a", "$type", "value", "__proto__"),
  maxDepth: 2,
  withBigInt: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
  withUnicodeString: true,
});

Deno.test("a store key is read back from its id, and ids sort as keys do", async () => {
  const compare = (one: string, other: string) => Buffer.compare(utf8(one), utf8(other));
  const property = fc.property(storeKey, storeKey, (one, other) => {
    assert.deepEqual(keyOf(keyId(one)), one);
    const byParts = one.slice(0, other.length).map((part, at) => compare(part, other[at]))
      .find(Boolean) ?? Math.sign(one.length - other.length);
    assert.equal(compare(keyId(one), keyId(other)), byParts);
  });
  await fc.assert(property, seeded(500));
});

Deno.test("any tagged value is refused, or read as one that can be stored again", async () => {
  const type = fc.constantFrom(
    ...["Cycle", "Object", "Error", "Set", "Map", "Date", "RegExp", "Number", "BigInt"],
    ...["ArrayBuffer", "Uint16Array", "DataView", "undefined", "constructor", 1],
  );
  const leaf = fc.constantFrom(0, 1, 2, -1, 0.5, null, "", "NaN", "1", "AAA=", "2024-02-30", "(");
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 4 },
      leaf,
      fc.array(tie("node"), { maxLength: 2 }),
      fc.record({ $type: type, value: tie("node") }),
      fc.record({ name: leaf, message: leaf, cause: tie("node"), ["__proto__"]: tie("node") }),
    ),
  }));
  const property = fc.asyncProperty(type, node, async ($type, value) => {
    const tagged = JSON.parse(JSON.stringify({ $type, value }));
    const encoded = encodeValue(await unlessRefused(() => fromTagged(tagged)));
    assert.equal(encodeValue(decodeValue(encoded)), encoded);
  });
  await fc.assert(property, seeded(1000));
});

Deno.test("cursors lead through any ids, and any other cursor is refused or harmless", async () => {
  const store = openKvStore({ path: ":memory:" });
  await using app = testApp({ store });
  const items = app.state.collection("items", t.Integer());
  const ids = fc.uniqueArray(awkwardText, { maxLength: 4 });
  const property = fc.asyncProperty(ids, garbled(["MTph"], [..."=-_/ é"]), async (ids, foreign) => {
    await items.clear();
    await Promise.all(ids.map((id) => items.set(id, 1)));
    const seen: string[] = [];
    let cursor: string | undefined;
    do {
      const page = await items.list({ limit: 1, cursor });
      seen.push(...page.items.map(({ id }) => id));
      cursor = page.cursor;
      assert.match(cursor ?? "", /^[\w-]*$/);
    } while (cursor !== undefined);
    assert.deepEqual(seen.sort(), ids.toSorted());
    await unlessRefused(() => items.list({ cursor: foreign }));
  });
  await fc.assert(property, seeded(40));
  await store.close();
});

Deno.test("a backup restores any records, and a damaged one all of them or none", async () => {
  using folder = new TempFolder();
  const path = folder.at("backup.jsonl");
  const records = fc.array(fc.record({ key: storeKey, value: storable }), { maxLength: 3 });
  const damage = fc.tuple(
    fc.oneof(fc.constant(0), fc.nat(999)),
    fc.constantFrom("\n", '"', "}", "\xff", "\xff\xfe", "\xff\xfe\0\0", "\0\0\xfe\xff"),
  );
  const property = fc.asyncProperty(records, damage, async (set, [place, added]) => {
    const [source, copy, other] = [0, 1, 2].map(() => openKvStore({ path: ":memory:" }));
    const contents = async (store: typeof source) =>
      (await store.list([])).map(({ key, value }) => ({ key, value }));
    try {
      await source.commit({ set });
      await exportStore(source, path);
      await importStore(copy, path);
      assert.deepEqual(await contents(copy), await contents(source));

      const bytes = Deno.readFileSync(path);
      const at = place % bytes.length;
      Deno.writeFileSync(path, Buffer.concat([bytes.slice(0, at), latin1(added), bytes.slice(at)]));
      const isTaken = await unlessRefused(() => importStore(other, path).then(() => true));
      assert.equal((await contents(other)).length, isTaken ? (await contents(source)).length : 0);
    } finally {
      await Promise.all([source, copy, other].map((store) => store.close()));
      Deno.removeSync(path);
    }
  });
  await fc.assert(property, seeded(30));
});

Deno.test("a variable sets the one key that it names, and reaches no prototype", async () => {
  const word = fc.constantFrom("A", "B_C", "0", "7", "", "constructor", "PROTOTYPE", "LENGTH", "_");
  const config = fc.dictionary(fc.constantFrom("a", "bC", "kept"), fc.jsonValue({ maxDepth: 2 }));
  const words = fc.array(word, { minLength: 1, maxLength: 3 });
  const property = fc.property(config, words, awkwardText, (config, words, text) => {
    const before = JSON.stringify(config);
    const { keys, value } = toOverride(`PORTICO__${words.join("__")}`, text, config, () => []);
    const changed = withValue(config, keys, value) as Record<string, unknown>;
    // An index past the end of a list adds to it.
    const found = keys.reduce(
      (node, key) => node[Array.isArray(node) ? Math.min(Number(key), node.length - 1) : key],
      changed,
    );
    assert.equal(found, value);
    assert.equal(changed.kept, config.kept);
    assert.equal(JSON.stringify(config), before);
    assert.deepEqual(Object.keys(Object.prototype), []);
  });
  await fc.assert(property, seeded(500));
});

Deno.test("any value under `server` in a config file is taken, or refused by name", async () => {
  const inner = fc.constantFrom(
    ...["path", "port", "tls", "limits", "body", "level", "levels", "mask", "requests", "format"],
    ...["cache", "header", "public", "maxAge", "storages", "sinks", "types", "__proto__"],
  );
  const leaves = [null, true, false, 0, -1, 1.5, "", "a", "1s"].map((leaf) => fc.constant(leaf));
  const value = fc.anything({ key: inner, values: leaves, maxDepth: 2, maxKeys: 2 });
  const property = fc.asyncProperty(fc.constantFrom(...SERVER_KEYS), value, async (key, value) => {
    const files = { "portico.json": JSON.stringify({ server: { [key]: value } }) };
    await using _app = await unlessRefused(() => testApp({}, files));
  });
  await fc.assert(property, seeded(300));
});

Deno.test("a garbled user file gives accounts or one of our errors", async () => {
  const hash = `$scrypt$ln=4,r=8,p=1$${"A".repeat(22)}$${"A".repeat(43)}`;
  const field = fc.constantFrom("username", "Password", "Groups", "Metadata", "value", "Count");
  const value = fc.oneof(fc.jsonValue({ maxDepth: 1 }), garbled([hash], [..."$,=09"]));
  const entry = fc.tuple(awkwardText, fc.dictionary(field, value, { maxKeys: 2 }))
    .map(([Username, rest]) => ({ Username, ...rest }));
  const property = fc.asyncProperty(fc.array(entry, { maxLength: 2 }), async (entries) => {
    const accounts = await unlessRefused(() => parseUserFile("a", utf8(JSON.stringify(entries))));
    if (accounts) assert.equal(accounts.size, entries.length);
    for (const { user } of accounts?.values() ?? []) {
      assert.ok([user.username, ...user.groups].every((name) => typeof name === "string" && name));
    }
  });
  await fc.assert(property, seeded(300));
});

Deno.test("PEM is read with any line breaks, and garbled PEM gets one of our errors", async () => {
  const [pem] = rootCertificates;
  const read = (text: string) =>
    readCertificates({ bytes: utf8(text), label: "a.pem" }).map(({ raw }) => raw);
  const lineBreak = textOf("\n", "\r\n", " ", "\t", "\\n", "\\r\\n");
  const broken = garbled([pem], [..."-=A\n\0", "-----BEGIN ", "-----END "]);
  const property = fc.asyncProperty(lineBreak, broken, async (lineBreak, broken) => {
    assert.deepEqual(read(pem.replaceAll("\n", lineBreak)), read(pem));
    await unlessRefused(() => read(broken));
  });
  await fc.assert(property, seeded(50));
});

Deno.test("an edit to a .env file changes one variable, as parseEnv reads it", async () => {
  const value = fc.constantFrom("''", "a", "a b", "'a\nKEY=b'", '"a # b"', "`a`", "a # it's");
  const line = fc.oneof(
    fc.constantFrom("", "KEY=", "A=", "# KEY=a", "# it's"),
    fc.tuple(fc.constantFrom("", "export ", "  "), fc.constantFrom("KEY", "KEY2", "A"), value)
      .map(([lead, name, value]) => `${lead}${name}=${value}`),
  );
  const file = fc.tuple(fc.array(line, { maxLength: 5 }), fc.constantFrom("\n", "\r\n"))
    .map(([lines, end]) => lines.join(end));
  const property = fc.property(file, textOf(...'a \n#$="\\é', "$&"), (text, KEY) => {
    const edited = setVariables(text, { KEY });
    assert.deepEqual({ ...parseEnv(edited) }, { ...parseEnv(text), KEY });
    assert.equal(setVariables(edited, { KEY }), edited);
  });
  await fc.assert(property, seeded(300));
});

Deno.test("a .env file keeps its bytes in any encoding", async () => {
  const encoders = [utf8, utf16, (text: string) => utf16(text, { littleEndian: false }), latin1];
  const text = textOf(..."a\r\n\x1aéÿ").map((rest) => `A=${rest}`);
  const property = fc.property(text, fc.constantFrom(...encoders), (text, encode) => {
    const editable = toEditable(encode(text));
    assert.equal(editable.text, text.endsWith("\x1a") ? text.slice(0, -1) : text);
    assert.deepEqual(new Uint8Array(editable.encode(editable.text)), encode(text));
  });
  await fc.assert(property, seeded(200));
});
