import {
  checkBoolean,
  checkHeaderName,
  checkKeys,
  checkText,
  invalidOption,
  isRecord,
  SetupError,
  toMilliseconds,
} from "../../base/mod.ts";
import { type Compression, DEFAULT_LIMITS, resolveCompression, Signer } from "../../http/mod.ts";
import { BasePath } from "../routing/base-path.ts";
import type { FormatOptions } from "../routing/options.ts";
import {
  checkFormatOptions,
  emptyScope,
  extendScope,
  FORMAT_KEYS,
  type Scope,
} from "../routing/scope.ts";
import { PathFilter } from "../routing/tree.ts";
import { type Endpoint, resolveEndpoints } from "../serving/endpoint.ts";
import type { StaticOptions } from "../site/options.ts";
import { resolveStatic } from "../site/settings.ts";
import { type BannerSettings, resolveBanner } from "./banner.ts";
import type { LifecycleActionOptions, ServerOptions } from "./options.ts";

/** The keys of {@linkcode ServerOptions}. */
export const SERVER_KEYS: readonly string[] = [
  "name",
  "dataDir",
  "folders",
  "endpoints",
  "basePath",
  "limits",
  "timeout",
  "ifExists",
  "caseSensitive",
  "paths",
  "compress",
  "static",
  "requestId",
  "secret",
  "log",
  "cache",
  "shutdownTimeout",
  "suspendTimeout",
  "actions",
  "banner",
  ...FORMAT_KEYS,
];

/** An app's options, checked and with their defaults. */
export interface Settings {
  readonly name: string;
  readonly isDevelopment: boolean;
  readonly endpoints: readonly Endpoint[];
  readonly base: BasePath;
  /** What every route inherits. */
  readonly scope: Scope;
  readonly caseSensitive: boolean;
  readonly formats: FormatOptions;
  readonly paths: readonly { filter: PathFilter; formats: FormatOptions }[];
  readonly compression: Compression | undefined;
  /** The defaults of every static mount. */
  readonly static: StaticOptions;
  readonly requestIdHeader: string;
  readonly echoesEveryId: boolean;
  readonly signer: Signer | undefined;
  readonly shutdownTimeout: number;
  readonly suspendTimeout: number;
  readonly actions: Readonly<Required<LifecycleActionOptions>>;
  readonly banner: BannerSettings;
}

/** Checks the options that code and config files share, but for `log` and `cache`. */
export function resolveSettings(options: ServerOptions, environment: string): Settings {
  checkKeys("the server", options, SERVER_KEYS);
  const { limits, timeout, ifExists, requestId = {}, secret, paths = {} } = options;
  const caseSensitive = checkBoolean("caseSensitive", options.caseSensitive ?? true);
  checkKeys("requestId", requestId, ["header", "always"]);
  if (options.dataDir !== undefined) checkText("dataDir", options.dataDir);
  resolveStatic(options.static ?? {}, false);
  if (!isRecord(paths)) throw invalidOption("paths", "an object keyed by path pattern", paths);

  return {
    name: checkText("name", options.name ?? "portico"),
    isDevelopment: environment === "development",
    endpoints: resolveEndpoints(options.endpoints ?? {}),
    base: new BasePath(options.basePath ?? "", caseSensitive),
    scope: extendScope(emptyScope(DEFAULT_LIMITS), { limits, timeout, ifExists }),
    caseSensitive,
    formats: checkFormatOptions(options),
    paths: Object.entries(paths).map(([pattern, formats]) => {
      checkKeys(`paths.${pattern}`, formats, FORMAT_KEYS);
      return {
        filter: new PathFilter(pattern, caseSensitive, "paths"),
        formats: checkFormatOptions(formats, `paths.${pattern}.`),
      };
    }),
    requestIdHeader: checkHeaderName("requestId.header", requestId.header ?? "x-request-id"),
    compression: resolveCompression(options.compress),
    static: { compress: options.compress, ...options.static },
    echoesEveryId: checkBoolean("requestId.always", requestId.always ?? false),
    signer: secret === undefined ? undefined : new Signer("secret", secret),
    shutdownTimeout: toMilliseconds("shutdownTimeout", options.shutdownTimeout ?? "10s"),
    suspendTimeout: toMilliseconds("suspendTimeout", options.suspendTimeout ?? "30s"),
    actions: resolveActions(options.actions ?? {}),
    banner: resolveBanner(options.banner ?? true),
  };
}

/** Throws if the option `actions` forbids an action. */
export function checkAllowed({ actions }: Settings, action: keyof LifecycleActionOptions): void {
  if (actions[action]) return;
  throw new SetupError("invalid_state", `The option "actions.${action}" forbids this`);
}

function resolveActions(options: LifecycleActionOptions): Required<LifecycleActionOptions> {
  checkKeys("actions", options, ["restart", "suspend", "disable"]);
  const allows = (name: keyof LifecycleActionOptions) =>
    checkBoolean(`actions.${name}`, options[name] ?? true);
  return { restart: allows("restart"), suspend: allows("suspend"), disable: allows("disable") };
}
