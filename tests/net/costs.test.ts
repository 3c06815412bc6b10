import assert from "node:assert/strict";
import { latin1, utf8 } from "../support/app.ts";
import { serveSmtp } from "./support.ts";

const FORWARDED = "Content-Type: message/rfc822\r\n\r\n";
const HTML = "Content-Type: text/html\r\n\r\n";
const mixed = (...parts: string[]) =>
  `Content-Type: multipart/mixed; boundary=a\r\n\r\n--a\r\n${parts.join("\r\n--a\r\n")}\r\n--a--`;
const encoded = (type: string, bytes: Uint8Array) =>
  `Content-Type: ${type}\r\nContent-Transfer-Encoding: base64\r\n\r\n${bytes.toBase64()}`;

Deno.test("lines that cost work are limited, however they are wrapped", async () => {
  await using site = await serveSmtp({ limits: { lines: 100 } });
  using peer = await site.connect();
  const many = "x\r\n".repeat(101);
  const half = `\r\n${"x\r\n".repeat(60)}`;
  const costly = [
    `\r\n${many}`,
    mixed(half, half),
    mixed(FORWARDED + half, FORWARDED + half),
    encoded("text/html", utf8(many)),
    `Content-Type: a/b\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n${many}`,
    mixed(`Content-Type: a/b\r\n\r\n${"--\r\n".repeat(101)}`),
  ];
  for (const content of costly) assert.match(await peer.send(content, 554), /100 lines/);
  await peer.send(mixed(half, `Content-Type: text/calendar\r\n\r\n${many}`));
});

Deno.test("a huge part is not converted between text and HTML, and the mail says so", async () => {
  await using site = await serveSmtp();
  using peer = await site.connect();
  const huge = "<".repeat(1_100_000);
  await peer.send(mixed(`${HTML}<p>Hi`, `\r\n${huge}`, "\r\nBye"));
  const [{ text, html, parseWarning }] = site.mails;
  assert.ok(text!.includes(huge));
  assert.equal(html!.slice(0, 100), "<p>Hi\n<div>Bye</div>");
  assert.match(parseWarning!, /too large to convert/);
});

Deno.test("forwarded mail keeps its files' bytes, and is a file itself when deep", async () => {
  await using site = await serveSmtp();
  using peer = await site.connect();
  const calendar = latin1("SUMMARY:Møte\r\n");
  await peer.send(FORWARDED + encoded("text/calendar", calendar));
  await peer.send(`${FORWARDED.repeat(4)}Subject: Deep`);
  assert.deepEqual(
    site.mails.map(({ attachments }) => attachments.map(({ type, bytes }) => [type, bytes])),
    [[["text/calendar", calendar]], [["message/rfc822", utf8("Subject: Deep\r\n")]]],
  );
});

Deno.test("text over the limit is an attachment, however it is wrapped", async () => {
  await using site = await serveSmtp({ limits: { textSize: 10 } });
  using peer = await site.connect();
  await peer.send(mixed("\r\nfirst!", `${FORWARDED}\r\nsecond\r\n`, "\r\nlast"));
  const [{ text, attachments, parseWarning }] = site.mails;
  assert.match(text!, /^first!.*last$/s);
  assert.doesNotMatch(text!, /second/);
  assert.deepEqual(attachments.map(({ type, bytes }) => [type, bytes]), [[
    "text/plain",
    utf8("second\r\n"),
  ]]);
  assert.match(parseWarning!, /is an attachment/);
});
