import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { until } from "../support/app.ts";
import { seeded } from "../support/properties.ts";
import { complaints, Peer, SELF_SIGNED, serveSmtp, serveTcp } from "./support.ts";

const RUNS = seeded(150);
const LIMITS = { lineLength: 60, size: 150, errors: Infinity };
const auth = { verify: ({ password }) => password === "b", allowPlaintext: true, required: false };
const OPENING = "EHLO a\r\nMAIL FROM:<a@b>\r\nRCPT TO:<c@d>\r\nDATA\r\n";

const textOf = (...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: "max" }).map((all) => all.join(""));
/** A zero in one of the first two bytes would make a mail UTF-16. */
const content = textOf(".", ".", "\r", "\n", "\r\n", "\r\n", "\r\n.", "a", "é", "aa\0");
const command = fc.constantFrom(
  ...["EHLO a", "HELO a", "MAIL FROM:<a@b>", "MAIL FROM:<> SIZE=999", 'RCPT TO:<"é"@d>', "DATA"],
  ...["RSET", "NOOP", ".", "AUTH LOGIN", "AUTH PLAIN AGEAYg==", "YQ==", "*", "x".repeat(200)],
  ...[54, 55, 56, 57].map((length) => `NOOP ${"x".repeat(length)}`),
);
const dialogue = fc.array(
  fc.oneof(
    command.map((line) => `${line}\r\n`),
    fc.tuple(content, fc.nat(4)).map(([text, times]) => `${OPENING}${text.repeat(times)}\r\n.\r\n`),
  ),
  { maxLength: 8 },
).map((parts) => Buffer.from(parts.join("")));
/** The lengths of packets, which are used in turn. */
const cuts = fc.array(fc.integer({ min: 1, max: 25 }), { minLength: 1, maxLength: 6 });
/** Where to put which bytes, in place of how many. */
const damage = fc.array(fc.tuple(fc.nat(), fc.uint8Array({ maxLength: 4 }), fc.nat(3)), {
  maxLength: 5,
});

function garble(bytes: Buffer, edits: [number, Uint8Array, number][]): Buffer {
  return edits.reduce((sofar, [place, added, removed]) => {
    const at = place % (sofar.length + 1);
    return Buffer.concat([sofar.subarray(0, at), added, sofar.subarray(at + removed)]);
  }, bytes);
}

/** Sends bytes in packets, each of which the server gets to read, and returns all that it says. */
async function play(server: { port: number }, bytes: Buffer, lengths = [Infinity]) {
  using peer = await Peer.connect(server);
  for (let [at, turn] = [0, 0]; at < bytes.length; turn++) {
    await peer.write(bytes.subarray(at, at += lengths[turn % lengths.length]));
    await new Promise((resolve) => setImmediate(resolve));
  }
  await peer.finish();
  return String(await peer.rest()).replace(/Accepted as \S+/g, "Accepted");
}

Deno.test("any content arrives as it was sent, however it is split", async () => {
  await using site = await serveSmtp();
  await fc.assert(
    fc.asyncProperty(content, cuts, async (text, lengths) => {
      const stuffed = `${text}\r\n`.replace(/(^|\r\n)\./g, "$1..");
      await play(site.server, Buffer.from(`${OPENING}${stuffed}.\r\n`), lengths);
      const received = site.mails.splice(0).map(({ raw }) => String(Buffer.from(raw)));
      assert.deepEqual(received, [`${text}\r\n`]);
    }),
    RUNS,
  );
});

Deno.test("a garbled dialogue gets well-formed replies, the same however it is split", async () => {
  await using site = await serveSmtp({ limits: LIMITS, auth });
  const codes = new Set<string>();
  async function outcome(bytes: Buffer, lengths?: number[]) {
    const said = await play(site.server, bytes, lengths);
    assert.match(said, /^([2-5]\d\d[ -][ -~]*\r\n)+$/);
    for (const code of said.match(/^\d+/gm)) codes.add(code);
    return { said, mails: site.mails.splice(0).map(({ envelope, raw }) => ({ envelope, raw })) };
  }
  await fc.assert(
    fc.asyncProperty(dialogue, damage, cuts, async (bytes, edits, lengths) => {
      const garbled = garble(bytes, edits);
      assert.deepEqual(await outcome(garbled, lengths), await outcome(garbled));
    }),
    RUNS,
  );
  for (const code of ["235", "334", "354", "500", "501", "503", "552"]) {
    assert.ok(codes.has(code), `No dialogue led to ${code}`);
  }
  await until(() => site.server.connections.open === 0);
  // Damage can make a mail start like UTF-16, and that refusal is rightly logged.
  assert.deepEqual((await complaints(site.app)).filter((line) => !line.includes("UTF-")), []);
});

Deno.test("garbage in place of a handshake ends its connection and nothing else", async () => {
  await using site = await serveSmtp({ tls: SELF_SIGNED, startTls: true });
  const start = fc.constantFrom("", "\x16", "\x16\x03\x01\x00\x08\x01", "\x16\x03\x03\x00\x00");
  await fc.assert(
    fc.asyncProperty(start, fc.uint8Array({ maxLength: 60 }), async (head, rest) => {
      await play(site.server, Buffer.concat([Buffer.from(`STARTTLS\r\n${head}`), rest]));
    }),
    seeded(60),
  );
  await until(() => site.server.connections.open === 0);
  {
    using peer = await site.connect();
    await peer.expect("STARTTLS", 220);
    await peer.startTls(site.app);
    await peer.expect("NOOP", 250);
  }
  assert.deepEqual(await complaints(site.app), []);
});

Deno.test("TCP lines are the same however they are split", async () => {
  await using site = await serveTcp(
    { delimiter: "<=>", limits: { lineLength: 6 } },
    async (peer) => {
      for (let line; (line = await peer.readLine().catch(() => "long")) !== undefined;) {
        await peer.write(`[${line}]`);
      }
    },
  );
  await fc.assert(
    fc.asyncProperty(textOf("<=>", "<=>", "<", "=", ">", "é"), cuts, async (text, lengths) => {
      const expected = text.split("<=>").filter((line, at, all) => line || at < all.length - 1)
        .map((line) => Buffer.byteLength(line) > 6 ? "[long]" : `[${line}]`);
      assert.equal(await play(site.server, Buffer.from(text), lengths), expected.join(""));
    }),
    RUNS,
  );
});
