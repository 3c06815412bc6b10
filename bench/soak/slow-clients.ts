import assert from "node:assert/strict";
import type { Peer } from "../../tests/net/support.ts";
import { sleep, TempFolder, until } from "../../tests/support/app.ts";
import { dial, dialSmtp, HANDSHAKE, head, put, uploadStart, useEveryDoor } from "./clients.ts";
import { write } from "./records.ts";
import { Server } from "./server.ts";
import { CROWD, DOWNLOAD_SIZE, MIB } from "./setup.ts";
import { mib, type Scenario, within } from "./verdict.ts";

const PATIENCE = 1000;
const CLIENTS = 5;
const STALLED_IN_HEADERS = 2000;
const HEAP_SLACK = 4 * MIB;

/** A point at which a client can go slow. */
interface Place {
  /** Takes a client that far. */
  reach(server: Server): Promise<Peer>;
  /** What it then does again and again to trickle. By default it sends a byte. */
  trickle?(peer: Peer): Promise<unknown>;
  /** What the server must say, by itself, to one that trickles or stalls. */
  refusal?: RegExp;
  /** Whether the server must then close the connection, which over HTTP Deno cannot. */
  isCut?: boolean;
  /** Whether clients are sent more than they take, and must be put out of their hub. */
  isFlooded?: boolean;
}

const http = (first: string) => (server: Server) => dial(server.ports.http, first);
const tcp = (first: string) => (server: Server) => dial(server.ports.tcp, first);
const readNothing = () => Promise.resolve();

const PLACES: Record<string, Place> = {
  "headers": { reach: http("GET /ping HTTP/1.1\r\nX-Slow: ") },
  "body": {
    reach: http(head("POST /parse", "Content-Length: 9999") + "a"),
    refusal: / 408 /,
  },
  "chunked body": {
    reach: http(head("POST /parse", "Transfer-Encoding: chunked") + "ffff\r\na"),
    refusal: / 408 /,
  },
  "upload": { reach: http(uploadStart(MIB) + "a".repeat(99_999)), refusal: / 408 / },
  "download": { reach: http(head("GET /download")), trickle: (peer) => peer.line() },
  "SSE": { reach: http(head("GET /events/slow")), trickle: (peer) => peer.line(), isFlooded: true },
  "WebSocket, reading": {
    reach: http(head("GET /sockets/slow", ...HANDSHAKE)),
    trickle: readNothing,
    isFlooded: true,
  },
  "WebSocket, in a message": {
    async reach(server) {
      const peer = await dial(server.ports.http, head("GET /sockets/half", ...HANDSHAKE));
      assert.match(await peer.line() ?? "closed", / 101 /);
      // The head of a masked text frame of 65,535 bytes.
      await peer.write(new Uint8Array([0x81, 0xfe, 0xff, 0xff, 0, 0, 0, 0]));
      return peer;
    },
    isCut: true,
  },
  "SMTP command": { reach: (server) => dialSmtp(server.ports.smtp), refusal: /^421 /, isCut: true },
  "SMTP data": {
    async reach(server) {
      const peer = await dialSmtp(server.ports.smtp);
      await peer.beginMail();
      await peer.write("a".repeat(MIB));
      return peer;
    },
    refusal: /^421 /,
    isCut: true,
  },
  "TCP line": { reach: tcp("PI"), refusal: /time/i, isCut: true },
  "TCP reply": { reach: tcp("DOWNLOAD\r\n"), trickle: readNothing, isCut: true },
};

/** Clients that trickle, stall or vanish at each point of each protocol. */
export const slowClients: Scenario = async (verdict) => {
  using folder = new TempFolder();
  await using server = await Server.start({ dataDir: folder.path, patience: PATIENCE });
  await useEveryDoor(server);
  await write(server, "upload");
  assert.equal((await (await server.fetch("/download")).bytes()).length, DOWNLOAD_SIZE);
  await sleep(500);
  const [handles, heap] = [server.handles, await server.heap()];

  async function checkReleased(): Promise<void> {
    await until(() => server.handles <= handles, `the handles to fall to ${handles}`);
    await until(() => isEmpty(server), "the hubs and servers to have no clients");
    await until(() => folder.list("incoming").length === 0, "temporary files to go");
    await until(async () => await server.heap() < heap + HEAP_SLACK, "the memory to come back");
  }

  for (const [name, place] of Object.entries(PLACES)) {
    await verdict.check(name, async () => {
      await goSlow(server, place, handles);
      await checkReleased();
    });
  }
  await verdict.check(`${STALLED_IN_HEADERS} stalled in their headers`, stallInHeaders);
};

/** Takes clients to a place, where a third vanish, a third stall and a third trickle. */
async function goSlow(server: Server, place: Place, handlesAtRest: number): Promise<void> {
  using staying = new DisposableStack();
  const reach = () => Promise.all(Array.from({ length: CLIENTS }, () => place.reach(server)));
  const [vanishing, stalling, trickling] = await Promise.all([reach(), reach(), reach()]);
  for (const peer of [...stalling, ...trickling]) staying.use(peer);
  const { trickle = (peer) => peer.write("a") } = place;
  for (const peer of trickling) {
    (async () => {
      while (!staying.disposed) await Promise.all([trickle(peer), sleep(PATIENCE / 4)]);
    })().catch(() => {});
  }
  const replies = place.refusal ? stalling.concat(trickling).map((peer) => peer.line()) : [];
  const refusals = Promise.allSettled(replies);
  await sleep(100);
  for (const peer of vanishing) peer[Symbol.dispose]();

  await within(5000, "Serving others", useEveryDoor(server));
  if (place.isFlooded) await flood(server);
  for (const reply of await within(10 * PATIENCE, "The refusal", refusals)) {
    assert.match(String(reply.status === "fulfilled" ? reply.value : reply.reason), place.refusal!);
  }
  if (place.isCut) await until(() => server.handles <= handlesAtRest, "the server to hang up");
  await within(5000, "Serving others", useEveryDoor(server));
}

async function flood(server: Server): Promise<void> {
  const news = put("a".repeat(MIB / 4));
  for (let count = 0; count < CROWD; count++) await server.json("/broadcast/slow", news);
  assert.ok(await isEmpty(server), "Clients that were sent 25 MiB are still in their hub");
}

async function isEmpty(server: Server): Promise<boolean> {
  const counts = await server.json<Record<string, number>>("/clients");
  return Object.values(counts).every((count) => count === 0);
}

/** Nothing ends these, so this measures their cost, on a new server with no freed memory to reuse. */
async function stallInHeaders(): Promise<string> {
  using folder = new TempFolder();
  await using server = await Server.start({ dataDir: folder.path });
  await useEveryDoor(server);
  await sleep(1000);
  using peers = new DisposableStack();
  const { resident, handles } = server;
  for (let count = 0; count < STALLED_IN_HEADERS; count++) {
    peers.use(await PLACES.headers.reach(server));
  }
  await until(() => server.handles >= handles + STALLED_IN_HEADERS, "the server to take them");
  await within(5000, "Serving others", useEveryDoor(server));
  const cost = server.resident - resident;
  peers.dispose();
  await until(() => server.handles <= handles, "the handles to come back");
  return `they take ${mib(cost)}, and a handle each`;
}
