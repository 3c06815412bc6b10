import {
  type ByteSize,
  checkBoolean,
  checkKeys,
  checkSignal,
  type Duration,
  invalidOption,
  SetupError,
  toBytes,
  toMilliseconds,
} from "../../base/mod.ts";

/** How a script reaches the server of its page. */
export interface PageConnectOptions {
  /**
   * The URL of a page server, with the path that it is mounted at. Default: `PORTICO_UI_SERVER`,
   * `PGLET_SERVER`, or else this user's local server, which is started if it is not running.
   */
  server?: string | URL;
  /** The token of that server. Default: `PORTICO_UI_TOKEN` or `PGLET_TOKEN`. */
  token?: string;
  /**
   * Keeps the browser from being opened. Default: whether `PORTICO_UI_NO_WINDOW` or
   * `PGLET_NO_WINDOW` is set.
   */
  noWindow?: boolean;
  /** Says that the page is for others to reach. There is no hosted service, so it needs `server`. */
  web?: boolean;
  /** Empties a shared page on connecting. */
  clean?: boolean;
  /** Who may see the page, as a list such as `"ann,*@example.com"`. By default, anyone. */
  permissions?: string;
  /** How long to keep trying once the connection is lost. Default `"5m"`. */
  reconnectFor?: Duration;
  /** The largest message to send. It should match the server's limit. Default `"8MiB"`. */
  maxMessageSize?: ByteSize;
  /** Closes the connection when it aborts. */
  signal?: AbortSignal;
}

/** What the options and the variables come to. */
export interface ConnectSettings {
  /** With no slash at the end. Undefined for the local server. */
  readonly server: string | undefined;
  readonly token: string;
  readonly noWindow: boolean;
  readonly clean: boolean;
  readonly permissions: string;
  readonly reconnectFor: number;
  readonly maxMessageSize: number;
  readonly signal: AbortSignal | undefined;
}

/** The names of the options. */
export const CONNECT_KEYS: readonly (keyof PageConnectOptions)[] = [
  "server",
  "token",
  "noWindow",
  "web",
  "clean",
  "permissions",
  "reconnectFor",
  "maxMessageSize",
  "signal",
];

/** Checks the options, and fills them in from the environment. */
export function readConnectOptions(options: PageConnectOptions): ConnectSettings {
  checkKeys("a page's connection", options, CONNECT_KEYS);
  const { permissions = "", token = variable("TOKEN") ?? "" } = options;
  if (typeof token !== "string") {
    throw new SetupError("invalid_option", 'Option "token" must be a string');
  }
  if (typeof permissions !== "string") throw invalidOption("permissions", "a string", permissions);
  const server = options.server ?? variable("SERVER");
  if (checkBoolean("web", options.web ?? isOn("WEB")) && server === undefined) {
    throw new SetupError(
      "invalid_option",
      'There is no hosted service for "web": run "portico ui serve", and name it as the server',
    );
  }
  return {
    server: server === undefined ? undefined : readServer(server),
    token,
    noWindow: checkBoolean("noWindow", options.noWindow ?? isOn("NO_WINDOW")),
    clean: checkBoolean("clean", options.clean ?? false),
    permissions,
    reconnectFor: toMilliseconds("reconnectFor", options.reconnectFor ?? "5m"),
    maxMessageSize: toBytes("maxMessageSize", options.maxMessageSize ?? "8MiB"),
    signal: checkSignal(options.signal),
  };
}

/** The variable `PORTICO_UI_<name>`, or else Pglet's. An empty one counts as unset. */
export function variable(name: string): string | undefined {
  return Deno.env.get(`PORTICO_UI_${name}`) || Deno.env.get(`PGLET_${name}`) || undefined;
}

function isOn(name: string): boolean {
  return !/^(false|no|0)$/i.test(variable(name) ?? "false");
}

function readServer(value: string | URL): string {
  const text = String(value).replace(/^ws(s?):\/\//i, "http$1://");
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  if (url?.username || url?.password) {
    throw new SetupError("invalid_option", 'Option "server" must have no password; use "token"');
  }
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash) {
    throw invalidOption("server", "an http or https URL with no query", value);
  }
  return url.origin + url.pathname.replace(/(\/ws)?\/*$/, "");
}
