import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkKeys,
  invalidOption,
  SetupError,
} from "../../base/mod.ts";
import {
  countLimit,
  type ListenSettings,
  resolveListening,
  SERVER_KEYS,
  sizeLimit,
  timeLimit,
} from "../listening/options.ts";
import { DEFAULT_PARSE_LIMITS } from "./parse.ts";
import type { SmtpAuthOptions, SmtpLimits, SmtpOptions } from "./types.ts";

const SCHEME = { name: "smtp", ports: { plain: 25, tls: 465, startTls: 587 } };
const HOOKS = ["onConnect", "onSender", "onRecipient"] as const;
const KEYS = [
  ...SERVER_KEYS,
  ...HOOKS,
  "hostname",
  "greeting",
  "auth",
  "limits",
  "acceptUnparsable",
];
const USUAL_TOTAL = 256 * 2 ** 20;

/** {@linkcode SmtpOptions}, checked and with their defaults. */
export interface SmtpSettings<User> extends Pick<SmtpOptions<User>, typeof HOOKS[number]> {
  readonly listening: ListenSettings;
  readonly hostname: string;
  readonly greeting: string;
  readonly auth?: SmtpAuthOptions<User> & { required: boolean; allowPlaintext: boolean };
  readonly limits: Readonly<Record<keyof SmtpLimits, number>>;
  readonly acceptUnparsable: boolean;
}

/** Checks the options of an SMTP server. */
export function resolveSmtp<User>(
  options: SmtpOptions<User>,
  usualGreeting: string,
): SmtpSettings<User> {
  checkKeys("smtpServer", options, KEYS);
  const { hostname = "localhost", greeting = usualGreeting } = options;
  const { onConnect, onSender, onRecipient } = options;
  for (const name of HOOKS) if (options[name] !== undefined) checkFunction(name, options[name]);
  if (typeof hostname !== "string" || !/^[\w.:[\]-]{1,255}$/.test(hostname)) {
    throw invalidOption("hostname", "a host name in ASCII", hostname);
  }
  if (options.greeting !== undefined && !/^[ -~]{1,250}$/.test(greeting)) {
    throw invalidOption("greeting", "one line of up to 250 ASCII characters", greeting);
  }
  const listening = resolveListening(options, SCHEME);
  return {
    listening,
    hostname,
    greeting,
    onConnect,
    onSender,
    onRecipient,
    auth: options.auth === undefined ? undefined : resolveAuth(options.auth, listening),
    limits: resolveLimits(options.limits),
    acceptUnparsable: checkBoolean("acceptUnparsable", options.acceptUnparsable ?? false),
  };
}

function resolveAuth<User>(
  auth: SmtpAuthOptions<User>,
  { bindings }: ListenSettings,
): SmtpSettings<User>["auth"] {
  checkKeys("auth", auth, ["verify", "required", "allowPlaintext", "throttle"]);
  checkFunction("auth.verify", auth.verify);
  const allowPlaintext = checkBoolean("auth.allowPlaintext", auth.allowPlaintext ?? false);
  if (!allowPlaintext && !bindings.some(({ tls }) => tls)) {
    throw new SetupError(
      "invalid_option",
      'Option "auth" needs an endpoint with "tls", or else "auth.allowPlaintext"',
    );
  }
  const required = checkBoolean("auth.required", auth.required ?? true);
  return { verify: auth.verify, throttle: auth.throttle, required, allowPlaintext };
}

function resolveLimits(limits: SmtpLimits = {}): Record<keyof SmtpLimits, number> {
  const usual = DEFAULT_PARSE_LIMITS;
  const size = sizeLimit("size", limits?.size ?? "25MiB");
  const resolved = {
    size,
    totalSize: sizeLimit("totalSize", limits?.totalSize ?? Math.max(USUAL_TOTAL, size)),
    recipients: countLimit("recipients", limits?.recipients ?? 1000),
    connections: countLimit("connections", limits?.connections ?? 1000),
    lineLength: sizeLimit("lineLength", limits?.lineLength ?? "16KiB"),
    idleTimeout: timeLimit("idleTimeout", limits?.idleTimeout ?? "5m"),
    dataTimeout: timeLimit("dataTimeout", limits?.dataTimeout ?? "30m"),
    errors: countLimit("errors", limits?.errors ?? 100),
    failedLogins: countLimit("failedLogins", limits?.failedLogins ?? 5),
    headerSize: sizeLimit("headerSize", limits?.headerSize ?? usual.headerSize),
    parts: countLimit("parts", limits?.parts ?? usual.parts),
    lines: countLimit("lines", limits?.lines ?? usual.lines),
    textSize: sizeLimit("textSize", limits?.textSize ?? usual.textSize),
    depth: checkInteger("limits.depth", limits?.depth ?? usual.depth, 1),
  };
  checkKeys("limits", limits, Object.keys(resolved));
  if (resolved.totalSize < size) {
    throw invalidOption("limits.totalSize", 'at least "limits.size"', limits.totalSize);
  }
  return resolved;
}
