import assert from "node:assert/strict";
import { sleep, TempFolder, until } from "../../tests/support/app.ts";
import { dial, dialSmtp, HANDSHAKE, head, openSocket, put, uploadStart } from "./clients.ts";
import { checkKept, KINDS, type Receipt, write } from "./records.ts";
import { Server } from "./server.ts";
import { DOWNLOAD_SIZE, MIB } from "./setup.ts";
import { type Scenario, since, within } from "./verdict.ts";

const ROUNDS = 5;
/** The default `shutdownTimeout`, which a stop that waits only for real work stays well within. */
const SHUTDOWN_TIMEOUT = 10_000;

/** SIGTERM while requests, mails and tasks are at every stage. */
export const sigterm: Scenario = async (verdict) => {
  using folder = new TempFolder();
  const setup = { dataDir: folder.path };
  const receipts: Receipt[] = [];
  for (let round = 1; round <= ROUNDS; round++) {
    await verdict.check(`under load, round ${round}`, async () => {
      await using server = await Server.start(setup);
      return await stopUnderLoad(server, receipts);
    });
  }
  await verdict.check("nothing acknowledged is lost, and every task runs", async () => {
    await using server = await Server.start(setup);
    for (const receipt of receipts) await checkKept(server, receipt);
    return `${receipts.length} records`;
  });
  await verdict.check("transfers that are half done finish", async () => {
    await using server = await Server.start(setup);
    await stopHalfway(server);
  });
  await verdict.check("stalled clients hold it for shutdownTimeout at most", async () => {
    await using server = await Server.start({ ...setup, shutdownTimeout: 1000 });
    return await stopWithStalled(server);
  });
};

async function stopUnderLoad(server: Server, receipts: Receipt[]): Promise<string> {
  const answered = new Set<string>();
  const writers = KINDS.map((kind) => async (id: string) => {
    const receipt = await write(server, kind, { id, size: 2000 });
    if (receipt.place) receipts.push(receipt);
    assert.ok(receipt.place, receipt.reply);
  });
  const waiter = (id: string) => server.json("/slow", { headers: { "x-soak-id": id } });
  const clients = [...writers, ...writers, waiter, waiter, waiter].map(async (run) => {
    while (true) {
      const id = crypto.randomUUID();
      await run(id);
      answered.add(id);
      await sleep(Math.random() * 40);
    }
  });
  // Each goes on until the server turns it away.
  const turnedAway = Promise.allSettled(clients);
  const socket = await openSocket(server, "all");
  const closed = new Promise((resolve) => socket.onclose = ({ code }) => resolve(code));
  const events = (await server.fetch("/events/all")).text();

  await until(() => answered.size > 100, "the load to begin");
  await sleep(Math.random() * 300);
  const [start, earlier] = [performance.now(), answered.size];
  const { code } = await within(SHUTDOWN_TIMEOUT / 2, "Stopping", server.terminate());
  const time = since(start);
  await Promise.all([turnedAway, events]);
  assert.deepEqual({ code, close: await closed, log: server.log }, {
    code: 0,
    close: 1001,
    log: [],
  });
  assert.deepEqual(
    [...server.begun.difference(answered)],
    [],
    "Some that were begun got no answer",
  );
  assert.ok(answered.size > earlier, "Nothing was in progress at the signal");
  return `${answered.size - earlier} answered after the signal, ended in ${time}`;
}

async function stopHalfway(server: Server): Promise<void> {
  const download = await server.fetch("/download");
  const ending = "a\r\n--b--\r\n";
  const partHead = uploadStart(0).slice(uploadStart(0).indexOf("--b\r\n"));
  using upload = await dial(server.ports.http, uploadStart(partHead.length + ending.length));
  using mail = await dialSmtp(server.ports.smtp);
  await mail.beginMail();
  await sleep(200);

  const ended = server.terminate();
  await sleep(1000);
  await upload.write(ending);
  assert.match(await upload.line() ?? "closed", / 204 /);
  await mail.expect("\r\nHello\r\n.", 250);
  assert.equal((await download.bytes()).length, DOWNLOAD_SIZE);
  assert.equal((await within(SHUTDOWN_TIMEOUT / 2, "Stopping", ended)).code, 0);
}

async function stopWithStalled(server: Server): Promise<string> {
  using peers = new DisposableStack();
  const { http, smtp, tcp } = server.ports;
  peers.use(await dial(http, head("GET /events/slow")));
  peers.use(await dial(http, head("GET /sockets/slow", ...HANDSHAKE)));
  peers.use(await dial(http, head("GET /download")));
  peers.use(await dial(http, uploadStart(MIB)));
  peers.use(await dial(tcp, "DOWNLOAD\r\n"));
  await peers.use(await dialSmtp(smtp)).beginMail();
  const news = put("a".repeat(MIB));
  for (let count = 0; count < 12; count++) await server.json("/broadcast/slow", news);
  const start = performance.now();
  assert.equal((await within(3000, "Stopping", server.terminate())).code, 0);
  return `ended in ${since(start)}, with a timeout of 1 s`;
}
