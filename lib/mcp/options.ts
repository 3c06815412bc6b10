import {
  checkFunction,
  checkInteger,
  checkKeys,
  checkSecureUrl,
  checkText,
  invalidOption,
  toBytes,
  toList,
  toMilliseconds,
} from "../base/mod.ts";
import type { ByteSize, Duration } from "../base/mod.ts";
import {
  type AccessRule,
  type AuthMethod,
  type GroupOptions,
  type KnownSites,
  readKnownSites,
  type Route,
} from "../core/mod.ts";
import type { ToolGroup } from "./group.ts";
import type { Prompt } from "./prompt.ts";
import type { Resource } from "./resource.ts";
import type { Tool } from "./tool.ts";

/** The routes that become tools: those with any of some tags, or those in a list. */
export type RouteSelection = { tag: string | readonly string[] } | readonly Route[];

/** Limits on the sessions that clients of the 2025 revisions open. */
export interface McpSessionOptions<User = unknown> {
  /** The most sessions, and the most streams that listen for changes. Default 1,000. */
  maxSessions?: number;
  /** Ends a session that has had no request or open stream for this long. Default `"1h"`. */
  idleTimeout?: Duration;
  /** Tells users apart. By default `sub`, `id` or `username` does, or else the whole user. */
  owner?: (user: User) => string;
}

/** Options of `mcp`. Those that it shares with routes apply to its own route. */
export interface McpOptions<User = unknown>
  extends Pick<GroupOptions, "middleware" | "after" | "endpoints" | "limits"> {
  /** Where it is served. Default `"/mcp"`. */
  path?: string;
  /** The name that clients show. Default: the app's. */
  name?: string;
  /** The version that clients show. Default `"1.0.0"`. */
  version?: string;
  /** Tells the model how to use the server as a whole. */
  instructions?: string;
  /** The routes to offer as tools. By default none. */
  routes?: RouteSelection;
  /** Tools and groups of tools. */
  tools?: NoInfer<readonly (Tool<User> | ToolGroup<User>)[]>;
  /** Resources and resource templates. */
  resources?: NoInfer<readonly Resource<User>[]>;
  /** Prompts. */
  prompts?: NoInfer<readonly Prompt<User>[]>;
  /** Who may connect. */
  auth?: AuthMethod<User>;
  /** Rules that must all pass. They need `auth`. */
  access?: NoInfer<AccessRule<User> | readonly AccessRule<User>[]>;
  /** Where clients get tokens. Default: the issuers that the auth method names. */
  authorizationServers?: readonly string[];
  /** Further host names that clients may reach it by. */
  hosts?: readonly string[];
  /** Other origins whose pages may call it, such as `https://chat.example`. */
  origins?: readonly string[];
  /** Limits on sessions. */
  sessions?: NoInfer<McpSessionOptions<User>>;
  /** The largest response of a route that is called as a tool. Default `"10MiB"`. */
  maxRouteResponseSize?: ByteSize;
}

/** The options that go to the endpoint's route as they are. */
export const ROUTE_KEYS = ["auth", "access", "middleware", "after", "endpoints", "limits"];

const KEYS = [
  "path",
  "name",
  "version",
  "instructions",
  "routes",
  "tools",
  "resources",
  "prompts",
  "authorizationServers",
  "hosts",
  "origins",
  "sessions",
  "maxRouteResponseSize",
  ...ROUTE_KEYS,
];

/** The options, checked and with their defaults. */
export interface Settings {
  readonly path: string;
  readonly identity: { name: string; version: string; instructions?: string };
  readonly authorizationServers: readonly string[];
  readonly sites: KnownSites;
  readonly sessions: { maxSessions: number; idleTimeout: number; owner?: (user: never) => string };
  readonly maxRouteResponseSize: number;
}

/** Checks the options. */
export function resolveOptions<User>(options: McpOptions<User>, appName: string): Settings {
  checkKeys("mcp", options, KEYS);
  const { path = "/mcp", name = appName, version = "1.0.0", instructions, sessions = {} } = options;
  if (typeof path !== "string" || !/^\/$|^(\/[\w.~-]+)+$/.test(path)) {
    throw invalidOption("path", 'a path without parameters, such as "/mcp"', path);
  }
  if (instructions !== undefined) checkText("instructions", instructions);
  checkKeys("sessions", sessions, ["maxSessions", "idleTimeout", "owner"]);
  if (sessions.owner !== undefined) checkFunction("sessions.owner", sessions.owner);
  const authorizationServers = toList(options.authorizationServers);
  for (const url of authorizationServers) checkSecureUrl("authorizationServers", url);
  return {
    path,
    identity: {
      name: checkText("name", name),
      version: checkText("version", version),
      instructions,
    },
    authorizationServers,
    sites: readKnownSites("MCP", options),
    sessions: {
      maxSessions: checkInteger("sessions.maxSessions", sessions.maxSessions ?? 1000, 1),
      idleTimeout: toMilliseconds("sessions.idleTimeout", sessions.idleTimeout ?? "1h"),
      owner: sessions.owner,
    },
    maxRouteResponseSize: toBytes("maxRouteResponseSize", options.maxRouteResponseSize ?? "10MiB"),
  };
}
