import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  checkKeys,
  existingFolder,
  invalidOption,
  operatorError,
  pickKeys,
  resolvePath,
  whileDeclaring,
} from "../../base/mod.ts";
import { createLogs, type Logs, type RequestRecord } from "../../log/mod.ts";
import {
  type Cache,
  checkStore,
  createCache,
  createState,
  openStoreAt,
  type Store,
} from "../../store/mod.ts";
import { readVariable } from "./environment.ts";
import { deepMerge, loadConfig } from "./load.ts";
import type { AppOptions, FolderOptions, Folders, ServerOptions } from "./options.ts";
import { resolveSettings, SERVER_KEYS, type Settings } from "./settings.ts";

const CODE_ONLY_KEYS = ["root", "environment", "config", "store", "processHooks"];

/** What an app is made of, once its options, config files and variables have been read. */
export interface Setup {
  readonly settings: Settings;
  readonly root: string;
  readonly environment: string;
  readonly dataDir: string;
  readonly folders: Folders;
  readonly config: unknown;
  readonly store: Store;
  readonly state: ReturnType<typeof createState>;
  readonly cache: Cache;
  readonly logs: Logs;
  readonly usesProcessHooks: boolean;
  /** The request log that the options ask for, if they do. */
  readonly requestLog: ((record: RequestRecord) => void) | undefined;
}

/** Reads an app's options and config. Nothing is opened until it is used. */
export function setUp(given: AppOptions, overrides: AppOptions): Setup {
  checkKeys("createApp", given, [...SERVER_KEYS, ...CODE_ONLY_KEYS]);
  const appOptions = { ...given, ...overrides };
  const own: ServerOptions = pickKeys(appOptions, SERVER_KEYS);
  const root = resolvePath("root", appOptions.root ?? mainFolder(), Deno.cwd());
  const environment = appOptions.environment ?? readVariable("PORTICO_ENVIRONMENT") ?? "production";
  if (!/^[\w-]+$/.test(environment)) {
    throw invalidOption("environment", 'a name such as "development"', environment);
  }

  const config = loadConfig({
    root,
    environment,
    options: appOptions.config ?? {},
    checkServer: (server) => resolveSettings(server, environment),
  });
  const options = deepMerge(config.server, own) as ServerOptions;
  const settings = resolveSettings(options, environment);
  const folder = own.dataDir ?? readVariable("PORTICO_DATA") ?? options.dataDir ?? "data";
  const dataDir = resolvePath("dataDir", folder, Deno.cwd());
  const folders = config.blaming("folders", () => resolveFolders(options.folders ?? {}, root));
  const store = checkStore(appOptions.store ?? defaultStore(dataDir));
  const cache = config.blaming("cache", () => createCache(store, options.cache));
  const { logs, requestLog } = config.blaming("log", () => {
    const logs = createLogs({ appName: settings.name, dataDir, options: options.log });
    return { logs, requestLog: options.log?.requests && logs.requests(options.log.requests) };
  });
  return {
    settings,
    root,
    environment,
    dataDir,
    folders,
    config: config.values,
    store,
    state: createState(store, dataDir),
    cache,
    logs,
    requestLog,
    usesProcessHooks: appOptions.processHooks ?? true,
  };
}

function resolveFolders(options: FolderOptions, root: string): Folders {
  checkKeys("folders", options, ["public", "views", "errors"]);
  const locate = (name: string, given: string | URL | undefined) =>
    given === undefined ? join(root, name) : existingFolder(`folders.${name}`, given, root);
  return {
    public: options.public === false ? undefined : locate("public", options.public),
    views: locate("views", options.views),
    errors: options.errors === false ? undefined : locate("errors", options.errors),
  };
}

function mainFolder(): string {
  const main = Deno.mainModule;
  return main?.startsWith("file:") ? dirname(fileURLToPath(main)) : ".";
}

function defaultStore(dataDir: string): Store {
  const location = readVariable("PORTICO_STORE");
  if (location === undefined) return openStoreAt(join(dataDir, "store.db"));
  if (/^(https?|rediss?):\/\//.test(location)) {
    return whileDeclaring("PORTICO_STORE", () => openStoreAt(location));
  }
  // The value is not shown, since it may hold a password.
  throw operatorError(
    "invalid_config",
    "PORTICO_STORE must be a redis(s) URL, or the http(s) URL of a Deno KV database",
  );
}
