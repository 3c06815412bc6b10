import { checkChoice, checkKeys, type Removable } from "../base/mod.ts";
import type { App } from "../core/mod.ts";
import { HttpError } from "../http/mod.ts";
import { checkStatus } from "./checks.ts";
import {
  compileConditions,
  CONDITION_KEYS,
  type ConnectionCheckOptions,
  type RuleConditions,
  Visitor,
} from "./rules/conditions.ts";
import { type NamedRule, RuleList, type RuleSet } from "./rules/rule-list.ts";

/** Lets in, or keeps out, the clients that it matches. */
export interface IpRule extends NamedRule, RuleConditions {
  /** What happens to them. */
  action: "allow" | "deny";
  /** The status of a denial. By default, the guard's. */
  status?: number;
}

/** Options of {@linkcode ipRules}. */
export interface IpRulesOptions {
  /** What happens to a client that no rule matches. */
  default: "allow" | "deny";
  /** The rules. The first that matches decides. */
  rules?: readonly IpRule[];
  /** The status of a denial. Default 403. */
  status?: number;
  /** Limits the rules and the default to paths that match this pattern. */
  path?: string;
}

/** The handle of {@linkcode ipRules}. */
export interface IpRules extends RuleSet<IpRule>, Removable {
  /** Whether an address may connect, outside HTTP. Rules that need a request are skipped. */
  allows(address: string, options?: ConnectionCheckOptions): boolean;
}

const ACTIONS = ["allow", "deny"] as const;
const RULE_KEYS = ["name", "priority", "action", "status", ...CONDITION_KEYS];

/**
 * Allows and denies clients by address, before any other work is done for them.
 *
 * @example
 * ```ts
 * ipRules(app, {
 *   path: "/admin/*",
 *   default: "deny",
 *   rules: [{ name: "office", action: "allow", address: "192.0.2.0/24" }],
 * });
 * ```
 */
export function ipRules(app: App, options: IpRulesOptions): IpRules {
  checkKeys("ipRules", options, ["default", "rules", "status", "path"]);
  const { rules = [], status = 403, path } = options;
  const fallback = {
    isAllowed: checkChoice("default", options.default, ACTIONS) === "allow",
    status: checkStatus("status", status),
  };
  const { caseSensitive } = app;
  const list = new RuleList(rules, (rule) => {
    checkKeys("an IP rule", rule, RULE_KEYS);
    const isAllowed = checkChoice("action", rule.action, ACTIONS) === "allow";
    return {
      isAllowed,
      status: checkStatus("status", rule.status ?? status),
      matches: compileConditions(rule, { caseSensitive, restricts: !isAllowed }),
    };
  });
  const decide = (visitor: Visitor) =>
    list.compiled.find((rule) => rule.matches(visitor)) ?? fallback;

  const statuses = () =>
    [...list.compiled, fallback].filter(({ isAllowed }) => !isAllowed).map(({ status }) => status);

  const hook = app.use((c, next) => {
    const decision = decide(Visitor.ofRequest(c));
    if (!decision.isAllowed) throw new HttpError(decision.status, "This client is not allowed");
    return next();
  }, { stage: "limits", path, effects: { statuses } });

  return {
    get rules() {
      return list.rules;
    },
    set: (rule) => list.set(rule),
    delete: (name) => list.delete(name),
    allows: (address, where) => decide(Visitor.ofConnection(address, where)).isAllowed,
    remove: () => hook.remove(),
  };
}
