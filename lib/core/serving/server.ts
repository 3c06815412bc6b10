import { join } from "node:path";
import { checkKeys, isFolder, SetupError, toList } from "../../base/mod.ts";
import { sweepSpool } from "../../http/mod.ts";
import type { ListenOptions } from "../app.ts";
import { checkAllowed, type Settings } from "../config/settings.ts";
import type { Setup } from "../config/setup.ts";
import { Lifecycle } from "../lifecycle.ts";
import { Dispatcher } from "../pipeline/dispatcher.ts";
import type { Hooks } from "../pipeline/hooks.ts";
import type { DeclaredRoute } from "../routing/declared-route.ts";
import type { Route } from "../routing/options.ts";
import type { RouteTable } from "../routing/table.ts";
import type { Mounts } from "../site/mounts.ts";
import { AvailabilitySwitch } from "./availability.ts";
import { Banner } from "./banner.ts";
import { boundTo, type Endpoint, type EndpointOptions, resolveEndpoints } from "./endpoint.ts";
import { Gate, withoutRefusals } from "./gate.ts";
import { placeOnHost } from "./host.ts";
import { Listeners } from "./listeners.ts";
import { LocalRequests } from "./local-requests.ts";
import { watchProcess } from "./process.ts";
import type { Supervision } from "./supervision.ts";

/** What decides where an app's requests go. */
export interface Routing {
  readonly table: RouteTable;
  readonly mounts: Mounts;
  readonly hooks: Hooks;
}

/** The running side of an app: the ways in which requests reach it, and its start and stop. */
export class Server {
  readonly lifecycle: Lifecycle;
  readonly listeners: Listeners;
  readonly gate: Gate;
  readonly local: LocalRequests;
  readonly availability: AvailabilitySwitch;
  readonly banner: Banner;
  readonly settings: Settings;
  readonly supervision: Supervision | undefined;
  readonly #setup: Setup;
  readonly #routing: Routing;
  readonly #dispatcher: Dispatcher;
  /** The endpoints of the options, which stand in for real ones until the app listens. */
  readonly #configured: readonly Endpoint[];
  #hasListened = false;
  #unwatch?: () => void;

  constructor(setup: Setup, routing: Routing, supervision?: Supervision) {
    const { settings, logs } = setup;
    const { table, hooks, mounts } = routing;
    this.#setup = setup;
    this.#routing = routing;
    this.settings = settings;
    this.supervision = supervision;
    this.#configured = settings.endpoints.map((endpoint) => boundTo(endpoint, endpoint.port));
    this.lifecycle = new Lifecycle({
      shutdownTimeout: settings.shutdownTimeout,
      drain: () => this.listeners.drain().then(() => this.#dispatcher.pending.idle()),
      abandon: () => this.listeners.abandon(),
      settle: () => setup.state.idle(),
      close: () => this.#close(),
      report: (error, category) => this.report(error, category),
    });
    const services = {
      base: settings.base,
      requestIdHeader: settings.requestIdHeader,
      signer: settings.signer,
      isDevelopment: settings.isDevelopment,
      abandoned: this.lifecycle.abandoned,
      mounts,
      endpoints: () => this.#endpoints,
    };
    const { errors } = setup.folders;
    const errorPages = errors && isFolder(errors) ? errors : undefined;
    const uploads = { spool: join(setup.dataDir, "incoming"), root: setup.root };
    if (isFolder(uploads.spool)) this.lifecycle.on("start", () => sweepSpool(uploads.spool));
    this.#dispatcher = new Dispatcher({
      settings,
      table,
      hooks,
      logs: withoutRefusals(logs),
      services,
      errorPages,
      uploads,
    });
    this.gate = new Gate(this.#dispatcher, settings.caseSensitive);
    this.local = new LocalRequests({
      lifecycle: this.lifecycle,
      gate: this.gate,
      dispatcher: this.#dispatcher,
      base: settings.base,
      endpoints: services.endpoints,
    });
    this.availability = new AvailabilitySwitch(this.lifecycle, this.gate, settings);
    this.banner = new Banner({
      name: settings.name,
      environment: setup.environment,
      state: () => this.state,
      routes: () => table.routes,
      urlOf: (route) => this.#urlOf(route),
    }, settings.banner);
    this.listeners = new Listeners({
      dispatcher: this.#dispatcher,
      gate: this.gate,
      handover: supervision?.handover,
      root: setup.root,
      dataDir: setup.dataDir,
      log: logs.main,
      onError: (error) => this.report(error, "response"),
      onFailure: (error) => {
        this.report(error, "listener");
        this.lifecycle.crash(error);
      },
    }, this.banner);
  }

  /** The status and the availability in one word, for the operator. */
  get state(): string {
    if (this.lifecycle.isEnding) return this.lifecycle.status;
    return this.availability.current === "available" ? "running" : this.availability.current;
  }

  /** Starts the app and opens its endpoints. */
  async listen(
    given?: EndpointOptions | readonly EndpointOptions[],
    options: ListenOptions = {},
  ): Promise<void> {
    checkKeys("app.listen", options, ["signal"]);
    options.signal?.throwIfAborted();
    if (this.#hasListened) {
      throw new SetupError("invalid_state", "Call app.listen() once, with all the endpoints");
    }
    const { settings } = this.#setup;
    const endpoints = placeOnHost(
      given === undefined ? settings.endpoints : resolveEndpoints(given),
    );
    this.#hasListened = true;
    options.signal?.addEventListener("abort", () => this.lifecycle.stop(), { once: true });

    await this.lifecycle.start(async () => {
      const { table, mounts } = this.#routing;
      for (const route of [...table.routes, ...mounts.routes]) checkEndpointNames(route, endpoints);
      await this.listeners.open(endpoints);
      if (this.lifecycle.isEnding) return;
      this.#watchProcess();
      this.banner.announce(this.listeners.endpoints, settings.base.carried);
    });
  }

  /** Starts the app with no port. */
  start(): Promise<void> {
    return this.lifecycle.start(() => this.#watchProcess());
  }

  /** Serves the certificate files anew where they have changed. */
  async reloadCertificates(): Promise<void> {
    if (this.listeners.endpoints.length === 0 || this.lifecycle.isEnding) {
      throw new SetupError("invalid_state", "The app has no certificates unless it is listening");
    }
    await this.listeners.reload();
  }

  /** Has its supervisor replace the app. */
  restart(): Promise<boolean> {
    this.checkRestartable();
    return this.supervision!.restart();
  }

  /** Throws unless the app can be restarted. */
  checkRestartable(): void {
    checkAllowed(this.settings, "restart");
    if (this.supervision) return;
    throw new SetupError(
      "invalid_state",
      "Only an app that supervise() from @portico/server/control runs can be restarted",
    );
  }

  /** Logs a failure that belongs to no request. */
  report(error: unknown, category: string): void {
    this.#setup.logs.reportError(error, { kind: "server", category });
  }

  /** Refuses a route that is added while listening and could never be reached. */
  checkRoute(route: DeclaredRoute): void {
    const { endpoints } = this.listeners;
    if (endpoints.length > 0) checkEndpointNames(route, endpoints);
  }

  get #endpoints(): readonly Endpoint[] {
    const { endpoints } = this.listeners;
    return endpoints.length > 0 ? endpoints : this.#configured;
  }

  async #close(): Promise<void> {
    try {
      await this.#setup.store.close();
    } catch (error) {
      this.report(error, "stop");
    }
    await this.#setup.logs.close();
    this.#unwatch?.();
  }

  #watchProcess(): void {
    if (!this.#setup.usesProcessHooks) return;
    if (this.supervision) return this.supervision.watchProcess();
    this.#unwatch ??= watchProcess({
      stop: () => this.lifecycle.stop(),
      crash: (error) => this.lifecycle.crash(error),
      report: (error) => this.report(error, "uncaught"),
    });
  }

  #urlOf({ path, options }: Route): string | undefined {
    const names = toList(options.endpoints);
    const serving = this.listeners.endpoints.filter(({ name, redirectTo }) =>
      redirectTo === undefined && (names.length === 0 || names.includes(name!))
    );
    const endpoint = serving.find((one) => one.default) ?? serving[0];
    return endpoint && endpoint.url + this.settings.base.carried + path;
  }
}

function checkEndpointNames(route: DeclaredRoute, endpoints: readonly Endpoint[]): void {
  for (const name of route.scope.endpoints) {
    if (endpoints.some((endpoint) => endpoint.name === name)) continue;
    throw new SetupError(
      "invalid_option",
      `${route.methods} ${route.path}: Option "endpoints" names no endpoint: "${name}"`,
    );
  }
}
