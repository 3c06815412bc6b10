/**
 * The app under test, with every kind of door and of stored record. Its argument is its `Setup` as
 * JSON. It prints its ports, and then the id of each request or mail that it begins on.
 * @module
 */
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createApp, HttpError, t } from "@portico/server";
import { basic, bearer, createSessions, jwt } from "@portico/server/auth";
import { task } from "@portico/server/jobs";
import { mailCatcher } from "@portico/server/mail";
import { smtpServer, tcpServer } from "@portico/server/net";
import { eventStream, sseHub, webSocketHub } from "@portico/server/realtime";
import { folderBackend, storeBackend, vault } from "@portico/server/secrets";
import { CROWD, DOWNLOAD_SIZE, type Setup } from "./setup.ts";

const { dataDir, patience, leak, retention, shutdownTimeout }: Setup = JSON.parse(Deno.args[0]);
const app = createApp({
  dataDir,
  banner: false,
  shutdownTimeout,
  limits: { readTimeout: patience },
  log: { requests: { sinks: [{ write() {} }] } },
});
const Item = t.Object({ value: t.String() });
const SECRET = crypto.randomUUID();

app.use((c, next) => {
  const id = c.req.header("x-soak-id");
  if (id) console.log(`began ${id}`);
  return next();
});

app.get("/memory", () => {
  (globalThis as unknown as { gc(): void }).gc();
  const { heapUsed, external } = Deno.memoryUsage();
  return heapUsed + external;
});

const leaked: unknown[] = [];
app.get("/ping", () => {
  if (leak === "memory") leaked.push(new Uint8Array(1024));
  if (leak === "handles" && Math.random() < 0.01) leaked.push(Deno.openSync("/dev/null"));
  return "pong";
});
app.get("/slow", () => sleep(300, "done"));
app.get("/broken", () => {
  throw new HttpError(409, "This route always refuses");
});
app.post("/parse", { body: t.Unknown() }, () => "parsed");
app.get("/query", { query: t.Object({ a: t.Optional(t.Array(t.String())) }) }, () => "parsed");
app.get("/password", { auth: basic(() => undefined) }, () => "in");
app.get("/token", { auth: bearer(jwt({ secret: SECRET })) }, () => "in");
app.get("/download", async (_, c) => {
  const path = join(dataDir, "download.bin");
  // In lines, so that a client can take one at a time.
  const content = () => `${"a".repeat(1022)}\r\n`.repeat(DOWNLOAD_SIZE / 1024);
  await Deno.stat(path).catch(() => Deno.writeTextFileSync(path, content()));
  return await c.sendFile("download.bin", { from: dataDir });
});

app.put("/state/:id", { body: Item }, ({ params, body }) => app.state.set(params.id, body.value));
app.get("/state/:id", async ({ params }) => ({ value: await app.state.get(params.id) }));

const sessions = createSessions<{ value: string }>(app, { duration: retention });
app.put("/session", { body: Item }, async ({ body }, c) => {
  (await sessions.open(c)).set("value", body.value);
});
app.get("/session", async (_, c) => ({ value: (await sessions.open(c)).get("value") }));

const echo = task(
  app,
  { name: "echo", input: Item, concurrency: 8, retention },
  ({ input }) => sleep(50, input),
);
app.put("/tasks", { body: Item }, async ({ body }) => (await echo.submit(body)).id);
app.get("/tasks/:id", ({ params }) => echo.wait(params.id, { timeout: "20s" }));
const stuck = task(app, { name: "stuck", maxQueued: CROWD }, () => {});
app.put("/stuck", async () => (await stuck.submit(undefined, { delay: "1h" })).id);

const files = join(dataDir, "files");
app.put("/files/:name", { body: t.Object({ file: t.File() }) }, async ({ params, body }) => {
  await body.file.save(files, { name: params.name, overwrite: true });
});
app.get("/files/:name", async ({ params }) => ({
  value: await Deno.readTextFile(join(files, params.name)),
}));

for (
  const [name, backend] of Object.entries({
    "store-vault": storeBackend(app, { key: "The key of a vault that holds only noise" }),
    "folder-vault": folderBackend({ path: join(dataDir, "secrets") }),
  })
) {
  const safe = vault(app, { name, backend });
  app.put(`/${name}/:id`, { body: Item }, ({ params, body }) => safe.set(params.id, body.value));
  app.get(`/${name}/:id`, async ({ params }) => ({ value: await safe.get(params.id) }));
}

const events = sseHub(app, { name: "events", maxClients: CROWD });
events.route(app, "/events/:group", ({ params }) => ({ groups: params.group }));
const sockets = webSocketHub(app, { name: "sockets", maxClients: CROWD, pingInterval: patience });
sockets.route(app, "/sockets/:group", ({ params }) => ({
  groups: params.group,
  onMessage: (message, client) => client.send(message),
}));
app.put("/broadcast/:group", { body: Item }, ({ params: { group }, body }) => {
  events.send({ event: "news", data: body.value }, { group });
  sockets.send(body.value, { group });
});
app.get("/stream", (_, c) =>
  eventStream(app, c, async ({ send, signal }) => {
    while (true) send({ data: await sleep(20, "tick", { signal }) });
  }));

const smtp = smtpServer(app, {
  port: 0,
  limits: { connections: CROWD, idleTimeout: patience, dataTimeout: patience && 2 * patience },
  onSender(address) {
    if (address.endsWith("@soak.test")) console.log(`began ${address.split("@")[0]}`);
  },
}, async ({ subject, attachments: [file] }) => {
  if (subject) await file.save(files, { name: subject, overwrite: true });
});
const inbox = mailCatcher(app, { smtp: { port: 0 } });
app.get("/caught/:subject", async ({ params }) => {
  const { id } = await inbox.waitFor({ subject: params.subject, timeout: "1s" });
  const raw = new TextDecoder().decode(await inbox.raw(id));
  return { value: raw.trim().split("\r\n").at(-1) };
});

const tcp = tcpServer(app, { port: 0, limits: { connections: CROWD, idleTimeout: patience } });
tcp.verb("PING", () => "PONG");
tcp.verb("DOWNLOAD", () => new Uint8Array(DOWNLOAD_SIZE));
tcp.verb("READ :count", async ({ params }, client) => {
  await client.readBytes(Number(params.count));
});
tcp.verb("FLOOD", (_, client) => {
  for (let count = 0; count < 64; count++) client.write(new Uint8Array(2 ** 20));
});

app.get("/clients", () => ({
  sse: events.stats.clients,
  websocket: sockets.stats.clients,
  smtp: smtp.connections.open,
  tcp: tcp.connections.open,
}));

await app.listen({ port: 0 });
const ports = { http: app.endpoints[0].port, smtp: smtp.port, inbox: inbox.smtp.port };
console.log(`ports ${JSON.stringify({ ...ports, tcp: tcp.port })}`);
