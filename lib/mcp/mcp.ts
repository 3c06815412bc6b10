import { checkText, pickKeys, type Removable, toList } from "../base/mod.ts";
import { type App, checkHostAndOrigin, type Context, type RouteOptions } from "../core/mod.ts";
import { Catalog, type Offer } from "./catalog.ts";
import type { ToolGroup } from "./group.ts";
import { ResourceMetadata } from "./metadata.ts";
import { type McpOptions, resolveOptions, ROUTE_KEYS } from "./options.ts";
import type { Prompt } from "./prompt.ts";
import { Protocol } from "./protocol.ts";
import type { Resource } from "./resource.ts";
import { RouteTools } from "./routes/selection.ts";
import type { Tool } from "./tool.ts";
import { Transport } from "./transport.ts";

/** An MCP endpoint. Removing it ends its sessions and calls. */
export interface Mcp<User = unknown> extends Removable {
  /** The tools that it offers now, those made from routes too. */
  readonly tools: readonly Tool<User>[];
  /** Offers one more thing, and tells the clients. */
  add(item: Tool<User> | ToolGroup<User> | Resource<User> | Prompt<User>): Removable;
  /** Tells the clients that watch a resource to read it again. */
  resourceUpdated(uri: string): void;
}

/**
 * Serves the Model Context Protocol on a route of the app.
 *
 * @example
 * ```ts
 * mcp(app, { path: "/mcp", routes: { tag: "tools" } });
 * ```
 */
export function mcp<User = unknown>(app: App, options: McpOptions<User> = {}): Mcp<User> {
  const settings = resolveOptions(options, app.name);
  const routeTools = new RouteTools(app, options.routes ?? [], settings.maxRouteResponseSize);
  const catalog = new Catalog(() => routeTools.current(), (change) => transport.announce(change));
  const protocol = new Protocol(app, catalog, settings.identity);
  const transport: Transport = new Transport(app, protocol, settings.sessions);
  for (const option of ["tools", "resources", "prompts"] as const) {
    for (const item of toList<Offer<User>>(options[option])) {
      catalog.add(item, option);
    }
  }

  function checkTools(): void {
    routeTools.check();
    catalog.checkNames();
  }

  function close(): Promise<void> {
    catalog.close();
    return transport.close();
  }

  /** Calls in progress may finish, as other requests do. The timer lets their answers out first. */
  async function closeWhenSettled(): Promise<void> {
    await protocol.settled();
    await new Promise((resolve) => setTimeout(resolve));
    await close();
  }

  if (app.status !== "created") checkTools();
  const routeOptions: RouteOptions = {
    ...pickKeys(options, ROUTE_KEYS),
    // A page can send other types across sites without asking first.
    consumes: "json",
    openapi: false,
  };
  const route = app.route(
    ["GET", "POST", "DELETE"],
    settings.path,
    routeOptions as never,
    ((_: unknown, c: Context) => transport.answer(c)) as never,
  );
  const metadata = new ResourceMetadata(app, route, settings);
  const added = [
    route,
    app.use(metadata.serve, { path: metadata.path }),
    app.use(async (c, next) => {
      if (c.route !== route) return await next();
      checkHostAndOrigin(c, settings.sites);
      await next();
      metadata.addToChallenge(c);
    }, { path: settings.path }),
    app.on("start", checkTools),
    app.on("stopping", () => void closeWhenSettled()),
    app.on("stop", close),
  ];

  return {
    get tools() {
      return catalog.tools;
    },
    add: (item) => catalog.add(item, "item"),
    resourceUpdated: (uri) => transport.announce({ uri: checkText("uri", uri) }),
    remove() {
      for (const part of added) part.remove();
      void close();
    },
  };
}
