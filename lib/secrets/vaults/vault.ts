import { checkFunction, checkKeys, checkText, isRecord, SetupError, show } from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import { Sealer } from "../sealing.ts";
import { Connection } from "./connection.ts";
import { Contents } from "./contents.ts";
import { Archive } from "./history.ts";
import { Mount } from "./mounted-secret.ts";
import { SealedBackend } from "./store-backend.ts";
import type { Vault, VaultBackend, VaultOptions } from "./types.ts";
import { Watches } from "./watches.ts";

const KEYS = ["name", "backend", "cache", "unlock", "timeout", "maxSize", "key"];
const METHODS = ["write", "delete", "list", "refusesKey", "init", "unlock", "close"] as const;
const KEY_VARIABLE = "PORTICO_VAULT_KEY";

const createNames = () => new Set<string>();

/**
 * Adds a vault, which is opened when the app starts and closed when it stops.
 *
 * @example
 * ```ts
 * import { createApp } from "@portico/server";
 * import { folderBackend, vault } from "@portico/server/secrets";
 *
 * const app = createApp();
 * const files = vault(app, { name: "files", backend: folderBackend({ path: "/run/secrets" }) });
 * const password = files.mount("db-password");
 * ```
 */
export function vault(app: App, options: VaultOptions): Vault {
  checkKeys("vault", options, KEYS);
  const name = checkText("name", options.name);
  const backend = checkBackend(options.backend);
  if (app.status === "stopped") throw new SetupError("invalid_state", "The app has been stopped");
  const connection = new Connection(options, app.log);
  const contents = new Contents(options, connection);
  const watches = new Watches(app, archiveFor(app, options));
  const names = app.shared(createNames);
  if (names.has(name)) {
    throw new SetupError("duplicate_name", `The app already has a vault named ${show(name)}`);
  }
  names.add(name);

  async function start(): Promise<void> {
    await connection.open();
    await watches.start();
  }

  async function close(): Promise<void> {
    if (connection.isClosed) return;
    for (const hook of hooks) hook.remove();
    names.delete(name);
    watches.end();
    contents.clearCache();
    await connection.close();
  }

  const hooks = [app.on("start", start), app.on("stop", close, { always: true })];
  if (app.status !== "created") {
    // The start hook may never run. Settings try a backend that failed again by themselves.
    connection.open().catch((error) => connection.isClosed || app.log.error(error));
    watches.start();
  }

  return {
    name,
    isWritable: backend.write !== undefined,
    checkKey: (key) => contents.checkKey(key),
    async get(key, call = {}) {
      checkKeys("get", call, ["signal", "fresh"]);
      return await contents.read(key, call);
    },
    async set(key, value, call = {}) {
      checkKeys("set", call, ["signal"]);
      await contents.write(key, () => value, call);
      await watches.noteWrite(key, "", value);
    },
    async delete(key, call = {}) {
      checkKeys("delete", call, ["signal"]);
      await contents.delete(key, call);
      await watches.forget(key);
    },
    async list(call = {}) {
      checkKeys("list", call, ["signal"]);
      return await contents.list(call);
    },
    mount: (key, mountOptions = {}) => new Mount(key, mountOptions, contents, watches),
    async unlock() {
      contents.require("unlock");
      await connection.unlock();
    },
    remove: () => void close().catch((error) => app.log.error(error)),
  };
}

/** A bad backend is not shown, since it may hold credentials. */
function checkBackend(backend: VaultBackend): VaultBackend {
  if (!isRecord(backend as unknown) || typeof backend.read !== "function") {
    throw new SetupError(
      "invalid_option",
      'Option "backend" must be an object with a "read" method',
    );
  }
  for (const method of METHODS) {
    if (backend[method] !== undefined) checkFunction(`backend.${method}`, backend[method]);
  }
  return backend;
}

function archiveFor(app: App, { name, backend, key }: VaultOptions): Archive | undefined {
  const own = SealedBackend.sealerOf(backend);
  if (!own && key === undefined && !hasKeyVariable()) return undefined;
  const sealer = own && key === undefined ? own : new Sealer("vault", key);
  // The store has one vault, under whatever name an app or the command line opens it.
  return new Archive(app.store, sealer, own ? "" : name);
}

function hasKeyVariable(): boolean {
  const { state } = Deno.permissions.querySync({ name: "env", variable: KEY_VARIABLE });
  return state === "granted" && Boolean(Deno.env.get(KEY_VARIABLE));
}
