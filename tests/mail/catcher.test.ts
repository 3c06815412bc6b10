import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { openKvStore } from "@portico/server";
import { mailCatcher } from "@portico/server/mail";
import { status, TempFolder, testApp, until } from "../support/app.ts";
import { fakeClock } from "../store/support.ts";
import { addCatcher, BINARY, PIXEL, startCatcher } from "./support.ts";

const recordsOf = (app) => app.store.list(["mail"], { limit: 1000 });

Deno.test("a mail is kept with its envelope, bodies, links and files", async () => {
  await using catcher = await startCatcher();
  const { inbox } = catcher;
  let sent;
  inbox.smtp.onMail(({ raw }) => sent = raw);
  await catcher.send({
    to: "Åse <ase@example.com>",
    bcc: "audit@example.com",
    subject: "Kvittering 領収書 🧾",
    text: "Paid.\nSee https://shop.example/help, or (https://shop.example/orders?a=1&b=2).",
    html: '<a href="https://shop.example/orders?a=1&amp;b=2">Order</a><a href="mailto:a@b">Ask</a>',
    attachments: [
      { filename: "logo.png", content: PIXEL, cid: "logo@shop" },
      { filename: "../Q3 résumé.bin", content: BINARY },
    ],
  }, { auth: { user: "anyone", pass: "anything" } });

  const mail = (await inbox.get(1))!;
  assert.deepEqual(mail.envelope, {
    from: "shop@example.com",
    to: ["ase@example.com", "audit@example.com"],
  });
  assert.deepEqual(mail.to, [{ name: "Åse", address: "ase@example.com" }]);
  assert.equal(mail.subject, "Kvittering 領収書 🧾");
  assert.match(mail.preview, /^Paid\. See https/);
  assert.deepEqual(mail.links, [
    "https://shop.example/orders?a=1&b=2",
    "https://shop.example/help",
  ]);
  assert.deepEqual(mail.attachments.map(({ name, size, isInline }) => [name, size, isInline]), [
    ["logo.png", PIXEL.length, true],
    ["Q3 résumé.bin", BINARY.length, false],
  ]);
  assert.deepEqual(Buffer.from((await inbox.attachment(1, 1))!), BINARY);
  assert.deepEqual(await inbox.raw(1), sent);
  assert.equal(mail.size, sent.length);
  for (const absent of [inbox.get(2), inbox.raw(2), inbox.attachment(1, 2)]) {
    assert.equal(await absent, undefined);
  }
});

Deno.test("a mail that cannot be parsed is kept as it came", async () => {
  await using catcher = await startCatcher({ smtp: { limits: { parts: 1 } } });
  await catcher.send({ text: "one", html: "two" });
  assert.ok((await catcher.inbox.get(1))!.parseError);
  assert.match(new TextDecoder().decode(await catcher.inbox.raw(1)), /Subject: Hello/);
});

Deno.test("HTML is read only as long as its nesting is sane", async () => {
  await using catcher = await startCatcher();
  const html = `${"<p><br></p>".repeat(1000)}Shallow${"<div>".repeat(1000)}Deep`;
  await catcher.send({ html });
  const mail = (await catcher.inbox.get(1))!;
  assert.deepEqual([mail.preview, mail.html!.trim()], ["Shallow", html]);
});

Deno.test("filters choose by address, subject, words and id", async () => {
  await using catcher = await startCatcher();
  const { send, subjects, inbox } = catcher;
  await send({ subject: "Réservation", to: "Ada@Example.com", text: "Table for two" });
  await send({ subject: "Invoice 7", to: "bo@example.com", bcc: "nada@example.com" });
  await send({
    subject: "News",
    envelope: { from: "bounces@lists.example", to: "cy@example.com" },
    html: "<style>p{color:teal}</style><p>Ta<b>ble</b>&nbsp;tennis</p><p>tonight</p>",
    attachments: [{ filename: "rules.pdf", content: "x" }],
  });

  assert.deepEqual(await subjects(), ["News", "Invoice 7", "Réservation"]);
  assert.deepEqual(await subjects({ to: "ada@example.COM" }), ["Réservation"]);
  assert.deepEqual(await subjects({ to: "nada@example.com" }), ["Invoice 7"]);
  assert.deepEqual(await subjects({ from: "bounces@lists.example" }), ["News"]);
  assert.equal((await subjects({ from: "shop@example.com" })).length, 3);
  assert.deepEqual(await subjects({ subject: "RE\u0301SERV" }), ["Réservation"]);
  assert.deepEqual(await subjects({ subject: /^[IN]/g }), ["News", "Invoice 7"]);
  assert.deepEqual(await subjects({ search: "table" }), ["News", "Réservation"]);
  assert.deepEqual(await subjects({ search: " tennis  rules.pdf " }), ["News"]);
  assert.deepEqual(await subjects({ search: "teal" }), []);
  assert.deepEqual(await subjects({ after: 1, before: 3 }), ["Invoice 7"]);

  const { data, ...rest } = await inbox.list({ limit: 1 });
  assert.equal(data[0].preview, "Table tennis tonight");
  assert.deepEqual(rest, { hasMore: true, kept: 3, lastId: 3 });
  assert.equal((await inbox.list({ limit: 2, before: 3 })).hasMore, false);
});

Deno.test("a list reads no bodies, and a search no raw mail or files", async () => {
  const store = openKvStore({ path: ":memory:" });
  const read = new Set();
  const spy = {
    get: (key) => (read.add(key[2]), store.get(key)),
    list: (prefix, options) => (read.add(prefix[2]), store.list(prefix, options)),
    commit: (changes) => store.commit(changes),
    close: () => store.close(),
  };
  await using catcher = await startCatcher({}, { store: spy });
  await catcher.send({ attachments: [{ content: BINARY }] });
  assert.deepEqual(await catcher.subjects(), ["Hello"]);
  assert.deepEqual(read, new Set(["tally", "summary"]));
  assert.deepEqual(await catcher.subjects({ search: "there" }), ["Hello"]);
  assert.deepEqual(read, new Set(["tally", "summary", "content"]));
});

Deno.test("deleting leaves nothing behind, and ids are not used again", async () => {
  await using catcher = await startCatcher();
  const { send, inbox } = catcher;
  await Promise.all(Array.from({ length: 30 }, (_, at) => send({ to: `u${at % 2}@example.com` })));
  assert.deepEqual((await Promise.all([inbox.delete(30), inbox.delete(30)])).sort(), [false, true]);
  const { length } = await catcher.subjects({ to: "u0@example.com" });
  assert.equal(await inbox.clear({ to: "u0@example.com" }), length);
  assert.equal(await inbox.clear(), 29 - length);
  assert.deepEqual((await recordsOf(catcher.app)).map(({ value }) => value), [
    { format: 1, data: { lastId: 30, count: 0, size: 0 } },
  ]);
  await send();
  assert.equal((await inbox.waitFor()).id, 31);
});

Deno.test("the oldest mails go when there are too many, or too much", async () => {
  await using few = await startCatcher({ maxMails: 2 });
  for (const subject of ["a", "b", "c"]) await few.send({ subject });
  assert.equal(await few.inbox.raw(1), undefined);
  assert.deepEqual(await few.subjects(), ["c", "b"]);

  await using small = await startCatcher({ maxSize: "300KB" });
  const attachments = [{ content: BINARY }];
  for (const subject of ["a", "b", "c"]) await small.send({ subject, attachments });
  assert.equal((await recordsOf(small.app)).length, 1 + 2 * 4);
  await assert.rejects(
    small.send({ attachments: [...attachments, ...attachments, ...attachments] }),
    { responseCode: 552 },
  );
  assert.deepEqual(await small.subjects(), ["c", "b"]);
});

Deno.test("a mail is gone once its retention has passed", async () => {
  using clock = fakeClock();
  await using catcher = await startCatcher({ retention: "1h" });
  await catcher.send({ subject: "old" });
  clock.advance(3_599_999);
  await catcher.send({ subject: "new" });
  assert.deepEqual(await catcher.subjects(), ["new", "old"]);
  clock.advance(1);
  assert.equal(await catcher.inbox.get(1), undefined);
  assert.equal((await catcher.inbox.waitFor({ after: 0 })).subject, "new");
  assert.equal((await catcher.inbox.list()).kept, 1);
  assert.equal((await recordsOf(catcher.app)).length, 1 + 4);
});

Deno.test("mail outlasts a restart, which applies new bounds", async () => {
  using data = new TempFolder();
  {
    await using first = await startCatcher({}, { dataDir: data.path });
    await Promise.all(Array.from({ length: 15 }, () => first.send()));
    await first.send({ subject: "last", attachments: [{ content: BINARY }] });
  }
  await using second = await startCatcher({ maxMails: 1 }, { dataDir: data.path });
  await until(async () => (await recordsOf(second.app)).length === 1 + 4, "the sweep");
  assert.deepEqual(await second.subjects(), ["last"]);
  assert.deepEqual(Buffer.from((await second.inbox.attachment(16, 0))!), BINARY);
});

Deno.test("two apps on one store give each mail its own id, and keep to the bounds", async () => {
  using data = new TempFolder();
  await using one = await startCatcher({ maxMails: 15 }, { dataDir: data.path });
  await using other = await startCatcher({ maxMails: 15 }, { dataDir: data.path });
  const waited = other.inbox.waitFor({ subject: "first", timeout: "30s" });
  await one.send({ subject: "first" });
  assert.equal((await waited).id, 1);

  await Promise.all(Array.from({ length: 24 }, (_, at) => (at % 2 ? one : other).send()));
  const { data: mails, kept } = await one.inbox.list();
  assert.deepEqual(mails.map(({ id }) => id), Array.from({ length: 15 }, (_, at) => 25 - at));
  assert.equal(kept, 15);
});

Deno.test("records of a later format are neither misread nor overwritten", async () => {
  await using catcher = await startCatcher();
  const key = ["mail", "inbox", "tally"];
  await catcher.app.store.commit({ set: [{ key, value: { format: 2 } }] });
  await assert.rejects(catcher.inbox.list(), { code: "store_format" });
  await assert.rejects(catcher.send(), { responseCode: 451 });
  assert.deepEqual((await catcher.app.store.get(key))!.value, { format: 2 });
});

Deno.test("a mail that outgrows the store when it is decoded is refused for good", async () => {
  await using catcher = await startCatcher({ smtp: { limits: { textSize: "16MiB" } } });
  const body = Buffer.alloc(9_000_000, 1).toString("base64").replace(/.{76}/g, "$&\r\n");
  const raw = `Content-Transfer-Encoding: base64\r\n\r\n${body}${body.slice(0, 78 * 40_000)}`;
  await assert.rejects(catcher.send({ raw }), { responseCode: 552 });
  assert.deepEqual(await recordsOf(catcher.app), []);
});

Deno.test("catchers with different names are apart, and one can join a running app", async () => {
  await using first = await startCatcher();
  const second = addCatcher(first.app, { name: "second", path: "/second" });
  await second.inbox.smtp.ready();
  await second.send();
  assert.deepEqual([await first.subjects(), await second.subjects()], [[], ["Hello"]]);
  assert.throws(() => addCatcher(first.app, { path: "/third" }), { code: "duplicate_name" });
});

Deno.test("wrong options and arguments are named", async () => {
  const wrong = [
    [{ port: 25 }, /Unknown option "port"/],
    [{ path: "/mail/" }, /"path"/],
    [{ maxMails: 0 }, /"maxMails".*: 0/],
    [{ maxSize: "lots" }, /"maxSize".*"lots"/],
    [{ retention: 0 }, /"retention"/],
    [{ hosts: ["mail:8025"] }, /"hosts".*"mail:8025"/],
    [{ smtp: 2525 }, /"smtp" must be an object: 2525/],
    [{ smtp: { prot: 1 } }, /"prot"/],
    [{ smtp: { limits: 5 } }, /limits/],
    [{ smtp: { limits: { size: "41MiB" } } }, /"smtp.limits.size" must be at most 40 MiB/],
    [{ maxSize: "1MiB", smtp: { limits: { size: "2MiB" } } }, /at most 1 MiB: "2MiB"/],
  ];
  for (const [options, message] of wrong) {
    await using app = testApp();
    assert.throws(() => mailCatcher(app, options), { code: "invalid_option", message });
  }
  await using catcher = await startCatcher();
  const { inbox } = catcher;
  await assert.rejects(inbox.clear({ too: "a@example.com" }), /Unknown option "too"/);
  await assert.rejects(inbox.clear({ to: null }), /"to" must be text/);
  await assert.rejects(inbox.list({ to: /a/ }), /"to" must be text/);
  await assert.rejects(inbox.get("1"), /"id"/);
  await assert.rejects(inbox.waitFor({ timeout: "soon" }), /"timeout"/);
});

Deno.test("a summary stays small whatever the headers hold, and the mail has it all", async () => {
  await using app = testApp();
  const { inbox, send } = addCatcher(app);
  await app.start();
  const crowd = "a@b,".repeat(5000);
  const envelope = { from: "a@example.com", to: "b@example.com" };
  await send({ envelope, raw: `To: ${crowd}\r\nCc: ${crowd}\r\nSubject: =?utf-8?q?=E5?=\r\n\r\n` });
  const { data: [summary] } = await inbox.list();
  const mail = (await inbox.get(summary.id))!;
  assert.deepEqual([summary.to.length, summary.cc.length], [100, 100]);
  assert.deepEqual([mail.to.length, mail.cc.length], [5000, 5000]);
  assert.match(mail.parseWarning!, /header/);
});

Deno.test("a catcher that is removed frees its routes and name, and leaves its mail", async () => {
  await using catcher = await startCatcher();
  const { app, inbox } = catcher;
  const own = app.get("/own", () => "own");
  await catcher.send({ subject: "Before" });
  const waited = assert.rejects(inbox.waitFor({ subject: "Never", timeout: "1h" }), {
    code: "wait_interrupted",
  });
  inbox.remove();
  inbox.remove();
  await waited;
  assert.deepEqual(app.routes, [own]);
  assert.equal(await status(fetch(`${catcher.api}/mails`)), 404);
  assert.deepEqual(inbox.smtp.endpoints, []);

  const next = addCatcher(app);
  await next.inbox.smtp.ready();
  await next.send({ subject: "After" });
  assert.deepEqual(await next.subjects(), ["After", "Before"]);
  assert.deepEqual(await app.logged(), []);
});
