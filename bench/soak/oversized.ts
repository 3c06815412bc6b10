/**
 * Input past each limit that the manual states. Sizes are the defaults; counts of clients are `CROWD`.
 * @module
 */
import { gzipSync } from "node:zlib";
import type { Peer } from "../../tests/net/support.ts";
import { utf8 } from "../../tests/support/app.ts";
import { dial, dialSmtp, HANDSHAKE, head, openSocket, sendMail, uploadStart } from "./clients.ts";
import type { Server } from "./server.ts";
import { CROWD, MIB } from "./setup.ts";

/** The refusal that is due, and a client that returns what it got. */
export type Excess = [refusal: RegExp, send: (server: Server) => Promise<string | undefined>];

const JSON_TYPE = "application/json";
const FORM = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data; boundary=b";
const FILLER = utf8("a".repeat(MIB));
const CHUNK = utf8(`100000\r\n${"a".repeat(MIB)}\r\n`);
const CHUNKED = "Transfer-Encoding: chunked";
const part = (names: string, content = "a") =>
  `--b\r\nContent-Disposition: form-data; ${names}\r\n\r\n${content}\r\n`;
const FILE = 'name="file"; filename="a"';

/** Each is made when it is sent, so that only one is in memory. */
export const EXCESSES: Record<string, Excess> = {
  "a request line": [/ 400 /, endless("http", "GET /", FILLER)],
  "a header": [/ 400 /, endless("http", "GET /ping HTTP/1.1\r\nX: ", FILLER)],
  "a declared body": [/ 413 /, endless("http", head("POST /parse", "Content-Length: 9999999999"))],
  "an endless body": [/ 413 /, endless("http", head("POST /parse", CHUNKED), CHUNK)],
  "a gzip bomb": [/^413/, post(JSON_TYPE, bomb, { "content-encoding": "gzip" })],
  "a YAML body": [/^413/, post("application/yaml", () => "- a\n".repeat(MIB))],
  "an XML body": [/^413/, post("application/xml", () => `<a>${"<b/>".repeat(2 * MIB)}</a>`)],
  "CSV rows": [/^413/, post("text/csv", () => "a\n".repeat(4 * MIB))],
  "form fields": [/^413/, post(FORM, () => "a=1&".repeat(2 * MIB))],
  "query fields": [/^413/, (server) => answer(server.fetch(`/query?${"a=&".repeat(10_001)}`))],
  "JSON depth": [/^400/, post(JSON_TYPE, () => "[".repeat(4 * MIB) + "]".repeat(4 * MIB))],
  "YAML depth": [/^400/, post("application/yaml", () => "[".repeat(MIB / 2) + "]".repeat(MIB / 2))],
  "XML depth": [
    /^400/,
    post("application/xml", () => "<a>".repeat(MIB / 4) + "</a>".repeat(MIB / 4)),
  ],
  "YAML aliases": [/^400/, post("application/yaml", aliases)],
  "XML entities": [/^400/, post("application/xml", entities)],
  "a declared upload": [/ 413 /, endless("http", uploadStart(2 ** 40))],
  "an endless upload": [/ 413 /, endless("http", chunkedUpload(FILE), CHUNK)],
  "an endless text field": [/ 413 /, endless("http", chunkedUpload('name="a"'), CHUNK)],
  "files": [/^413/, upload(() => part(FILE).repeat(100_000))],
  "upload fields": [/^413/, upload(() => part('name="a"').repeat(100_000))],
  "a password": [/^401/, login("/password", `Basic ${btoa(`ada:${"a".repeat(20_000)}`)}`)],
  "a JWT": [/^401/, login("/token", `Bearer ${"a".repeat(20_000)}.a.a`)],
  "a task's queue": [/^503/, fillQueue],
  "SSE clients": [/ 503 /, crowd("http", head("GET /events/a"))],
  "WebSocket clients": [/ 503 /, crowd("http", head("GET /sockets/a", ...HANDSHAKE))],
  "a WebSocket message": [/^1009/, message(() => `"${"a".repeat(16 * MIB)}"`)],
  "a WebSocket message's depth": [/^1008/, message(() => "[".repeat(MIB) + "]".repeat(MIB))],
  "SMTP connections": [/^421/, crowd("smtp")],
  "an SMTP line": [/^500/, commands(() => ["a".repeat(64 * MIB)])],
  "a declared mail": [/^552/, commands(() => ["MAIL FROM:<a@example.com> SIZE=99999999999"])],
  "SMTP errors": [/^421/, commands(() => new Array(101).fill("WRONG"), "closed")],
  "recipients": [/^452/, commands(recipients)],
  "a mail": [/^552/, mail(() => "a".repeat(100 * MIB))],
  "a mail's headers": [/^554/, mail(() => "X: a\r\n".repeat(4 * MIB))],
  "a mail's parts": [/^554/, mail(() => multipart("a") + "--a\r\n\r\n".repeat(3 * MIB))],
  "a mail's depth": [/^554/, mail(nested)],
  "a mail's lines": [/^554/, mail(() => "\r\n".repeat(MIB))],
  "TCP connections": [/many|busy/i, crowd("tcp", "PING\r\n")],
  "a TCP line": [/long/i, endless("tcp", "", FILLER)],
  "a TCP read": [/long/i, endless("tcp", "READ 9999999999\r\n", FILLER)],
  "a TCP write buffer": [/^cut off/, floodedReply],
};

/** Deno gathers a message's fragments with no limit, before Portico sees any. */
export const UNBOUNDED: Record<string, Excess> = {
  "an endless WebSocket message": [/^closed/, endlessMessage],
};

async function answer(pending: Promise<Response>): Promise<string> {
  const response = await pending;
  return `${response.status} ${JSON.parse(await response.text()).detail}`;
}

function post(type: string, make: () => BodyInit, more = {}): Excess[1] {
  const init = { method: "POST", headers: { "content-type": type, ...more } };
  return (server) => answer(server.fetch("/parse", { ...init, body: make() }));
}

function upload(parts: () => string): Excess[1] {
  return async (server) => {
    const body = `${parts()}--b--\r\n`;
    const headers = [`Content-Type: ${MULTIPART}`, `Content-Length: ${body.length}`];
    using peer = await dial(server.ports.http, head("PUT /files/a", ...headers));
    peer.write(body).catch(() => {});
    return (await peer.line())?.slice("HTTP/1.1 ".length);
  };
}

function login(path: string, authorization: string): Excess[1] {
  return (server) => answer(server.fetch(path, { headers: { authorization } }));
}

/** Goes on sending until there is an answer. */
function endless(door: "http" | "tcp", first: string, more = FILLER): Excess[1] {
  return async (server) => {
    using peer = await dial(server.ports[door], first);
    sendOn(peer, more).catch(() => {});
    return await peer.line();
  };
}

async function sendOn(peer: Peer, bytes: Uint8Array): Promise<void> {
  for (let count = 0; count < 1024; count++) await peer.write(bytes);
}

function chunkedUpload(names: string): string {
  const start = part(names).trimEnd();
  return head("PUT /files/a", `Content-Type: ${MULTIPART}`, CHUNKED) +
    `${start.length.toString(16)}\r\n${start}\r\n`;
}

/** The first line that one client too many gets. */
function crowd(door: "http" | "smtp" | "tcp", first = ""): Excess[1] {
  return async (server) => {
    using peers = new DisposableStack();
    const join = async () => await peers.use(await dial(server.ports[door], first)).line();
    for (let count = 0; count < CROWD; count++) await join();
    return await join();
  };
}

async function fillQueue(server: Server): Promise<string> {
  for (let count = 0; count < CROWD; count++) await server.json("/stuck", { method: "PUT" });
  return await answer(server.fetch("/stuck", { method: "PUT" }));
}

function message(make: () => string): Excess[1] {
  return async (server) => {
    const socket = await openSocket(server, "a");
    socket.send(make());
    return await new Promise((resolve) => {
      socket.onclose = ({ code, reason }) => resolve(`${code} ${reason}`);
    });
  };
}

/** A message in fragments of 1 MiB, none of which is the last. */
async function endlessMessage(server: Server): Promise<string> {
  using peer = await dial(server.ports.http, head("GET /sockets/a", ...HANDSHAKE));
  await peer.line();
  const fragment = new Uint8Array(14 + MIB);
  fragment.set([0x02, 0xff, 0, 0, 0, 0, 0, 0x10, 0, 0]);
  await peer.write(fragment);
  fragment[0] = 0;
  return await sendOn(peer, fragment).then(() => "took 1 GiB", () => "closed");
}

/** The last reply to some commands, short of the end of the connection. */
function commands(make: () => string[], end?: string): Excess[1] {
  return async (server) => {
    using peer = await dialSmtp(server.ports.smtp);
    const lines = make();
    await peer.write(`${lines.join("\r\n")}\r\n`);
    const replies = [];
    while (replies.length < lines.length) replies.push(await peer.reply());
    return replies.findLast((reply) => reply !== end);
  };
}

function mail(make: () => string): Excess[1] {
  return (server) => sendMail(server.ports.smtp, make());
}

async function floodedReply(server: Server): Promise<string> {
  using peer = await dial(server.ports.tcp, "FLOOD\r\n");
  const { length } = await peer.rest();
  return length < 64 * MIB ? "cut off" : "all was sent";
}

/** Members of a gzip file may follow one another; these make 1 GiB. */
function bomb(): Blob {
  return new Blob(new Array(64).fill(gzipSync(new Uint8Array(16 * MIB).fill(0x20))));
}

function aliases(): string {
  const level = (_: unknown, at: number) => `k${at + 1}: &a${at + 1} [${`*a${at},`.repeat(9)}]`;
  return ["k0: &a0 [x]", ...Array.from({ length: 20 }, level)].join("\n");
}

function entities(): string {
  return `<!DOCTYPE a [<!ENTITY e "${"a".repeat(9000)}">]><a>${"&e;".repeat(MIB / 2)}</a>`;
}

function recipients(): string[] {
  const each = Array.from({ length: 1001 }, (_, at) => `RCPT TO:<${at}@example.org>`);
  return ["MAIL FROM:<ada@example.com>", ...each];
}

function multipart(boundary: string): string {
  return `Content-Type: multipart/mixed; boundary=${boundary}\r\n\r\n`;
}

function nested(): string {
  return Array.from({ length: 10_000 }, (_, at) => `${multipart(`b${at}`)}--b${at}\r\n`).join("");
}
