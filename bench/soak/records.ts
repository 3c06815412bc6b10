/**
 * Every kind of record that the app keeps, and how a client writes one and finds it again.
 * @module
 */
import assert from "node:assert/strict";
import { put, sendMail } from "./clients.ts";
import type { Server } from "./server.ts";

/** What came of one write. */
export interface Receipt {
  readonly id: string;
  readonly value: string;
  /** The status or reply code, and the text. */
  readonly reply: string;
  /** Where the value can be read. Only a write that was acknowledged has this. */
  readonly place?: { path: string; cookie?: string };
}

type Outcome = Pick<Receipt, "reply" | "place">;
type Write = (server: Server, id: string, value: string) => Promise<Outcome>;

const WRITES = {
  "state": putAt("/state"),
  "session": (server, id, value) =>
    overHttp(server.fetch("/session", put(value, { "x-soak-id": id })), (_, headers) => ({
      path: "/session",
      cookie: headers.getSetCookie()[0]?.split(";")[0],
    })),
  "task": (server, id, value) =>
    overHttp(
      server.fetch("/tasks", put(value, { "x-soak-id": id })),
      (text) => ({ path: `/tasks/${JSON.parse(text)}` }),
    ),
  "upload": (server, id, value) => {
    const body = new FormData();
    body.set("file", new File([value], "a.txt"));
    const path = `/files/${id}`;
    const init = { method: "PUT", body, headers: { "x-soak-id": id } };
    return overHttp(server.fetch(path, init), () => ({ path }));
  },
  "mail": (server, id, value) => {
    const file = `Content-Transfer-Encoding: base64\r\n\r\n${btoa(value)}`;
    const content = `Subject: ${id}\r\nContent-Type: application/octet-stream\r\n${file}`;
    return overSmtp(sendMail(server.ports.smtp, content, `${id}@soak.test`), `/files/${id}`);
  },
  "caught mail": (server, id, value) =>
    overSmtp(sendMail(server.ports.inbox, `Subject: ${id}\r\n\r\n${value}`), `/caught/${id}`),
  "store vault": putAt("/store-vault"),
  "folder vault": putAt("/folder-vault"),
} satisfies Record<string, Write>;

export type Kind = keyof typeof WRITES;
export const KINDS = Object.keys(WRITES) as Kind[];

/** Writes a record of random text. It rejects only if there is no whole answer. */
export async function write(
  server: Server,
  kind: Kind,
  { size = 100, id = crypto.randomUUID() as string } = {},
): Promise<Receipt> {
  const value = crypto.randomUUID().padEnd(size, crypto.randomUUID());
  return { id, value, ...await WRITES[kind](server, id, value) };
}

/** Throws unless a write was acknowledged, and the server has exactly what was written. */
export async function checkKept(server: Server, { place, value, reply }: Receipt): Promise<void> {
  assert.ok(place, `A write got ${reply}`);
  const headers = { cookie: place.cookie ?? "" };
  const found = await server.json<{ value?: string }>(place.path, { headers });
  assert.ok(found.value === value, `${place.path} was acknowledged, and is lost or changed`);
}

function putAt(prefix: string): Write {
  return (server, id, value) => {
    const path = `${prefix}/${id}`;
    return overHttp(server.fetch(path, put(value, { "x-soak-id": id })), () => ({ path }));
  };
}

async function overHttp(
  pending: Promise<Response>,
  placeOf: (text: string, headers: Headers) => Receipt["place"],
): Promise<Outcome> {
  const response = await pending;
  const text = await response.text();
  if (response.ok) return { reply: `${response.status}`, place: placeOf(text, response.headers) };
  const { code, detail } = JSON.parse(text);
  return { reply: `${response.status} ${code}: ${detail}` };
}

async function overSmtp(pending: Promise<string>, path: string): Promise<Outcome> {
  const reply = await pending;
  assert.notEqual(reply, "closed", "The server closed the connection without a reply");
  return { reply, place: reply.startsWith("250") ? { path } : undefined };
}
