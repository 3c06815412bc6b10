import assert from "node:assert/strict";
import * as fc from "fast-check";
import { commandOfWords, parseCommand } from "../../../lib/ui/commands/parse.ts";
import { seeded } from "../../support/properties.ts";

const RUNS = seeded(1000);
const awkward = fc.constantFrom(..."'\"\\= \t\r\n#/%$ux07aé\u00a0\ufeff\u2028😀");
const anyText = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: awkward }));
const name = fc.stringMatching(/^[a-z][a-z0-9]{0,6}$/);
const gap = fc.constantFrom(" ", "  ", "\t");

/** Every way to write a value that the language has. */
const spelling = fc.constantFrom<(text: string) => string>(
  (text) => `'${escapeBreaks(text.replace(/['\\]/g, "\\$&"))}'`,
  (text) => `"${escapeBreaks(text.replace(/["\\]/g, "\\$&"))}"`,
  (text) => `'${Array.from(text, (one) => `\\U${digits(one.codePointAt(0), 16, 8)}`).join("")}'`,
  (text) => `'${bytesOf(text).map((byte) => `\\x${digits(byte, 16, 2)}`).join("")}'`,
  (text) => `"${bytesOf(text).map((byte) => `\\${digits(byte, 8, 3)}`).join("")}"`,
);
const escapeBreaks = (text: string) => text.replaceAll("\n", "\\n").replaceAll("\r", "\\r");
const bytesOf = (text: string) => [...new TextEncoder().encode(text)];
const digits = (value: number, base: number, width: number) =>
  value.toString(base).padStart(width, "0");

/** A line as it is written, with what it should come to. */
const line = fc.record({
  values: fc.array(name, { minLength: 1, maxLength: 3 }),
  pairs: fc.uniqueArray(fc.tuple(name, anyText, spelling), { selector: ([key]) => key }),
  gap,
  equals: fc.constantFrom("=", " =", "= ", " = "),
}).chain(({ values, pairs, gap, equals }) => {
  const written = pairs.map(([key, text, spell]) => key.toUpperCase() + equals + spell(text));
  return fc.shuffledSubarray([...values, ...written], { minLength: values.length + pairs.length })
    .map((words) => ({
      text: words.join(gap),
      values: words.filter((word) => values.includes(word)),
      attrs: Object.fromEntries(pairs.map(([key, text]) => [key, text])),
    }));
});

Deno.test("what is written is read back, in any order, spelling and spacing", async () => {
  await fc.assert(
    fc.property(line, ({ text, values, attrs }) => {
      assert.deepEqual(parseCommand(`set ${text}`), { name: "set", values, attrs });
    }),
    RUNS,
  );
});

Deno.test("a body is read back line for line, with any line ends and blank lines", async () => {
  const body = fc.array(fc.tuple(fc.nat(8), line), { minLength: 1, maxLength: 4 });
  await fc.assert(
    fc.property(body, fc.constantFrom("\n", "\r\n", "\r", "\n \n"), (lines, end) => {
      const written = lines.map(([indent, { text }]) => " ".repeat(indent) + text);
      assert.deepEqual(
        parseCommand(["add", ...written].join(end)).commands,
        lines.map(([indent, { values, attrs }]) => ({ name: "", values, attrs, indent })),
      );
    }),
    seeded(200),
  );
});

Deno.test("any text gives a command, or an error at a place that is in the text", async () => {
  await fc.assert(
    fc.property(anyText, (rest) => {
      const text = `add ${rest}`;
      try {
        assert.equal(parseCommand(text).name, "add");
      } catch (error) {
        assert.equal(error.code, "invalid_syntax");
        const [, line, column] = / at line (\d+), column (\d+)$/.exec(error.message);
        assert.ok(Number(column) <= [...text.split(/\r\n|\r|\n/)[Number(line) - 1]].length);
      }
    }),
    seeded(5000),
  );
});

Deno.test("a value given as a word is never read as anything else", async () => {
  await fc.assert(
    fc.property(anyText, (value) => {
      assert.deepEqual(commandOfWords(["Add", "text", `Value=${value}`]), {
        name: "add",
        values: ["text"],
        attrs: { value },
      });
    }),
    RUNS,
  );
});
