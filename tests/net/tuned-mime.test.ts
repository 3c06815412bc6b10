import assert from "node:assert/strict";
import * as fc from "fast-check";
import PostalMime from "postal-mime";
import { TunedMime } from "../../lib/net/smtp/tuned-mime.ts";
import { PROJECT } from "../support/programs.ts";
import { seeded } from "../support/properties.ts";

const body = fc.array(
  fc.constantFrom(
    ...[
      "\r\n",
      "\r\n",
      "\n",
      "\r",
      "QUJD",
      "QUJD",
      "QQ==",
      "QQ",
      "Q",
      "=",
      "=41",
      " ",
      "é",
      "!",
      "-",
    ],
    ...["--", "=41".repeat(1500), "\r\n--a", "\r\n--b", "\r\n--ab\r\n"],
  ),
  { maxLength: 12 },
).map((pieces) => pieces.join(""));
const leaf = fc.tuple(
  fc.constantFrom(
    "text/plain",
    "text/html",
    "text/plain; format=flowed",
    "image/png",
    "message/rfc822",
  ),
  fc.constantFrom("base64", "BASE64", "quoted-printable", "7bit", "binary"),
  fc.constantFrom("\r\n\r\n", "\r\n\r\n", "\n\n", "\r\n"),
  body,
).map(([type, encoding, gap, content]) =>
  `Content-Type: ${type}\r\nContent-Transfer-Encoding: ${encoding}${gap}${content}`
);

function multipart(boundary: string, part: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const ending = fc.constantFrom("", `\r\n--${boundary}--`, `\n--${boundary}-- \r\n`);
  return fc.tuple(body, fc.array(part, { maxLength: 3 }), ending, body).map(
    ([before, parts, end, after]) =>
      `Content-Type: multipart/mixed; boundary=${boundary}\r\n\r\n${before}` +
      `${parts.map((one) => `\r\n--${boundary}\r\n${one}`).join("")}${end}${after}`,
  );
}

Deno.test("postal-mime is the version whose internals the tuned parser was written for", () => {
  const { imports } = JSON.parse(Deno.readTextFileSync(`${PROJECT}deno.json`));
  const advice = "Check lib/net/smtp/internals.ts against the new source, then update this test";
  assert.equal(imports["postal-mime"], "npm:postal-mime@4.2.0", advice);
});

Deno.test("every method that the tuned parser overrides is one of the stock parser's", () => {
  const overridden = Object.getOwnPropertyNames(TunedMime.prototype);
  assert.ok(overridden.includes("readLine"));
  assert.deepEqual(overridden.filter((name) => !(name in PostalMime.prototype)), []);
});

Deno.test("the tuned parser reads every mail as the stock one does", async () => {
  const inner = fc.oneof(leaf, multipart("b", leaf));
  const forwarded = inner.map((one) => `Content-Type: message/rfc822\r\n\r\nTo: a@b\r\n${one}`);
  const mail = fc.oneof(leaf, multipart("a", fc.oneof(inner, forwarded)));
  await fc.assert(
    fc.asyncProperty(mail, async (raw) => {
      assert.deepEqual(
        await new TunedMime({ maxLines: Infinity }).parse(raw),
        await PostalMime.parse(raw),
      );
    }),
    seeded(1000),
  );
});
