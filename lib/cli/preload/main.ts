/**
 * Loaded ahead of a program that the command line runs. This folder imports nothing of Portico's
 * but types, since the program has its own copy and its own import map.
 * @module
 */
import process from "node:process";
import type { AppAnnouncement, Endpoint, ObservedApp } from "../../core/mod.ts";
import { onceLoaded } from "./loaded.ts";
import { sharePorts } from "./ports.ts";
import { reloadErrorPages } from "./reload.ts";
import { callRotation, type RotationReport } from "./rotate.ts";
import { listRoutes } from "./routes.ts";

/** This module's address, which differs between a clone and a package. */
export const PRELOAD_URL: string = import.meta.url;

/** What the command wants. */
export interface Orders {
  /** Turns the banner off. */
  readonly isQuiet?: boolean;
  /** Has ports shared. The first worker claims them, and the others get those that it picked. */
  readonly ports?: "claim" | readonly number[];
  /** Has error pages reload themselves. */
  readonly reloads?: boolean;
  /** Has the routes listed in place of serving, with this as the data folder. */
  readonly listsRoutes?: { readonly dataDir: string };
  /** Has one call made to the program's rotation in place of serving. */
  readonly callsRotation?: boolean;
}

/** The program is serving. Without a Portico app, only `ports` is known. */
export interface Running {
  readonly type: "running";
  /** What each request for port 0 got, in order. */
  readonly ports: readonly number[];
  readonly url?: string;
  readonly endpoint?: Endpoint;
  readonly usesRedis?: boolean;
}

/** What the command is told. */
export type Report =
  | Running
  | RotationReport
  | { readonly type: "created"; readonly dataDir: string };

function report(message: Report): void {
  if (process.connected) process.send!(message);
}

function onApp(adjust: (announcement: AppAnnouncement) => void): void {
  addEventListener("portico:app", (event) => adjust((event as CustomEvent).detail));
}

function serve({ isQuiet, ports, reloads }: Orders): void {
  const sharing = ports && sharePorts(ports);
  const sayRunning = (details?: object) =>
    report({ type: "running", ports: sharing ? sharing.settle() : [], ...details });

  function observe({ app, usesRedis }: ObservedApp): void {
    report({ type: "created", dataDir: app.dataDir });
    if (reloads) reloadErrorPages(app);
    const tell = () => {
      const endpoint = app.endpoints.find((one) => one.default) ?? app.endpoints[0];
      sayRunning({ endpoint, url: endpoint && app.url, usesRedis });
    };
    // Added from a hook, it runs after the others, which may add to the banner.
    app.on("running", () => app.on("running", tell));
  }

  onApp((announcement) => {
    if (isQuiet) announcement.overrides.banner = false;
    announcement.observe = observe;
  });
  // Such as `Deno.serve(app.fetch)`, where no app runs before the first request.
  onceLoaded(() => sharing && sharing.hasBound() && sayRunning());
  // The command has been killed, and nothing else would stop the program.
  process.on("disconnect", () => process.kill(process.pid, "SIGTERM"));
  process.channel?.unref();
}

function list(dataDir: string): void {
  const observe = listRoutes();
  onApp((announcement) => {
    Object.assign(announcement.overrides, { dataDir, store: undefined });
    announcement.observe = observe;
  });
}

function rotate(): void {
  const observe = callRotation();
  onApp((announcement) => announcement.observe = observe);
}

const { search } = new URL(import.meta.url);
if (search) {
  const orders: Orders = JSON.parse(decodeURIComponent(search.slice(1)));
  if (orders.listsRoutes) list(orders.listsRoutes.dataDir);
  else if (orders.callsRotation) rotate();
  else serve(orders);
}
