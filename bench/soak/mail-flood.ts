import assert from "node:assert/strict";
import { TempFolder, utf8 } from "../../tests/support/app.ts";
import { sendMail, useEveryDoor } from "./clients.ts";
import { Server } from "./server.ts";
import { MIB } from "./setup.ts";
import { mib, type Scenario } from "./verdict.ts";

const SENDERS = 12;
const CAP = 1024 * MIB;
/** Just within the defaults of `limits.size` and `limits.textSize`. */
const [MAIL_SIZE, TEXT_SIZE] = [24.9 * MIB, 3.9 * MIB];
const FORWARDED = "Content-Type: message/rfc822\r\n\r\n".repeat(3);
const FILE = "Content-Type: a/b\r\nContent-Transfer-Encoding: base64\r\n\r\n";
const FLOWED = "Content-Type: text/plain; format=flowed\r\n\r\n€";
const QUOTED = "Content-Transfer-Encoding: quoted-printable\r\n\r\n€";

/** Mails that cost the most to parse. One character beyond Latin-1 doubles a string's memory. */
const COSTLY: Record<string, () => string> = {
  "a file": () => fill(FILE, "AAAA"),
  "quoted-printable": () => fill(QUOTED, `${"=41".repeat(25)}\r\n`),
  "flowed text": () => fill(FLOWED, `${"a".repeat(24)} \r\n`),
  "forwarded text": () => fill(`${FORWARDED}\r\n€`, "a"),
  "forwarded text and a file": () => {
    const start = `${FORWARDED}Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n${FLOWED}`;
    return fill(`${fill(start, "aa \r\n", TEXT_SIZE)}--b\r\n${FILE}`, "AAAA");
  },
  "UTF-16": () => fill("\r\0\n\0", "a\0"),
};

/** Twelve senders at once of the largest and costliest mail, to a server with 1 GiB. */
export const mailFlood: Scenario = async (verdict) => {
  using folder = new TempFolder();
  for (const [name, make] of Object.entries(COSTLY)) {
    await verdict.check(name, async () => {
      await using server = await Server.start({ dataDir: folder.path }, { cap: CAP });
      const content = utf8(make());
      const sending = Array.from({ length: SENDERS }, () => sendMail(server.ports.smtp, content));
      const replies = await Promise.all(sending).finally(() => server.checkAlive());
      for (const reply of replies) assert.match(reply, /^(250|452) /);
      const taken = replies.filter((reply) => reply.startsWith("250")).length;
      assert.ok(taken > 0, "No mail was taken");
      await useEveryDoor(server);
      return `${taken} taken, ${SENDERS - taken} put off; peak ${mib(server.peak)}`;
    }, 120);
  }
};

function fill(start: string, unit: string, size = MAIL_SIZE): string {
  return start + unit.repeat((size - start.length) / unit.length);
}
