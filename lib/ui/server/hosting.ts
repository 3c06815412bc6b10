import type { Awaitable } from "../../base/mod.ts";
import type { AppLink, SessionLink } from "../model/link.ts";
import { type AppHost, Apps } from "./apps.ts";
import { BEAT, Cluster } from "./cluster.ts";
import { Directory, type PageTerms } from "./directory.ts";
import { Journal } from "./journal.ts";
import { Link } from "./link.ts";
import { Relay } from "./relay.ts";
import { SharedPages } from "./shared-pages.ts";
import type { Site } from "./site.ts";

/** What a host asks for. */
export interface Claim {
  readonly name: string;
  readonly isRemote: boolean;
  /** Gives the page's new terms, or throws. `isHosted` says whether it has another host now. */
  decide(earlier: PageTerms | undefined, isHosted: boolean): Awaitable<PageTerms>;
}

/** A host's hold on a page. */
interface Hold {
  readonly name: string;
  readonly kind: PageTerms["kind"];
  readonly isRemote: boolean;
  isPresent(): boolean;
  end(): void;
}

/** Hears that a page has new terms or a new host, or, without terms, that it has expired. */
export type TermsListener = (name: string, terms: PageTerms | undefined) => void;

const LONGEST_BETWEEN_SWEEPS = 3_600_000;

/** Who hosts which page, and on what terms. */
export class Hosting {
  readonly site: Site;
  readonly cluster: Cluster;
  readonly directory: Directory;
  readonly shared: SharedPages;
  readonly apps: Apps;
  readonly relay: Relay;
  readonly #holds = new Set<Hold>();
  readonly #listeners: TermsListener[] = [];

  constructor(site: Site) {
    this.site = site;
    const cluster = this.cluster = new Cluster(site);
    this.directory = new Directory(site);
    this.shared = new SharedPages(site, cluster);
    this.apps = new Apps(site, cluster.node);
    this.relay = new Relay(site, cluster, this.apps);
    cluster.listen((news) => news.type === "terms" && this.#enforce(news.page, news.terms));

    const interval = Math.min(site.settings.pageLifetime / 4, LONGEST_BETWEEN_SWEEPS);
    site.every(interval, "Deleting expired pages", () => this.#sweep());
    if (cluster.isShared) site.every(BEAT, "Renewing the leases of pages", () => this.#renew());
    // A server that never runs for long must sweep too.
    site.own(
      site.app.on("running", () => site.background("Deleting expired pages", () => this.#sweep())),
    );
    site.own(site.app.on("stopping", () => this.#holds.forEach((hold) => hold.end())));
    const stop = site.app.on("stop", () => this.#stop(), { always: true });
    // The hook stays for as long as there is work for the app's stop to wait for.
    site.own({ remove: () => void this.#stop().then(() => stop.remove()) });
  }

  listen(listener: TermsListener): void {
    this.#listeners.push(listener);
  }

  /** Opens a shared page. `mustEmpty` is asked once the claim has been decided. */
  async openShared(
    claim: Claim,
    { mustEmpty, isPresent = () => true }: { mustEmpty(): boolean; isPresent?: () => boolean },
  ): Promise<SessionLink> {
    const { session, release } = this.shared.use(claim.name);
    try {
      const terms = await this.#settle(claim, async () => {
        if (mustEmpty()) await session.empty();
      });
      const link = new Link(this.site, session, () => {
        release();
        this.#release(hold);
      });
      const hold: Hold = { ...claim, kind: "shared", isPresent, end: () => link.end() };
      this.#hold(hold, terms);
      return link;
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Serves an app page. `onEnd` is called when the host has lost it, or let it go. */
  async openApp(claim: Claim, host: AppHost, onEnd?: () => void): Promise<AppLink> {
    const { site } = this;
    const terms = await this.#settle(claim, () => new Journal(site, claim.name).erase());
    const remove = this.apps.add(host);
    const end = () => {
      if (!this.#release(hold)) return;
      remove();
      onEnd?.();
    };
    const hold: Hold = { ...claim, kind: "app", isPresent: () => host.isPresent(), end };
    this.#hold(hold, terms);
    return {
      pageName: claim.name,
      get url() {
        return site.urlOf(claim.name);
      },
      close: () => Promise.resolve(end()),
    };
  }

  /** Has the browsers that wait for a page look again. */
  async wake(name: string): Promise<void> {
    const terms = await this.directory.find(name);
    if (terms) this.#announce(name, terms);
  }

  /** `clear` runs before the terms are stored, so that looser ones never cover the old content. */
  async #settle({ name, decide }: Claim, clear: () => Promise<void>): Promise<PageTerms> {
    this.site.checkRunning();
    await this.cluster.ready();
    const terms = await this.directory.settle(name, async (earlier) => {
      const isHosted = [...this.#holds].some((hold) => hold.name === name && hold.isPresent()) ||
        (await this.cluster.othersHosting(name)).length > 0;
      const terms = await decide(earlier, isHosted);
      await clear();
      return terms;
    });
    await this.cluster.setHosting(name, true);
    this.site.checkRunning();
    return terms;
  }

  #hold(hold: Hold, terms: PageTerms): void {
    // A script that was killed and run again must not leave its visitors with the dead one.
    for (const other of this.#holds) {
      if (other.name === hold.name && other.kind === "app" && !other.isPresent()) other.end();
    }
    this.#holds.add(hold);
    this.#announce(hold.name, terms);
  }

  #release(hold: Hold): boolean {
    if (!this.#holds.delete(hold)) return false;
    if (!this.#isHeld(hold.name)) {
      this.site.background("Giving up a page", () => this.cluster.setHosting(hold.name, false));
    }
    return true;
  }

  #isHeld(name: string): boolean {
    return [...this.#holds].some((hold) => hold.name === name);
  }

  #announce(page: string, terms: PageTerms): void {
    this.cluster.tell({ type: "terms", page, terms });
    this.#enforce(page, terms);
  }

  #enforce(name: string, terms: PageTerms): void {
    for (const hold of this.#holds) {
      const hasLost = hold.kind !== terms.kind || (hold.isRemote && terms.isOwn);
      if (hold.name === name && hasLost) hold.end();
    }
    for (const listener of this.#listeners) listener(name, terms);
  }

  async #renew(): Promise<void> {
    for (const name of new Set(Array.from(this.#holds, (hold) => hold.name))) {
      if (this.#isHeld(name)) await this.cluster.setHosting(name, true);
      // In case the news of a change was lost.
      const terms = await this.directory.find(name);
      if (terms) this.#enforce(name, terms);
    }
  }

  async #sweep(): Promise<void> {
    const isInUse = (name: string) => this.shared.has(name) || this.#isHeld(name);
    for (const name of await this.directory.sweep(isInUse)) {
      for (const listener of this.#listeners) listener(name, undefined);
    }
  }

  async #stop(): Promise<void> {
    for (const hold of this.#holds) hold.end();
    await this.shared.settled();
    await this.site.idle();
    this.cluster.close();
  }
}
