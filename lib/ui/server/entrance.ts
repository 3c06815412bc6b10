import { toList } from "../../base/mod.ts";
import { type Context, joinPaths, type Route, type Router, settingOf } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { type WebSocketAdmission, type WebSocketHub, webSocketHub } from "../../realtime/mod.ts";
import { t } from "../../schema/mod.ts";
import { clientAssets, pageDocument } from "../client/serve.ts";
import { pathsOf, toPageName } from "../model/names.ts";
import type { BrowserMessage } from "../model/wire.ts";
import { checkNotRebound, markBrowser, visitorOf } from "./callers.ts";
import { BEAT } from "./cluster.ts";
import type { PageTerms } from "./directory.ts";
import type { Hosting } from "./hosting.ts";
import { isPermitted } from "./users.ts";
import { type Clearance, Visit } from "./visit.ts";

/** The routes of a page with `auth` or `access` of its own. Other pages share the server's. */
export interface Gate {
  readonly routes: Route[];
  readonly guard: PageTerms["guard"];
}

// No page's name starts with an underscore.
const ASSETS = "/_assets";
const SOCKETS = "/_socket";

function browserMessage() {
  const row = t.Optional(t.String());
  const value = t.Optional(t.String());
  const size = t.Number({ minimum: 0 });
  const write = t.Object({ id: t.String(), props: t.Record(t.String(), t.String()), row });
  return t.Union([
    t.Object({
      type: t.Literal("input"),
      seq: t.Integer(),
      writes: t.Array(write),
      event: t.Optional(t.Object({ target: t.String(), name: t.String(), value, row })),
    }),
    t.Object({
      type: t.Literal("join"),
      session: value,
      hash: t.String(),
      width: size,
      height: size,
    }),
    t.Object({ type: t.Literal("ping") }),
  ]);
}

/** Where browsers come in: the documents, the client's files and the sockets. */
export class Entrance {
  /** The protection of the pages that this process has declared. */
  readonly #gates = new Map<string, Gate>();
  readonly #serverGuard: PageTerms["guard"];
  readonly #hosting: Hosting;
  readonly #hub: WebSocketHub;
  readonly #visits = new Set<Visit>();

  constructor(hosting: Hosting, router: Router) {
    const { site } = hosting;
    const { app, path, settings: { limits } } = site;
    const { auth, access } = settingOf(router).options;
    const isOpen = !auth || (auth.allowsAnonymous && toList(access).length === 0);
    this.#serverGuard = isOpen ? "none" : "server";
    this.#hosting = hosting;
    this.#hub = webSocketHub(app, {
      name: `pages ${path}`,
      maxClients: limits.viewers,
      maxMessageSize: limits.browserMessage,
      // A snapshot may be waiting when the next patch comes.
      maxBufferSize: 2 * limits.pageSize + 128 * limits.controls,
    });
    site.own(this.#hub);
    site.own(clientAssets(router, ASSETS));
    for (const path of ["/", "/:name", "/:account/:name"]) {
      site.own(router.get(path, (_, c) => this.#document(c, nameIn(c))));
    }
    this.#socketRoute(router, `${SOCKETS}/:account/:name`, (c) => this.#admit(c, nameIn(c)));
    site.own({ remove: () => this.#gates.forEach((_, name) => this.unguard(name)) });

    hosting.listen((name, terms) => {
      for (const visit of this.#visits) if (visit.pageName === name) visit.review(terms);
    });
    hosting.cluster.listen((news) => {
      if (news.type === "gap") this.#visits.forEach((visit) => visit.drop());
    });
    if (hosting.cluster.isShared) {
      const retry = () => Promise.resolve(this.#visits.forEach((visit) => visit.retry()));
      site.every(BEAT, "Looking for pages", retry);
    }
  }

  /** Has a page's visitors come through `router`, and no longer through the server's routes. */
  guard(name: string, router: Router): void {
    const gate: Gate = { routes: [], guard: settingOf(router).options.auth ? "own" : "none" };
    this.#gates.set(name, gate);
    for (const path of pathsOf(name)) {
      // The server's own route for "/" stays, and leads here.
      if (path !== "/") gate.routes.push(router.get(path, (_, c) => this.#document(c, name, gate)));
    }
    gate.routes.push(
      this.#socketRoute(router, `${SOCKETS}/${name}`, (c) => this.#admit(c, name, gate)),
    );
  }

  unguard(name: string): void {
    for (const route of this.#gates.get(name)?.routes ?? []) route.remove();
    this.#gates.delete(name);
  }

  /** Whose `auth` protects a page on this node. */
  guardOf(name: string): PageTerms["guard"] {
    return this.#gates.get(name)?.guard ?? this.#serverGuard;
  }

  #socketRoute(router: Router, path: string, admit: (c: Context) => WebSocketAdmission): Route {
    const { origins } = this.#hosting.site.settings.sites;
    return this.#hub.route(
      router,
      path,
      { message: browserMessage(), origins },
      (_, c) => admit(c),
    );
  }

  #clearance(name: string, passed: Gate | undefined, terms: PageTerms): ReturnType<Clearance> {
    if (passed !== this.#gates.get(name)) return "outdated";
    return terms.guard === "none" || terms.guard === this.guardOf(name) ? "passed" : "undeclared";
  }

  async #document(c: Context, name: string, gate?: Gate): Promise<Response> {
    const { site, directory } = this.#hosting;
    checkNotRebound(site, c);
    const terms = await directory.find(name);
    const clearance = terms && this.#clearance(name, gate, terms);
    if (clearance === "outdated") return c.redirect(joinPaths(site.path, `/${name}`));
    if (clearance === "undeclared") {
      const headers = { "retry-after": "5" };
      throw new HttpError(503, "This page's script is not running", { headers });
    }
    const visitor = visitorOf(site, c, name);
    if (terms && !isPermitted(terms.permissions, visitor.profile)) {
      const signin = !visitor.profile && site.signinUrlFor(visitor);
      if (signin) return c.redirect(signin);
      throw new HttpError(403, "You may not see this page");
    }
    // Anything but a browser gets the usual 404. A browser waits for the page to appear.
    if (!terms && !c.req.header("accept")?.includes("text/html")) throw new HttpError(404);
    markBrowser(site, c);
    const { html, headers } = pageDocument({
      title: name.split("/")[1],
      assets: site.publicPath(ASSETS),
      socket: site.publicPath(`${SOCKETS}/${name}`),
    });
    return c.body(html, terms ? 200 : 404, headers);
  }

  #admit(c: Context, pageName: string, gate?: Gate): WebSocketAdmission {
    const { site } = this.#hosting;
    checkNotRebound(site, c);
    // Deno drops the headers at the upgrade, unless they have been listed.
    Array.from(c.req.raw.headers);
    const visitor = visitorOf(site, c, pageName);
    const clearance: Clearance = (terms) => this.#clearance(pageName, gate, terms);
    let visit: Visit;
    return {
      onConnect: (client) => {
        visit = new Visit(this.#hosting, client, { pageName, visitor, context: c, clearance });
        this.#visits.add(visit);
      },
      onMessage: (message) => visit.receive(message as BrowserMessage),
      onDisconnect: () => {
        this.#visits.delete(visit);
        visit.leave();
      },
    };
  }
}

function nameIn(c: Context): string {
  const { account, name = "index" } = c.input.params as Record<string, string | undefined>;
  const parts = account === undefined ? [name] : [account, name];
  if (!parts.every((part) => /^[a-z0-9][\w-]*$/i.test(part))) throw new HttpError(404);
  return toPageName(parts.join("/"));
}
