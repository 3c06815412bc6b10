/** Holds `docs/defaults.md` to the source, in both directions. */
import assert from "node:assert/strict";
import { SECTIONS } from "./defaults-sources.ts";
import { filesIn, read } from "./pages.ts";

/** Numeric options that are neither a size, a count nor a duration. */
const NOT_LIMITS = [
  "buckets",
  "code",
  "facility",
  "gap",
  "indent",
  "port",
  "priority",
  "rfc",
  "status",
  "step",
];

const UNITS = {
  ms: 1,
  s: 1000,
  m: 60_000,
  min: 60_000,
  h: 3_600_000,
  d: 86_400_000,
  MB: 1e6,
  KiB: 2 ** 10,
  MiB: 2 ** 20,
};
const QUANTITY = new RegExp(
  String.raw`(\d+(?:[,_]\d{3})*)(?: ?(${Object.keys(UNITS).join("|")})\b)?`,
  "g",
);

/** The amounts in a text, with times in milliseconds and sizes in bytes. */
function amountsIn(text: string): number[] {
  return Array.from(
    text.matchAll(QUANTITY),
    ([, digits, unit]) => Number(digits.replace(/\D/g, "")) * (UNITS[unit] ?? 1),
  );
}

/** The rows of a section. A fixed limit has no `option`. */
function rowsOf(heading: string): { label: string; option?: string; amounts: number[] }[] {
  const section = read("docs/defaults.md").split(`\n## ${heading}\n`)[1].split("\n## ")[0];
  return section.split("\n").filter((line) => line.startsWith("|")).slice(2).map((line) => {
    const [, label, value] = line.split("|").map((cell) => cell.trim());
    return { label, option: /^`(?:\w+\.)*(\w+)`/.exec(label)?.[1], amounts: amountsIn(value) };
  });
}

const SOURCES = filesIn("lib").filter((path) => path.endsWith(".ts")).map((path) => ({
  path,
  text: read(path),
  heading: Object.keys(SECTIONS).find((heading) =>
    SECTIONS[heading].options.some((start) => path.startsWith(`lib/${start}`))
  ),
}));

/** The properties whose JSDoc gives a number, not an address or a version, as their default. */
function statedDefaults(source: string): { option: string; amount: number }[] {
  const properties = source.matchAll(/\/\*\*((?:(?!\*\/).)*)\*\/\s*(?:readonly )?(\w+)\?:/gs);
  return Array.from(properties).flatMap(([, comment, option]) => {
    const stated = /Defaults?(?: to|:)? (?:`")?((?!\d+\.\d)\d.*)/.exec(
      comment.replace(/\s*\n\s*\*/g, ""),
    );
    return stated && !NOT_LIMITS.includes(option)
      ? { option, amount: amountsIn(stated[1])[0] }
      : [];
  });
}

/** What the code falls back on for an option, as in `options.delay ?? "1s"` and `keep = 2`. */
function fallbacksOf(option: string, source: string): number[] {
  const pattern = new RegExp(
    String.raw`(?:\b|_)${option}"?\)?(?: \?\?| \|\|| =|:) "?(\d\w*)`,
    "gi",
  );
  return Array.from(source.matchAll(pattern), ([, value]) => amountsIn(value)[0]);
}

/** The value of a constant that is a product of numbers, powers and other constants. */
function constantOf(file: string, name: string): number {
  const product = new RegExp(`const ${name} = (.*);`).exec(read(`lib/${file}`))?.[1];
  assert.ok(product, `lib/${file} has no ${name}`);
  return product.split(" * ").reduce((result, factor) => {
    if (/^[A-Z]/.test(factor)) return result * constantOf(file, factor);
    const [base, exponent = 1] = amountsIn(factor);
    return result * base ** exponent;
  }, 1);
}

Deno.test("the page of defaults has the sections that are checked, and no others", () => {
  const headings = Array.from(read("docs/defaults.md").matchAll(/^## (.*)/gm), ([, text]) => text);
  assert.deepEqual(headings.sort(), Object.keys(SECTIONS).sort());
});

Deno.test("every default that an option's JSDoc states is on the page, with that value", () => {
  const stated = SOURCES.flatMap(({ path, text, heading }) =>
    statedDefaults(text).map((found) => ({ path, heading, ...found }))
  );
  assert.ok(stated.length > 150, `Only ${stated.length} defaults were found`);
  const unlisted = stated.filter(({ heading, option, amount }) =>
    !heading || !rowsOf(heading).some((row) => row.option === option && row.amounts[0] === amount)
  );
  assert.deepEqual(unlisted, []);
});

Deno.test("every default on the page is one that the source has", () => {
  const unfounded = Object.keys(SECTIONS).flatMap((heading) => {
    const source = SOURCES.filter((one) => one.heading === heading).map(({ text }) => text).join();
    const stated = statedDefaults(source);
    return rowsOf(heading)
      .filter(({ option, amounts: [amount] }) =>
        option !== undefined && amount !== undefined &&
        !stated.some((one) => one.option === option && one.amount === amount) &&
        !fallbacksOf(option, source).includes(amount)
      )
      .map(({ label }) => `${heading}: ${label}`);
  });
  assert.deepEqual(unfounded, []);
});

Deno.test("the fixed limits on the page are the values of their constants", () => {
  for (const [heading, { fixed }] of Object.entries(SECTIONS)) {
    const listed = rowsOf(heading).flatMap(({ option, amounts }) => option ? [] : amounts);
    const values = fixed.map((entry) => constantOf(...entry.split(" ") as [string, string]));
    assert.deepEqual({ [heading]: new Set(listed) }, { [heading]: new Set(values) });
  }
});
