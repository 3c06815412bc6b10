import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { latin1, utf16, utf8 } from "../support/app.ts";
import { serveSmtp } from "./support.ts";

const WESTERN = latin1("Bl\xe5b\xe6r \x80");
const UNICODE = utf8("Blåbær €");

/** A content type, the bytes, the text that they give, and the warning if there is one. */
const CASES: [string, Uint8Array, string, RegExp?][] = [
  ["text/plain; charset=windows-1252", WESTERN, "Blåbær €"],
  ["text/plain; charset=utf-8", utf8("å \ufffd"), "å \ufffd"],
  ["text/plain; charset=koi8-r", latin1("\xc4\xc1"), "да"],
  ["text/plain", UNICODE, "Blåbær €"],
  ["text/plain", Buffer.from("\ufeffBlå", "utf16le"), "Blå"],
  ["text/plain; charset=utf-16", utf16("Blå", { littleEndian: false }), "Blå"],
  ["text/plain; charset=utf-16", utf16("Hi", { bom: false, littleEndian: false }), "Hi"],
  ["text/plain; charset=utf-8", utf16("Hi", { bom: false }), "Hi", /labelled utf-8.* utf-16le/],
  ["text/html", latin1("<meta charset=koi8-r>\xc4\xc1"), "<meta charset=koi8-r>да"],
  ["text/plain", WESTERN, "Blåbær €", /no charset.* windows-1252/],
  ["text/plain; charset=UTF-8", WESTERN, "Blåbær €", /labelled utf-8.* windows-1252/],
  ["text/plain; charset=us-ascii", WESTERN, "Blåbær €", /labelled us-ascii.* windows-1252/],
  ["text/plain; charset=us-ascii", UNICODE, "Blåbær €", /labelled us-ascii.* utf-8/],
  ["text/plain; charset=iso-8859-1", UNICODE, "Blåbær €", /labelled iso-8859-1.* utf-8/],
  ["text/html", latin1("<meta charset='utf-8'>\xe5"), "<meta charset='utf-8'>å", /windows-1252/],
  ["text/plain; charset=utf-8", UNICODE.subarray(0, -1), "Blåbær \ufffd", /not valid/],
  ["text/plain; charset=shift_jis", latin1("a\x81"), "a\ufffd", /not valid/],
];

Deno.test("text with a wrong or missing charset is read as it was meant, with a warning", async () => {
  await using site = await serveSmtp();
  using peer = await site.connect();
  for (const wrapper of ["", "Content-Type: message/rfc822\r\n\r\n"]) {
    for (const [type, bytes, expected, warning = /^$/] of CASES) {
      const head = `Content-Type: ${type}\r\nContent-Transfer-Encoding: base64`;
      await peer.send(`${wrapper}${head}\r\n\r\n${bytes.toBase64()}`);
      const { text, html, parseWarning = "" } = site.mails.at(-1)!;
      assert.ok((html ?? text)!.endsWith(expected), `${type} gave ${html ?? text}`);
      assert.match(parseWarning, warning, type);
    }
  }
});

Deno.test("headers that are not what they claim get a warning too", async () => {
  await using site = await serveSmtp();
  using peer = await site.connect();
  await peer.beginMail();
  await peer.write(latin1("Subject: Blå\r\n"));
  await peer.expect(".", 250);
  await peer.send("Subject: =?utf-8?q?Bl=E5?=");
  await peer.send("Subject: Blå");
  assert.deepEqual(
    site.mails.map(({ subject, parseWarning }) => [subject, /header/.test(parseWarning ?? "")]),
    [["Blå", true], ["Bl\ufffd", true], ["Blå", false]],
  );
});

Deno.test("a whole mail in UTF-16, or with CR alone for line breaks, is read", async () => {
  await using site = await serveSmtp();
  using peer = await site.connect();
  const mail = "Subject: Blå\r\nContent-Type: text/plain; charset=utf-16\r\n\r\nOne\r\nBær €\r\n";
  const classic = mail.replaceAll("\r\n", "\r");
  const forms: [Uint8Array, RegExp][] = [
    [utf16(mail), /utf-16le/],
    [utf16(mail, { littleEndian: false }), /utf-16be/],
    [utf16(mail, { bom: false }), /utf-16le/],
    [utf16(classic, { bom: false, littleEndian: false }), /utf-16be.*CR alone/],
    [utf8(classic.replace("utf-16", "utf-8")), /CR alone/],
  ];
  for (const [bytes, warning] of forms) {
    await peer.beginMail();
    await peer.write(bytes);
    await peer.expect("\r\n.", 250);
    const { subject, text, raw, parseWarning } = site.mails.at(-1)!;
    assert.deepEqual([subject, text?.trim(), raw.subarray(0, -2)], ["Blå", "One\nBær €", bytes]);
    assert.match(parseWarning!, warning);
  }
  // A client that puts a CR before each LF has shifted the bytes, in an even number of places too.
  for (const content of [mail, "Subject: A\r\n"]) {
    await peer.beginMail();
    await peer.write(
      Buffer.from(
        Buffer.from(utf16(content)).toString("latin1").replaceAll("\n", "\r\n"),
        "latin1",
      ),
    );
    assert.match(await peer.expect("\r\n.", 554), /UTF-16/);
  }
});
