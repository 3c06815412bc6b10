import {
  checkFunction,
  checkInteger,
  checkKeys,
  checkSecrets,
  type Duration,
  invalidOption,
  toBytes,
  toMilliseconds,
} from "../../base/mod.ts";
import { type KnownSites, readKnownSites } from "../../core/mod.ts";
import type { HostProtocolOptions, PageLimits, PageServerOptions, UserProfile } from "./types.ts";
import { usualProfile } from "./users.ts";

const KEYS = [
  ...["path", "auth", "access", "signinUrl", "signoutUrl", "profile", "hostProtocol"],
  ...["hosts", "origins", "sessionLifetime", "pageLifetime", "limits"],
];

const COUNTS = { pages: 1000, sessions: 1000, viewers: 10_000, controls: 100_000, depth: 64 };
const SIZES = { pageSize: "16MiB", hostMessage: "8MiB", browserMessage: "1MiB" } as const;
/** Controls are walked by recursion, here and in the browser. */
const DEEPEST = 500;

/** The options of a server, checked, in milliseconds and bytes. */
export interface Settings {
  readonly path: string;
  readonly signinUrl: string | undefined;
  readonly signoutUrl: string | undefined;
  readonly profile: (user: unknown) => UserProfile;
  readonly hostProtocol: { token: string | undefined; reconnectWithin: number } | undefined;
  readonly sites: KnownSites;
  readonly sessionLifetime: number;
  readonly pageLifetime: number;
  readonly limits: Readonly<Record<keyof PageLimits, number>>;
}

/** Checks a server's options. Its router checks `auth` and `access`. */
export function readSettings(options: PageServerOptions): Settings {
  checkKeys("live pages", options, KEYS);
  const { path = "/ui", profile = usualProfile, hostProtocol = false } = options;
  if (typeof path !== "string" || !/^\/[\w./~-]*$/.test(path)) {
    throw invalidOption("path", 'a path without parameters, such as "/ui"', path);
  }
  checkFunction("profile", profile);
  return {
    path,
    signinUrl: readLocalPath("signinUrl", options.signinUrl),
    signoutUrl: readLocalPath("signoutUrl", options.signoutUrl),
    profile: profile as Settings["profile"],
    hostProtocol: hostProtocol === false ? undefined : readHostProtocol(hostProtocol),
    sites: readKnownSites("live pages", options),
    sessionLifetime: readLifetime("sessionLifetime", options.sessionLifetime ?? "1h"),
    pageLifetime: readLifetime("pageLifetime", options.pageLifetime ?? "7d"),
    limits: readLimits(options.limits),
  };
}

function readHostProtocol(given: true | HostProtocolOptions): Settings["hostProtocol"] {
  const options = given === true ? {} : given;
  checkKeys("hostProtocol", options, ["token", "reconnectWithin"]);
  const { token, reconnectWithin = "30s" } = options;
  return {
    token: token === undefined ? undefined : checkSecrets("hostProtocol.token", [token])[0],
    reconnectWithin: toMilliseconds("hostProtocol.reconnectWithin", reconnectWithin),
  };
}

function readLimits(given: PageLimits = {}): Settings["limits"] {
  checkKeys("limits", given, [...Object.keys(COUNTS), ...Object.keys(SIZES)]);
  const count = (key: keyof typeof COUNTS) =>
    checkInteger(`limits.${key}`, given[key] ?? COUNTS[key], 1);
  const size = (key: keyof typeof SIZES) =>
    checkInteger(`limits.${key}`, toBytes(`limits.${key}`, given[key] ?? SIZES[key]), 1);
  if (count("depth") > DEEPEST) {
    throw invalidOption("limits.depth", `at most ${DEEPEST}`, given.depth);
  }
  return {
    pages: count("pages"),
    sessions: count("sessions"),
    viewers: count("viewers"),
    controls: count("controls"),
    depth: count("depth"),
    pageSize: size("pageSize"),
    hostMessage: size("hostMessage"),
    browserMessage: size("browserMessage"),
  };
}

function readLifetime(name: string, value: Duration): number {
  const milliseconds = toMilliseconds(name, value);
  if (milliseconds === 0) throw invalidOption(name, "longer than zero", value);
  return milliseconds;
}

function readLocalPath(name: string, value: string | undefined): string | undefined {
  if (value === undefined || (typeof value === "string" && /^\/(?!\/)[^\\\s#]*$/.test(value))) {
    return value;
  }
  throw invalidOption(name, 'a path of this app, such as "/login"', value);
}
