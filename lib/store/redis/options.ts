import {
  checkKeys,
  checkText,
  type Duration,
  invalidOption,
  SetupError,
  toMilliseconds,
} from "../../base/mod.ts";

const SETTINGS = ["prefix", "timeout", "ca", "cert", "key"] as const;

/** The options of `openRedisStore`. All but `url` may also be given in its query. */
export interface RedisStoreOptions {
  /** `redis://[user:password@]host[:port][/database]`, or `rediss://…` for TLS. */
  url: string;
  /** Starts every key and channel, so that apps can share a server. Default `"portico"`. */
  prefix?: string;
  /** How long Redis may stay silent before it counts as down. Default `"3s"`. */
  timeout?: Duration;
  /** The PEM file of the authority that signed the server's certificate. Default: the system's. */
  ca?: string;
  /** The PEM file of a client certificate. */
  cert?: string;
  /** The PEM file of that certificate's key. */
  key?: string;
}

/** Checked {@linkcode RedisStoreOptions}. */
export interface RedisSettings {
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username: string | undefined;
  readonly password: string | undefined;
  /** The paths of PEM files, if TLS is used. */
  readonly tls: Pick<RedisStoreOptions, "ca" | "cert" | "key"> | undefined;
  readonly prefix: string;
  readonly timeout: number;
}

/** Checks the options. No message shows the URL, which may hold a password. */
export function readRedisOptions(options: RedisStoreOptions): RedisSettings {
  checkKeys("openRedisStore", options, ["url", ...SETTINGS]);
  const url = typeof options.url === "string" ? URL.parse(options.url) : null;
  if (!url?.hostname || !/^rediss?:$/.test(url.protocol) || url.hash) {
    throw badUrl("be redis://host or rediss://host, with its password percent-encoded");
  }
  if (!/^(\/\d*)?$/.test(url.pathname)) throw badUrl("have a database's number as its path");
  const query = Object.fromEntries(url.searchParams);
  // After a "?" in the password, the rest of it would be shown as an unknown option.
  if (
    Object.keys(query).some((key) => !SETTINGS.includes(key as never)) && url.search.includes("@")
  ) {
    throw badUrl("have its password percent-encoded, and only known options in its query");
  }
  checkKeys("the query of a Redis URL", query, SETTINGS);
  const setting = <Name extends typeof SETTINGS[number]>(name: Name) =>
    (options[name] ?? query[name]) as RedisStoreOptions[Name];

  const prefix = checkText("prefix", setting("prefix") ?? "portico");
  // With a colon, one app's prefix could lie inside another's keys.
  if (!/^[\w.-]+$/.test(prefix)) {
    throw invalidOption("prefix", "letters, digits, _, . or -", prefix);
  }
  const timeout = toMilliseconds("timeout", setting("timeout") ?? "3s");
  if (timeout < 1 || timeout > 3_600_000) {
    throw invalidOption("timeout", 'between "1ms" and "1h"', setting("timeout"));
  }
  const tls = { ca: setting("ca"), cert: setting("cert"), key: setting("key") };
  const usesTls = url.protocol === "rediss:";
  if (!usesTls && Object.values(tls).some(Boolean)) {
    throw badUrl("be rediss:// to use certificates");
  }
  return {
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: Number(url.port || 6379),
    db: Number(url.pathname.slice(1)),
    username: decoded(url.username),
    password: decoded(url.password),
    tls: usesTls ? tls : undefined,
    prefix,
    timeout,
  };
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    throw badUrl("have each % of its user and password written as %25");
  }
}

function badUrl(rule: string): SetupError {
  return new SetupError("invalid_option", `The URL of Redis must ${rule}`);
}
