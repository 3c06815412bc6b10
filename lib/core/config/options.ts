import type { Duration } from "../../base/mod.ts";
import type { CompressionOptions, LimitOptions } from "../../http/mod.ts";
import type { LogOptions } from "../../log/mod.ts";
import type { Schema } from "../../schema/mod.ts";
import type { CacheOptions, Store } from "../../store/mod.ts";
import type { BasePathOptions } from "../routing/base-path.ts";
import type { DuplicatePolicy, FormatOptions } from "../routing/options.ts";
import type { EndpointOptions } from "../serving/endpoint.ts";
import type { StaticOptions } from "../site/options.ts";
import type { BannerOptions } from "./banner.ts";

/** How requests get their ids. */
export interface RequestIdOptions {
  /** The header that an id is taken from and sent back in. Default `"X-Request-Id"`. */
  header?: string;
  /** Sends an id with every response, not only when something has used it. */
  always?: boolean;
}

/** Where an app's assets are. Relative paths start from its root. */
export interface FolderOptions {
  /** Files that are served at `/`, or `false` for none. Default `"public"`, if that exists. */
  public?: string | URL | false;
  /** Templates. Default `"views"`. */
  views?: string | URL;
  /** Error pages, or `false` for none. Default `"errors"`. */
  errors?: string | URL | false;
}

/** The absolute folders of an app's assets. The default ones need not exist. */
export interface Folders {
  /** Files that are served at `/`. Undefined if that was turned off. */
  readonly public: string | undefined;
  /** Templates. */
  readonly views: string;
  /** Error pages. Undefined if they were turned off. */
  readonly errors: string | undefined;
}

/** Which actions an app allows, from code and from the console. By default, all. */
export interface LifecycleActionOptions {
  /** Whether it may be restarted. */
  restart?: boolean;
  /** Whether it may be suspended. */
  suspend?: boolean;
  /** Whether it may be disabled. */
  disable?: boolean;
}

/** The options that the `server` section of a config file can hold too. Code beats the file. */
export interface ServerOptions extends FormatOptions {
  /** The name in logs and the banner. Default `"portico"`. */
  name?: string;
  /** The folder for all that the app writes. Default: `PORTICO_DATA`, or else `./data`. */
  dataDir?: string;
  /** Where the app's assets are. */
  folders?: FolderOptions;
  /** Where `app.listen()` listens when it is given nothing. */
  endpoints?: EndpointOptions | readonly EndpointOptions[];
  /** The prefix under which clients reach the app, such as `"/desk"`. Default: none. */
  basePath?: string | BasePathOptions;
  /** Limits on request bodies. */
  limits?: LimitOptions;
  /** The `timeout` of routes that set none. Default: none. */
  timeout?: Duration;
  /** What to do when a route is declared twice. Default `"error"`. */
  ifExists?: DuplicatePolicy;
  /** Whether `/Users` differs from `/users`. Default true. */
  caseSensitive?: boolean;
  /** Format options by path pattern. The first pattern that matches counts. */
  paths?: Readonly<Record<string, FormatOptions>>;
  /** Compresses responses, by `Accept-Encoding`. Default false. */
  compress?: boolean | CompressionOptions;
  /** How the public folder is served, and the defaults of every `app.static`. */
  static?: StaticOptions;
  /** How requests get their ids. */
  requestId?: RequestIdOptions;
  /** Signs cookies and headers. In a list, the first signs and all verify. */
  secret?: string | readonly string[];
  /** The main log, and a request log. */
  log?: LogOptions;
  /** The default lifetime and the storages of `app.cache`. */
  cache?: CacheOptions;
  /** How long stopping waits for requests and hooks. Default `"10s"`. */
  shutdownTimeout?: Duration;
  /** How long each step of suspending, resuming or disabling may take. Default `"30s"`. */
  suspendTimeout?: Duration;
  /** Forbids restarting, suspending or disabling the app. */
  actions?: LifecycleActionOptions;
  /** Whether `app.listen()` prints the app's URLs, or how. Default true. */
  banner?: boolean | BannerOptions;
}

/** Where the config comes from, and what it must hold. */
export interface ConfigOptions<Of extends Schema | undefined = Schema | undefined> {
  /** A YAML or JSON file, which must exist, in place of `portico.yaml`. `false` reads none. */
  file?: string | URL | false;
  /** The schema of your own keys, which are all but `server`. It types `app.config`. */
  schema?: Of;
}

/** Options of `createApp`. */
export interface AppOptions<Of extends Schema | undefined = Schema | undefined>
  extends ServerOptions {
  /** The folder that relative paths to assets start from. Default: that of the main module. */
  root?: string | URL;
  /** Picks the config overlay. Default: `PORTICO_ENVIRONMENT`, or else `"production"`. */
  environment?: string;
  /** Where the config comes from. `false` ignores files and `PORTICO__` variables. */
  config?: ConfigOptions<Of> | false;
  /** A store in place of the Deno KV file in `dataDir`. The app closes it when it stops. */
  store?: Store;
  /** Whether a listening app handles signals and survives stray errors. Default true. */
  processHooks?: boolean;
}
