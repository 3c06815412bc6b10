/**
 * Parsed mails a second, beside Node's `smtp-server` with `mailparser`. Each server has the first
 * core to itself, and accepts a mail only if it read its subject, text and attachment right.
 *
 *     taskset -c 1 deno run -A bench/smtp.ts [rounds]
 */
import { fileURLToPath } from "node:url";
import { installPeers } from "./load/contestants.ts";
import { median } from "./load/figures.ts";

const GOAL = 1.5;
const CONNECTIONS = 16;
const ROUND_TIME = 1000;
/** The size of each workload's attachment. */
const WORKLOADS = { "text and HTML": 0, "50 KiB file": 50 * 1024, "1 MiB file": 2 ** 20 };
const SERVERS = fileURLToPath(new URL("servers/", import.meta.url));
const encoder = new TextEncoder();

function compose(size: number, subject = `Blåbær ${size}`): Uint8Array {
  const prose = "Viele Gr=C3=BC=C3=9Fe from the desk, whose nightly report is now ready.\r\n";
  const body = (type: string) =>
    `--inner\r\nContent-Type: ${type}; charset=utf-8\r\n` +
    `Content-Transfer-Encoding: quoted-printable\r\n\r\n${prose.repeat(20)}`;
  const content = Uint8Array.from({ length: size }, (_, at) => at * 31).toBase64();
  const file = "--outer\r\nContent-Type: application/pdf\r\nContent-Transfer-Encoding: base64\r\n" +
    `Content-Disposition: attachment; filename="report.pdf"\r\n\r\n` +
    `${content.replace(/.{76}/g, "$&\r\n")}\r\n`;
  return encoder.encode(
    "From: Ada <ada@example.com>\r\nTo: desk@example.org\r\nMessage-ID: <1@example.com>\r\n" +
      `Subject: =?utf-8?b?${encoder.encode(subject).toBase64()}?=\r\n` +
      "Date: Fri, 01 Jan 2027 12:00:00 +0000\r\nMIME-Version: 1.0\r\n" +
      "Content-Type: multipart/mixed; boundary=outer\r\n\r\n" +
      "--outer\r\nContent-Type: multipart/alternative; boundary=inner\r\n\r\n" +
      `${body("text/plain")}${body("text/html")}--inner--\r\n${size ? file : ""}--outer--\r\n.\r\n`,
  );
}

/** Opens a connection, and returns the function that sends a mail on it, command by command. */
async function connect(port: number): Promise<(mail: Uint8Array) => Promise<void>> {
  const socket = await Deno.connect({ hostname: "127.0.0.1", port });
  socket.setNoDelay(true);
  const [buffer, decoder] = [new Uint8Array(1024), new TextDecoder()];
  async function say(data: string | Uint8Array, code: string): Promise<void> {
    const bytes = typeof data === "string" ? encoder.encode(data) : data;
    for (let at = 0; at < bytes.length;) at += await socket.write(bytes.subarray(at));
    let reply = "";
    while (!/^\d+ .*\r\n/m.test(reply)) {
      const count = await socket.read(buffer);
      if (count === null) throw new Error("The server closed the connection");
      reply += decoder.decode(buffer.subarray(0, count));
    }
    if (!reply.startsWith(code)) throw new Error(`The server said ${reply}`);
  }
  await say("", "220");
  await say("EHLO bench.test\r\n", "250");
  return async (mail) => {
    await say("MAIL FROM:<ada@example.com>\r\n", "250");
    await say("RCPT TO:<desk@example.org>\r\n", "250");
    await say("DATA\r\n", "354");
    await say(mail, "250");
  };
}

async function start(...command: string[]) {
  const args = ["-c", "0", ...command];
  const child = new Deno.Command("taskset", { args, stdout: "piped", stderr: "null" }).spawn();
  const printed = await child.stdout.getReader().read();
  const port = Number(new TextDecoder().decode(printed.value));
  // The connections are kept, since smtp-server pauses for 100 ms before each greeting.
  const senders = await Promise.all(Array.from({ length: CONNECTIONS }, () => connect(port)));
  return {
    /** Whether a mail with the wrong subject is refused. */
    checks: () => senders[0](compose(0, "Other")).then(() => false, () => true),
    /** Mails for each second that passed, and for each second of the server's CPU time. */
    async rates(mail: Uint8Array): Promise<[number, number]> {
      const [begun, used] = [performance.now(), cpuSeconds(child.pid)];
      let count = 0;
      await Promise.all(senders.map(async (send) => {
        for (; performance.now() - begun < ROUND_TIME; count++) await send(mail);
      }));
      return [count / (performance.now() - begun) * 1000, count / (cpuSeconds(child.pid) - used)];
    },
    [Symbol.asyncDispose]: () => child[Symbol.asyncDispose](),
  };
}

function cpuSeconds(pid: number): number {
  const fields = Deno.readTextFileSync(`/proc/${pid}/stat`).split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

await installPeers();
await using portico = await start(Deno.execPath(), "run", "-A", "--no-check", `${SERVERS}smtp.ts`);
await using peer = await start("node", `${SERVERS}peers/smtp-server.js`);
if (!await portico.checks() || !await peer.checks()) throw new Error("A server checks nothing");

const rounds = Number(Deno.args[0] ?? 7);
console.log(`Mails a second, the median of ${rounds} rounds; the goal is ${GOAL}×`);
for (const [name, size] of Object.entries(WORKLOADS)) {
  const mail = compose(size);
  const pairs: [number, number][][] = [];
  // The first two rounds warm the servers up.
  while (pairs.length < rounds + 2) pairs.push([await portico.rates(mail), await peer.rates(mail)]);
  const measured = pairs.slice(2);
  const rate = (side: number) => median(measured.map((pair) => pair[side][0])).toFixed();
  const ratio = (by: number) => median(measured.map(([a, b]) => a[by] / b[by])).toFixed(2);
  console.log(
    `${name.padEnd(14)} portico ${rate(0)}  smtp-server ${rate(1)}  ` +
      `${ratio(0)}×, and ${ratio(1)}× by CPU time`,
  );
}
