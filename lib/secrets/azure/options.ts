import {
  type ByteSize,
  checkFunction,
  checkInteger,
  checkKeys,
  type Duration,
  invalidOption,
  type Secret,
  toBytes,
  toMilliseconds,
} from "../../base/mod.ts";

/** What gives access tokens. Every credential class of `@azure/identity` is one. */
export interface AzureTokenSource {
  /** Returns a token for the scopes, and when it expires, in milliseconds since 1970. */
  getToken(
    scopes: string | string[],
    options?: { abortSignal?: AbortSignal; claims?: string },
  ): Promise<{ token: string; expiresOnTimestamp: number } | null>;
}

/** How to sign in. `certificate` is PEM text that holds the private key too. */
export type AzureCredential =
  | { clientId: string; clientSecret: string | Secret }
  | { clientId: string; certificate: string | Secret; password?: string | Secret }
  | { managedIdentity: true; clientId?: string }
  | AzureTokenSource;

/** The `https` origins of one cloud. */
export interface AzureEndpoints {
  /** Entra's sign-in service, such as `https://login.microsoftonline.us`. */
  authority: string;
  /** Resource Manager, such as `https://management.usgovcloudapi.net`. */
  management: string;
  /** Microsoft Graph, such as `https://graph.microsoft.us`. */
  graph: string;
  /** What key vaults are subdomains of, such as `https://vault.usgovcloudapi.net`. */
  vault: string;
}

/** The options of {@linkcode azure}. */
export interface AzureOptions {
  /** The id or domain name of the Entra tenant. */
  tenantId: string;
  /** How to sign in. No other way is ever tried. */
  credential: AzureCredential;
  /** Default: the public cloud. */
  endpoints?: AzureEndpoints;
  /** The limit on one request. Default `"30s"`. */
  timeout?: Duration;
  /** How often a request is repeated after throttling, a 5xx or no reply. Default 3. */
  retries?: number;
  /** The pause between looks at a change under way, and before a first retry. Default `"3s"`. */
  pollInterval?: Duration;
  /** How long a change may take to show everywhere, or a resource may be busy. Default `"5m"`. */
  propagation?: Duration;
  /** The limit on one reply. Default `"4MiB"`. */
  maxResponseSize?: ByteSize;
  /** Sends the requests, for a proxy or a private authority. Default: the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** The options, checked, with durations in milliseconds. */
export interface Settings extends Required<Omit<AzureOptions, "credential">> {
  timeout: number;
  pollInterval: number;
  propagation: number;
  maxResponseSize: number;
}

const PUBLIC_CLOUD: AzureEndpoints = {
  authority: "https://login.microsoftonline.com",
  management: "https://management.azure.com",
  graph: "https://graph.microsoft.com",
  vault: "https://vault.azure.net",
};

const GUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Returns the value if it is text that matches. */
export function checkPattern(name: string, value: unknown, pattern: RegExp, rule: string): string {
  if (typeof value !== "string" || !pattern.test(value)) throw invalidOption(name, rule, value);
  return value;
}

/** Throws if the value is given and is no GUID. */
export function checkOptionalGuid(name: string, value: unknown): void {
  if (value !== undefined) checkPattern(name, value, GUID, "a GUID");
}

function checkOrigin(name: string, value: string): string {
  const url = URL.parse(value);
  if (url?.protocol !== "https:" || url.href !== `${url.origin}/`) {
    throw invalidOption(`endpoints.${name}`, "an https URL with no path", value);
  }
  return url.origin;
}

/** All four are required, since a default would send one cloud's token to another. */
function checkEndpoints(endpoints: AzureEndpoints): AzureEndpoints {
  checkKeys("endpoints", endpoints, Object.keys(PUBLIC_CLOUD));
  return {
    authority: checkOrigin("authority", endpoints.authority),
    management: checkOrigin("management", endpoints.management),
    graph: checkOrigin("graph", endpoints.graph),
    vault: checkOrigin("vault", endpoints.vault),
  };
}

/** Checks the options and fills in their defaults. */
export function resolveOptions(options: AzureOptions): Settings {
  checkKeys("azure", options, [
    "tenantId",
    "credential",
    "endpoints",
    "timeout",
    "retries",
    "pollInterval",
    "propagation",
    "maxResponseSize",
    "fetch",
  ]);
  const send = options.fetch ?? ((url, init) => fetch(url, init));
  checkFunction("fetch", send);
  return {
    tenantId: checkPattern("tenantId", options.tenantId, /^[a-z\d][a-z\d.-]*$/i, "an id or domain"),
    endpoints: checkEndpoints(options.endpoints ?? PUBLIC_CLOUD),
    timeout: toMilliseconds("timeout", options.timeout ?? "30s"),
    retries: checkInteger("retries", options.retries ?? 3, 0),
    pollInterval: toMilliseconds("pollInterval", options.pollInterval ?? "3s"),
    propagation: toMilliseconds("propagation", options.propagation ?? "5m"),
    maxResponseSize: toBytes("maxResponseSize", options.maxResponseSize ?? "4MiB"),
    fetch: send,
  };
}
