import { type Removable, StoreError } from "../base/mod.ts";
import { type App, appOf, type InheritedTypes, type Router } from "../core/mod.ts";
import { type Mail, SmtpError, smtpServer } from "../net/mod.ts";
import { sseHub } from "../realtime/mod.ts";
import { Inbox } from "./inbox.ts";
import { resolveOptions } from "./options.ts";
import { Shelf } from "./shelf.ts";
import type { MailCatcher, MailCatcherOptions } from "./types.ts";
import { Waiting } from "./waiting.ts";
import { addApi } from "./web/api.ts";
import { guardApi, guardPage } from "./web/guards.ts";
import { addPage } from "./web/page.ts";

const SWEEP_INTERVAL = 3_600_000;

/**
 * Adds an SMTP server that keeps every mail and passes none on, an inbox page and a JSON API. On a
 * group, the page and the API get its prefix and its auth.
 *
 * @example
 * ```ts
 * const inbox = mailCatcher(app, { smtp: { port: 2525 } });
 * await app.listen({ port: 8025 });
 * const { links } = await inbox.waitFor({ to: "ada@example.com", subject: "Welcome" });
 * ```
 */
export function mailCatcher<Outer extends InheritedTypes>(
  router: Router<Outer>,
  options: MailCatcherOptions = {},
): MailCatcher {
  const app = appOf(router);
  const settings = resolveOptions(options);
  const { name, path, sites } = settings;
  // A client that has missed something reads the list again.
  const events = sseHub(app, { name: `mail:${name}`, replay: false, retry: "1s" });
  const shelf = new Shelf(app, name, settings, (ids) => {
    events.send({ event: "deleted", data: { ids } });
  });
  const inbox = new Inbox(shelf);
  const waiting = new Waiting(app, inbox);
  const trim = () =>
    shelf.trim().catch((error) => app.log.error("Deleting old mail failed", { error }));

  async function keep(mail: Mail): Promise<void> {
    const summary = await shelf.add(mail).catch(refuseIfTooLarge);
    events.send({ event: "mail", data: summary });
    waiting.wake();
    await trim();
  }

  const smtp = smtpServer(app, settings.smtp, keep);
  const site = (router as unknown as Router).group(path, { openapi: false, produces: "json" });
  const guard = guardApi(sites);
  const others = new Set(app.routes);
  const api = site.group("/api", { middleware: [guard] });
  addPage(site.group("/", { middleware: [guardPage(sites)] }), smtp);
  addApi(api, inbox, waiting, settings);
  events.route(api, "/events");
  const routes = app.routes.filter((route) => !others.has(route));
  const parts = [...routes, events, waiting, sweepWhileRunning(app, trim)];

  return {
    smtp,
    guard,
    list: (options) => inbox.list(options),
    get: (id) => inbox.get(id),
    raw: (id) => inbox.raw(id),
    attachment: (id, index) => inbox.attachment(id, index),
    waitFor: (options) => waiting.waitFor(options),
    delete: (id) => inbox.delete(id),
    clear: (filter) => inbox.clear(filter),
    remove() {
      for (const part of parts.splice(0)) part.remove();
      void smtp.close();
    },
  };
}

/** Text can grow several times over as JSON. After a 451 the client would keep trying. */
function refuseIfTooLarge(error: unknown): never {
  if (!(error instanceof StoreError) || error.code !== "invalid_value") throw error;
  throw new SmtpError(552, "The mail is too large to keep once it is decoded");
}

/** Deletes expired mail from an inbox that nobody uses, too. */
function sweepWhileRunning(app: App, trim: () => Promise<void>): Removable {
  let timer: ReturnType<typeof setInterval> | undefined;
  let sweep: Promise<void> | undefined;
  function begin(): void {
    sweep = trim();
    timer = setInterval(() => sweep = trim(), SWEEP_INTERVAL);
    Deno.unrefTimer(timer);
  }
  async function end(): Promise<void> {
    clearInterval(timer);
    await sweep;
  }
  if (app.status === "running") begin();
  const running = app.on("running", begin);
  const stop = app.on("stop", end);
  return {
    remove() {
      running.remove();
      void end().then(() => stop.remove());
    },
  };
}
