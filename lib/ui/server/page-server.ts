import {
  checkBoolean,
  checkFunction,
  checkKeys,
  invalidOption,
  pickKeys,
  SetupError,
  show,
  toList,
  whileDeclaring,
} from "../../base/mod.ts";
import { type GroupOptions, type InheritedTypes, type Router, settingOf } from "../../core/mod.ts";
import { serveHosts } from "../host/route.ts";
import type { SessionLink } from "../model/link.ts";
import { toPageName } from "../model/names.ts";
import type { PageTerms } from "./directory.ts";
import { Entrance } from "./entrance.ts";
import { type Claim, Hosting } from "./hosting.ts";
import { readSettings } from "./settings.ts";
import { Site } from "./site.ts";
import type { OpenPageOptions, PageProtection, PageServer, PageServerOptions } from "./types.ts";

export type * from "./types.ts";

const GATE_KEYS = ["auth", "access"];

/** The keys of {@linkcode PageProtection}. */
export const PROTECTION_KEYS: readonly string[] = [...GATE_KEYS, "permissions"];

/** Serves live pages in an app or a group. */
export function pageServer<Outer extends InheritedTypes>(
  outer: Router<Outer>,
  options: PageServerOptions = {},
): PageServer {
  const settings = readSettings(options);
  const router = groupOf(outer, settings.path, { ...pickKeys(options, GATE_KEYS), openapi: false });
  const { app, prefix, options: { auth } } = settingOf(router);
  if (/[:*]/.test(prefix)) throw invalidOption("router", "a group without parameters", prefix);
  const hosting = new Hosting(new Site(app, settings, prefix || "/"));
  const entrance = new Entrance(hosting, router);
  if (settings.hostProtocol) serveHosts(hosting, router, (name) => declared.has(name));

  /** How this process has protected each page that it has opened. */
  const declared = new Map<string, PageProtection>();
  hosting.listen((name, terms) => {
    if (terms) return;
    declared.delete(name);
    entrance.unguard(name);
  });

  /** A further host of a page need not repeat its protection, and cannot change it. */
  function protect(name: string, given: PageProtection): PageProtection {
    const earlier = declared.get(name);
    if (earlier && (Object.keys(given).length === 0 || isSame(earlier, given))) return earlier;
    if (earlier) {
      throw new SetupError("duplicate_name", "It is already open with other protection");
    }
    const own = pickKeys(given, GATE_KEYS) as GroupOptions;
    const group = Object.keys(own).length > 0 ? groupOf(router, "", own) : undefined;
    const hasAuth = Boolean(group ? settingOf(group).options.auth : auth);
    for (const key of ["access", "permissions"] as const) {
      if (given[key] && !hasAuth) throw invalidOption(key, 'given with "auth"', given[key]);
    }
    if (typeof given.permissions !== "string" && "permissions" in given) {
      throw invalidOption("permissions", "text", given.permissions);
    }
    if (group) entrance.guard(name, group);
    declared.set(name, given);
    return given;
  }

  function claim(kind: PageTerms["kind"], given = "*", options: object): Claim {
    hosting.site.checkRunning();
    const name = toPageName(given);
    const protection = whileDeclaring(
      `The page ${show(name)}`,
      () => protect(name, pickKeys(options, PROTECTION_KEYS)),
    );
    const terms: PageTerms = {
      kind,
      isOwn: true,
      guard: entrance.guardOf(name),
      isKept: !given.includes("*"),
      permissions: protection.permissions ?? "",
      hosts: [],
    };
    return { name, isRemote: false, decide: () => terms };
  }

  return {
    async openPage<User>(name?: string, options: OpenPageOptions<User> = {}) {
      checkKeys("a page", options, [...PROTECTION_KEYS, "clean"]);
      const clean = checkBoolean("clean", options.clean ?? false);
      const link = await hosting.openShared(claim("shared", name, options), {
        mustEmpty: () => clean,
      });
      return link as SessionLink<User>;
    },

    async openApp(name, options, onSession) {
      checkKeys("an app page", options, PROTECTION_KEYS);
      checkFunction("onSession", onSession);
      const own = claim("app", name, options);
      const host = { pageName: own.name, onSession, isPresent: () => true };
      return await hosting.openApp(own, host);
    },

    remove: () => hosting.site.remove(),
  };
}

function groupOf<Outer extends InheritedTypes>(
  router: Router<Outer>,
  path: string,
  options: GroupOptions,
): Router {
  return router.group(path, options as never) as unknown as Router;
}

function isSame(one: PageProtection, other: PageProtection): boolean {
  const [rules, otherRules] = [toList(one.access), toList(other.access)];
  return one.auth === other.auth && one.permissions === other.permissions &&
    rules.length === otherRules.length && rules.every((rule, at) => rule === otherRules[at]);
}
