import { checkBoolean, type Removable, SetupError, toMilliseconds } from "../base/mod.ts";
import { checkChoices, checkName, checkObject } from "./checks.ts";
import { LEVELS, levelsFrom, readLevels } from "./levels.ts";
import { Mask } from "./mask.ts";
import { createLogger, type LogCall, MessageLog } from "./message-log.ts";
import type { CustomLogOptions, LogOptions, RequestLogOptions } from "./options.ts";
import type { Backlog, Outlet } from "./outlet.ts";
import { Outlets } from "./outlets.ts";
import { type LogContext, OUTPUT_KEYS } from "./output.ts";
import { createRequestLog } from "./request-log.ts";
import type { ErrorDetails, ErrorKind, Logger, LogLevel, RequestRecord } from "./types.ts";

const MAIN_NAME = "app";
const KINDS: readonly ErrorKind[] = ["server", "client", "timeout"];
const MESSAGE_KEYS = ["level", "levels", "format", ...OUTPUT_KEYS];

/** What the logs need to know about their app. */
export interface LogsSetup {
  /** The name of the app. */
  appName: string;
  /** The folder that relative log folders are in. */
  dataDir: string;
  /** The options of the main log. The caller passes `requests` on to {@linkcode Logs.requests}. */
  options?: LogOptions;
}

/** All the logs of one app. */
export interface Logs {
  /** The main log. */
  readonly main: Logger;
  /** Adds a custom log or an error log. */
  create(options: CustomLogOptions): Logger & Removable;
  /** Adds a request log, and returns the function to call for each finished request. */
  requests(options?: RequestLogOptions): (record: RequestRecord) => void;
  /** Logs a failure that the app caught, at the level `error`, in each log that takes its kind. */
  reportError(error: unknown, details: ErrorDetails): void;
  /** How each sink is doing. */
  backlogs(): Backlog[];
  /** Waits until the sinks have what was logged so far. It never rejects. */
  flush(): Promise<void>;
  /** Flushes and closes the sinks, for good. Later entries are written one by one. */
  close(): Promise<void>;
}

/** Which calls to the main log another log, or the main log itself, takes. */
interface Filter {
  levels: ReadonlySet<LogLevel>;
  kinds: ReadonlySet<ErrorKind>;
}

/** Sets up the logs of an app. Throws a `SetupError` for a bad option. */
export function createLogs({ appName, dataDir, options = {} }: LogsSetup): Logs {
  checkObject("log", options, [...MESSAGE_KEYS, "errorKinds", "flushTimeout", "requests"]);
  const levels = readLevels("log", options) ?? new Set(levelsFrom("info"));
  const kinds = checkChoices("log.errorKinds", options.errorKinds ?? ["server", "timeout"], KINDS);
  const context = createContext(appName, dataDir, options);
  const main = new MessageLog("log", { name: MAIN_NAME, format: options.format }, context);
  const names = new Set([MAIN_NAME]);
  let receivers: (Filter & { log: MessageLog })[] = [{ log: main, levels, kinds }];

  function isReceived(level: LogLevel): boolean {
    return receivers.some((receiver) => receiver.levels.has(level));
  }

  function dispatch(call: LogCall): void {
    const served: Outlet[] = [];
    for (const { log, levels, kinds } of receivers) {
      // What the app's own code logs has no kind, and `errorKinds` does not keep it from the main log.
      const kind = call.details?.kind ?? (log === main ? undefined : "server");
      if (!levels.has(call.level) || (kind !== undefined && !kinds.has(kind))) continue;
      log.write(call, served);
      served.push(...log.outlets);
    }
  }

  function create(custom: CustomLogOptions): Logger & Removable {
    checkObject("createLog", custom, ["name", ...MESSAGE_KEYS, "errors"]);
    const name = checkName("createLog.name", custom.name);
    if (names.has(name)) {
      throw new SetupError("duplicate_name", `The app already has a log named "${name}"`);
    }
    const ownLevels = readLevels("createLog", custom) ?? levels;
    const filter = readErrorFilter("createLog.errors", custom.errors, kinds);
    const format = custom.format ?? options.format;
    const log = new MessageLog("createLog", { ...custom, format }, context);
    names.add(name);
    if (filter) receivers.push({ log, ...filter });
    let isRemoved = false;
    const isEnabled = (level: LogLevel) => !isRemoved && ownLevels.has(level);
    return {
      ...createLogger(name, isEnabled, (call) => log.write(call)),
      // Its sinks stay open until the app stops, since other logs may share them.
      remove() {
        if (isRemoved) return;
        isRemoved = true;
        names.delete(name);
        receivers = receivers.filter((receiver) => receiver.log !== log);
      },
    };
  }

  return {
    main: createLogger(MAIN_NAME, isReceived, dispatch),
    create,
    requests(requests = {}) {
      const path = requests === options.requests ? "log.requests" : "logRequests";
      return createRequestLog(path, requests, context);
    },
    reportError(error, details) {
      dispatch({ level: "error", message: error, fields: details.fields, details });
    },
    backlogs: () => context.outlets.backlogs(),
    flush: () => context.outlets.flush(),
    close: () => context.outlets.close(),
  };
}

function createContext(app: string, dataDir: string, options: LogOptions): LogContext {
  const mask = new Mask().extend("log.mask", options.mask);
  const flushTimeout = toMilliseconds("log.flushTimeout", options.flushTimeout ?? "5s");
  return {
    app,
    host: hostName(),
    outlets: new Outlets({ dataDir, flushTimeout, mask }),
    mask,
    utc: checkBoolean("log.utc", options.utc ?? false),
    sinks: options.sinks ?? [{ type: "terminal" }],
    frame: options.frame,
  };
}

function readErrorFilter(
  path: string,
  option: CustomLogOptions["errors"],
  mainKinds: ReadonlySet<ErrorKind>,
): Filter | undefined {
  if (option === undefined || option === false) return undefined;
  const chosen = option === true ? {} : option;
  checkObject(path, chosen, ["levels", "kinds"]);
  return {
    levels: checkChoices(`${path}.levels`, chosen.levels ?? levelsFrom("error"), LEVELS),
    kinds: checkChoices(`${path}.kinds`, chosen.kinds ?? [...mainKinds], KINDS),
  };
}

/** The name of the machine is not worth a permission prompt. */
function hostName(): string {
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "hostname" });
  return state === "granted" ? Deno.hostname() : "unknown";
}
