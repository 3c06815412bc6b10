import {
  checkBoolean,
  checkChoice,
  checkHeaderName,
  checkKeys,
  invalidOption,
  isRecord,
  type Removable,
  toList,
} from "../../base/mod.ts";
import type { App, Context } from "../../core/mod.ts";
import { finishedHeaderList } from "../response.ts";
import { appendPolicy, type CspDirectives, type Policy, readPolicy, writePolicy } from "./csp.ts";
import { type HstsOptions, writeHsts } from "./hsts.ts";
import {
  appendPermissions,
  type Permissions,
  type PermissionsPolicy,
  PRESET_PERMISSIONS,
  readPermissions,
  writePermissions,
} from "./permissions.ts";

/** Options of {@linkcode securityHeaders}. */
export interface SecurityHeadersOptions {
  /** `"strict"` also forbids the app's own frames, and sends no referrer. Default `"simple"`. */
  preset?: "simple" | "strict";
  /** Directives to lay over `default-src 'self'`, or `false` for no Content Security Policy. */
  csp?: CspDirectives | false;
  /** Has browsers report what breaks that policy, without blocking it. Default `false`. */
  reportOnly?: boolean;
  /** Features to lay over the preset's, or `false` for no `Permissions-Policy`. */
  permissions?: PermissionsPolicy | false;
  /** Sends `Strict-Transport-Security` over HTTPS. Default `false`. */
  hsts?: boolean | HstsOptions;
  /** Headers to add or change. `false` leaves out one of the preset's. */
  headers?: Readonly<Record<string, string | false>>;
  /** Headers to delete from responses. Default `["Server"]`. */
  hide?: readonly string[];
  /** Limits it to paths that match this pattern. */
  path?: string;
}

/** What {@linkcode SecurityHeaders.append} adds. */
export interface PolicyAdditions {
  /** More values for the Content Security Policy. */
  csp?: CspDirectives;
  /** More who may use browser features. */
  permissions?: PermissionsPolicy;
}

/** The handle of {@linkcode securityHeaders}. */
export interface SecurityHeaders extends Removable {
  /** Adds to the policies, keeping what they allow already. A policy that is off stays off. */
  append(additions: PolicyAdditions): void;
}

const KEYS = ["preset", "csp", "reportOnly", "permissions", "hsts", "headers", "hide", "path"];
const COMMON = {
  "x-content-type-options": "nosniff",
  "x-xss-protection": "0",
  "cross-origin-embedder-policy": "require-corp",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
};
const PRESETS = {
  simple: { ...COMMON, "x-frame-options": "SAMEORIGIN", "referrer-policy": "strict-origin" },
  strict: { ...COMMON, "x-frame-options": "DENY", "referrer-policy": "no-referrer" },
};
const HSTS = "strict-transport-security";

/**
 * Adds security headers to every response. A header that a response already has is kept.
 *
 * @example
 * ```ts
 * securityHeaders(app, { preset: "strict", hsts: true, csp: { "img-src": ["self", "data:"] } });
 * ```
 */
export function securityHeaders(app: App, options: SecurityHeadersOptions = {}): SecurityHeaders {
  checkKeys("securityHeaders", options, KEYS);
  const { preset = "simple", csp = {}, permissions = {}, hsts = false, reportOnly = false } =
    options;
  const presetHeaders = PRESETS[checkChoice("preset", preset, ["simple", "strict"])];
  const cspHeader = checkBoolean("reportOnly", reportOnly)
    ? "content-security-policy-report-only"
    : "content-security-policy";
  const custom = readCustom(options.headers ?? {});
  const hidden = toList(options.hide ?? "server").map((name) =>
    checkHeaderName("hide", name).toLowerCase()
  );
  const hstsValue = hsts === false ? undefined : writeHsts(hsts === true ? {} : hsts);
  let policy = csp === false ? undefined : overDefault(csp);
  let features = permissions === false
    ? undefined
    : readPermissions(permissions, PRESET_PERMISSIONS);

  function build(policy?: Policy, features?: Permissions): { name: string; value: string }[] {
    const all: Record<string, string | false | undefined> = {
      ...presetHeaders,
      [cspHeader]: policy && writePolicy(policy),
      "permissions-policy": features && writePermissions(features),
      ...custom,
    };
    return Object.entries(all).flatMap(([name, value]) => value ? [{ name, value }] : []);
  }
  let prebuilt = build(policy, features);

  function addHeaders(c: Context): void {
    const headers = finishedHeaderList(c);
    if (!headers) return;
    for (const name of hidden) headers.delete(name);
    for (const { name, value } of prebuilt) {
      if (!headers.has(name)) headers.append(name, value);
    }
    if (hstsValue && c.origin.startsWith("https:") && !headers.has(HSTS)) {
      headers.append(HSTS, hstsValue);
    }
  }

  const hook = app.use((c, next) => {
    c.beforeSend(() => addHeaders(c));
    return next();
  }, { stage: "headers", path: options.path });

  return {
    append(additions) {
      checkKeys("append", additions, ["csp", "permissions"]);
      const moreValues = readPolicy(additions.csp ?? {});
      const moreFeatures = readPermissions(additions.permissions ?? {});
      policy &&= appendPolicy(policy, moreValues);
      features &&= appendPermissions(features, moreFeatures);
      prebuilt = build(policy, features);
    },
    remove: () => hook.remove(),
  };
}

function overDefault(csp: CspDirectives): Policy {
  if (!isRecord(csp)) throw invalidOption("csp", "an object of directives, or false", csp);
  const { "default-src": sources = "self", ...others } = csp as CspDirectives;
  return readPolicy({ "default-src": sources, ...others });
}

function readCustom(
  headers: Readonly<Record<string, string | false>>,
): Record<string, string | false> {
  if (!isRecord(headers)) throw invalidOption("headers", "an object", headers);
  return Object.fromEntries(
    Object.entries(headers).map(([given, value]) => {
      const name = checkHeaderName("headers", given).toLowerCase();
      if (name === HSTS) throw invalidOption("headers", 'without what "hsts" sets', given);
      if (value !== false && (typeof value !== "string" || !/^[ -~]+$/.test(value))) {
        throw invalidOption(`headers.${given}`, "printable ASCII text, or false", value);
      }
      return [name, value];
    }),
  );
}
