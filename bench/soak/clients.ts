import assert from "node:assert/strict";
import { Peer } from "../../tests/net/support.ts";
import type { Server } from "./server.ts";

export const HANDSHAKE = [
  "Upgrade: websocket",
  "Connection: upgrade",
  "Sec-WebSocket-Version: 13",
  "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
];

/** The head of a request, from a line such as `GET /ping`. */
export function head(line: string, ...headers: string[]): string {
  return [`${line} HTTP/1.1`, "Host: localhost", ...headers, "", ""].join("\r\n");
}

/** The head of an upload, and the start of its file. */
export function uploadStart(length: number): string {
  const type = "Content-Type: multipart/form-data; boundary=b";
  return head("PUT /files/partial", type, `Content-Length: ${length}`) +
    '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n';
}

/** A request that sends `{ value }`. */
export function put(value: string, headers: Record<string, string> = {}): RequestInit {
  const body = JSON.stringify({ value });
  return { method: "PUT", headers: { "content-type": "application/json", ...headers }, body };
}

/** Connects to a port, and sends something. */
export async function dial(port: number, first: string | Uint8Array = ""): Promise<Peer> {
  const peer = await Peer.connect({ port });
  await peer.write(first);
  return peer;
}

/** An SMTP client that has been greeted, and has said `EHLO`. */
export async function dialSmtp(port: number): Promise<Peer> {
  const peer = await dial(port);
  assert.match(await peer.reply(), /^220 /);
  await peer.expect("EHLO client.test", 250);
  return peer;
}

/** Sends one mail, and returns the first reply that refuses it, or else the last. */
export async function sendMail(
  port: number,
  content: string | Uint8Array,
  from = "ada@example.com",
): Promise<string> {
  using peer = await dialSmtp(port);
  for (const command of [`MAIL FROM:<${from}>`, "RCPT TO:<desk@example.org>", "DATA"]) {
    await peer.write(`${command}\r\n`);
    const reply = await peer.reply();
    if (!/^[23]/.test(reply)) return reply;
  }
  await peer.write(content);
  await peer.write("\r\n.\r\n");
  return await peer.reply();
}

/** An open WebSocket of the runtime's own client. */
export function openSocket(server: Server, group: string): Promise<WebSocket> {
  const socket = new WebSocket(`ws://127.0.0.1:${server.ports.http}/sockets/${group}`);
  return new Promise((resolve, reject) => {
    socket.onopen = () => resolve(socket);
    socket.onerror = (event) => reject(new Error((event as ErrorEvent).message));
  });
}

/** Has a WebSocket echo a message, and closes it. */
export async function useSocket(server: Server): Promise<void> {
  const socket = await openSocket(server, crypto.randomUUID());
  const closed = new Promise((resolve) => socket.onclose = resolve);
  const answer = new Promise((resolve) => socket.onmessage = ({ data }) => resolve(data));
  socket.send('{"n":1}');
  assert.equal(await Promise.race([answer, closed]), '{"n":1}');
  socket.close();
  await closed;
}

/** Joins the SSE hub, gets an event that is sent to its group, and leaves. */
export async function useEvents(server: Server): Promise<void> {
  const group = crypto.randomUUID();
  using peer = await dial(server.ports.http, head(`GET /events/${group}`));
  assert.match(await peer.line() ?? "closed", / 200 /);
  await server.json(`/broadcast/${group}`, put("rain"));
  while (true) {
    const line = await peer.line();
    assert.ok(line !== undefined, "The stream ended before its event");
    if (line.includes("data: rain")) return;
  }
}

/** Asks the TCP server one thing. */
export async function useTcp(server: Server): Promise<void> {
  using peer = await dial(server.ports.tcp);
  assert.equal(await peer.ask("PING"), "PONG");
}

/** Throws unless a client of each protocol is served. */
export async function useEveryDoor(server: Server): Promise<void> {
  server.checkAlive();
  assert.equal(await server.json("/ping"), "pong");
  await useEvents(server);
  await useSocket(server);
  await useTcp(server);
  assert.match(await sendMail(server.ports.smtp, "\r\nHello"), /^250 /);
}
