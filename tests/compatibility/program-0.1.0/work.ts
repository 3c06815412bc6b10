/** Background work, sockets, mail and live pages. */
import { createApp, t } from "@portico/server";
import { bearer } from "@portico/server/auth";
import {
  asyncRoute,
  cronTimes,
  listFileWatchers,
  listTasks,
  type RunState,
  schedule,
  type Task,
  task,
  type TaskCall,
  taskPool,
  timer,
  watchFiles,
  webhookSender,
} from "@portico/server/jobs";
import { mailCatcher } from "@portico/server/mail";
import { SmtpError, smtpServer, tcpServer } from "@portico/server/net";
import { connectWebSocket, eventStream, sseHub, webSocketHub } from "@portico/server/realtime";
import { livePages, type Page, ui } from "@portico/server/ui";
import * as script from "@portico/server/ui/script";
import { exactly } from "./exactly.ts";

const app = createApp();
const auth = bearer((username) => ({ username }));
const Target = t.Object({ host: t.String(), port: t.Integer() });

const probe = task(app, {
  name: "probe",
  input: Target,
  defaults: { port: 80 },
  pool: taskPool(app, { name: "network", concurrency: 4 }),
  retries: 3,
  backOff: { delay: "1s" },
}, ({ input, signal, progress }) => {
  exactly<readonly [string, number, boolean]>()([input.host, input.port, signal.aborted] as const);
  progress(1, 2, "Halfway");
  return Promise.resolve({ isOpen: input.port > 0 });
});
const run = await probe.submit({ host: "web1" }, { key: "web1", delay: "1m", owner: "ann" });
exactly<readonly [string, RunState, number]>()([run.id, run.state, run.input.port] as const);
exactly<{ isOpen: boolean }>()(await probe.wait(run.id, { timeout: "5s" }));
exactly<boolean | undefined>()((await probe.list({ state: "completed" })).runs[0].result?.isOpen);
// @ts-expect-error: the host has no default
probe.submit({ port: 22 });
await probe.edit({ defaults: { port: 443 }, handler: ({ input }) => ({ isOpen: input.port > 1 }) });
// @ts-expect-error: a new handler must give the same result
probe.edit({ handler: () => "open" });
const count = task(app, { name: "count" }, ({ input }: TaskCall<string>) => input.length);
exactly<number>()(await count.run("text"));
[probe, count, ...listTasks(app)] satisfies Task<unknown, unknown, never>[];

const scans = asyncRoute(
  app,
  "POST",
  "/scans/:site",
  { auth, body: Target },
  ({ params, body, user }) => {
    exactly<readonly [string, number, string]>()([params.site, body.port, user.username] as const);
    return body.port;
  },
);
exactly<number>()(await scans.runs.wait("id"));
const sweep = schedule(app, {
  name: "sweep",
  cron: "@daily",
  overlap: "skip",
  defaults: { days: 30 },
}, ({ input, scheduledFor }) => scheduledFor.getDate() - input.days);
exactly<number>()(await sweep.run({ days: 7 }));
exactly<Date | undefined>()((await sweep.status()).nextRunAt);
exactly<Date[]>()(cronTimes("@daily", { timeZone: "UTC" }).take(3).toArray());
const beat = timer(
  app,
  { name: "beat", interval: "30s", defaults: { url: "/" } },
  ({ input }) => input.url,
);
exactly<string>()(await beat.run());
beat.edit({ interval: "5s" });
const hooks = webhookSender({ hosts: ["localhost"], secret: "secret" });
await watchFiles(
  app,
  { path: "sites/:site", include: "*.json" },
  ({ type, name, params }) =>
    hooks.send("https://localhost/hook", { type, data: { name, site: params.site } }),
).ready();
exactly<boolean>()(listFileWatchers(app)[0].status().isWatching);

sseHub(app, { name: "events" }).route(app, "/events/:team", { auth }, ({ params, user }) => ({
  id: user.username,
  groups: params.team,
  onConnect: (client) => exactly<boolean>()(client.isResumed),
}));
app.get(
  "/ticks",
  (_, c) => eventStream(app, c, (stream) => void stream.send({ event: "tick", data: 1 })),
);
webSocketHub(app, { name: "chat" }).route(app, "/chat", { message: Target }, () => ({
  onMessage(message, client) {
    exactly<number>()(message.port);
    client.send(message);
  },
}));
connectWebSocket(app, {
  url: "ws://localhost",
  message: Target,
  onMessage: ({ host }) => exactly<string>()(host),
});

const server = tcpServer(app, { port: 9001, greeting: "Ready" });
server.verb("GET :key", ({ params }) => exactly<string>()(params.key));
server.verb("QUIT", { close: true }, () => "Bye");
await server.close();
smtpServer(
  app,
  { port: 2525, onRecipient: (address) => address.endsWith(".test") },
  async (mail) => {
    exactly<readonly [string, string]>()([mail.envelope.from, mail.subject] as const);
    if (mail.attachments.length === 0) {
      throw new SmtpError(554, "No file", {
        enhancedStatus: "5.7.1",
      });
    }
    await mail.attachments[0].save("inbox");
  },
);
const inbox = mailCatcher(app, { smtp: { port: 0 } });
exactly<string>()((await inbox.waitFor({ subject: "Reset" })).links[0]);

const pages = livePages(app, { path: "/ui", auth });
pages.form(probe);
pages.app("hosts", (page) => {
  exactly<string>()(page.user.username);
  const size = ui.dropdown({ options: ["S", "M"] });
  exactly<"S" | "M" | undefined>()(size.value);
  page.add(
    size,
    ui.grid({
      rows: [{ name: "web1", load: 1 }],
      columns: [{ field: "load" }],
      onSelect: ({ rows }) => exactly<number>()(rows[0].load),
    }),
  );
});
const hello: Page = await script.page("hello", { noWindow: true });
const name = script.ui.textbox({ label: "Your name" });
hello.add(name, ui.button({ text: "Greet", onClick: () => exactly<string>()(name.value) }));
await script.app("greeter", (page) => void page.add(ui.text("Hello")));
