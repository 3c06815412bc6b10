import assert from "node:assert/strict";
import { HttpError } from "@portico/server";
import { throttled } from "@portico/server/auth";
import { SmtpError, smtpServer } from "@portico/server/net";
import { testApp, utf8 } from "../support/app.ts";
import { complaints, SELF_SIGNED, serveSmtp } from "./support.ts";

const base64 = (text: string) => utf8(text).toBase64();
const plain = (name: string, password: string, actAs = "") =>
  `AUTH PLAIN ${base64(`${actAs}\0${name}\0${password}`)}`;

function verify({ username, password }) {
  if (username === "bug") throw new Error("secret");
  if (username === "locked") throw new HttpError(403, "Locked");
  return password === "sésame" && { username };
}

Deno.test("AUTH is offered only over TLS, and mail needs it", async () => {
  await using site = await serveSmtp({ tls: SELF_SIGNED, startTls: "optional", auth: { verify } });
  using peer = await site.connect({ hello: false });
  assert.doesNotMatch(await peer.expect("EHLO a", 250), /AUTH/);
  await peer.expect(plain("ada", "sésame"), "538 5.7.11");
  await peer.expect("MAIL FROM:<>", "530 5.7.0");
  await peer.expect("STARTTLS", 220);
  await peer.startTls(site.app);
  await peer.expect(plain("ada", "sésame"), 503);
  assert.match(await peer.expect("EHLO a", 250), /^250-AUTH PLAIN LOGIN$/m);
  await peer.expect(plain("ada", "sésame"), "235 2.7.0");
  await peer.expect(plain("bob", "sésame"), 503);
  await peer.send("Subject: Hi");
  assert.deepEqual(site.mails[0].client.user, { username: "ada" });
});

Deno.test("PLAIN and LOGIN work with and without an initial response", async () => {
  await using site = await serveSmtp({ auth: { verify, allowPlaintext: true } });
  const [name, password] = [base64("ada"), base64("sésame")];
  const dialogues = [
    [["auth plain", "334 "], [base64("ada\0ada\0sésame"), "235"]],
    [["AUTH LOGIN", "334 VXNlcm5hbWU6"], [name, "334 UGFzc3dvcmQ6"], [password, "235"]],
    [[`AUTH LOGIN ${name}`, "334 UGFzc3dvcmQ6"], [btoa("sésame"), "235"]],
  ];
  for (const dialogue of dialogues) {
    using peer = await site.connect();
    for (const [line, reply] of dialogue) await peer.expect(line, reply);
    await peer.send("Subject: Hi");
  }
});

Deno.test("bad logins get their replies, and too many end the connection", async () => {
  await using site = await serveSmtp({ auth: { verify, allowPlaintext: true, required: false } });
  {
    using peer = await site.connect();
    const script: [string, number][] = [
      ["AUTH", 501],
      ["AUTH CRAM-MD5", 504],
      ["AUTH PLAIN !", 501],
      ["AUTH PLAIN =", 501],
      ["AUTH LOGIN", 334],
      ["*", 501],
      ["AUTH LOGIN", 334],
      ["A".repeat(20_000), 500],
      [plain("ada", "wrong"), 535],
      [plain("ada", "sésame", "admin"), 535],
      [plain("locked", "sésame"), 535],
      [plain("bug", "sésame"), 454],
    ];
    for (const [line, reply] of script) await peer.expect(line, reply);
    await peer.send("Subject: Anonymous");
    assert.equal(site.mails[0].client.user, undefined);
    await peer.expect(plain("", "sésame"), 535);
    assert.match(String(await peer.rest()), /^421 /);
  }
  assert.deepEqual(await complaints(site.app), ["The verifier of smtp://127.0.0.1 failed"]);
});

Deno.test("a throttled verifier counts failures by address, across connections", async () => {
  const guarded = throttled(verify, { perUser: 2 });
  await using site = await serveSmtp({ auth: { verify: guarded, allowPlaintext: true } });
  for (const [password, reply] of [["a", "535"], ["b", "535"], ["sésame", "454 4.7.0 Too many"]]) {
    using peer = await site.connect();
    await peer.expect(plain("ada", password), reply);
  }
  assert.ok(await guarded({ username: "ada", password: "sésame", address: "192.0.2.1" }));
});

Deno.test("a login in plain text does not outlast STARTTLS", async () => {
  const auth = { verify, allowPlaintext: true };
  await using site = await serveSmtp({ tls: SELF_SIGNED, startTls: "optional", auth });
  using peer = await site.connect();
  await peer.expect(plain("ada", "sésame"), 235);
  await peer.expect("STARTTLS", 220);
  await peer.startTls(site.app);
  await peer.expect("EHLO a", 250);
  await peer.expect("MAIL FROM:<>", 530);
});

Deno.test("logins are throttled across connections by default, however they are refused", async () => {
  function refuse(): never {
    throw new SmtpError(535, "No such account");
  }
  const setups = [
    [{ verify }, 10, "535 5.7.8", "454"],
    [{ verify: refuse, throttle: { perUser: 2 } }, 2, "535 5.0.0 No such account", "454"],
    [{ verify, throttle: false }, 10, "535", "235"],
    [{ verify: throttled(verify, { perUser: 20 }) }, 10, "535", "235"],
  ] as const;
  for (const [auth, guesses, refusal, afterwards] of setups) {
    await using site = await serveSmtp({ auth: { ...auth, allowPlaintext: true } });
    for (let guess = 0; guess < guesses; guess++) {
      using peer = await site.connect();
      await peer.expect(plain("ada", "wrong"), refusal);
    }
    using peer = await site.connect();
    await peer.expect(plain("ada", "sésame"), afterwards);
  }
});

Deno.test("a wrong throttle fails the start", async () => {
  await using app = testApp();
  const auth = { verify, allowPlaintext: true, throttle: { perUser: 0 } };
  smtpServer(app, { port: 0, auth }, () => {});
  await assert.rejects(app.start(), /throttle\.perUser/);
});
