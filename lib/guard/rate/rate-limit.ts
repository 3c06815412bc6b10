import {
  andThen,
  checkBoolean,
  checkFunction,
  checkKeys,
  invalidOption,
  type Removable,
} from "../../base/mod.ts";
import type { App, Middleware, Route, Stage } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { type ConnectionCheckOptions, Visitor } from "../rules/conditions.ts";
import { RuleList, type RuleSet } from "../rules/rule-list.ts";
import type { RateCounters } from "./counters.ts";
import { defaultCounters } from "./redis-counters.ts";
import { compileRule, type RateRule, RULE_KEYS } from "./rule.ts";
import { countVisit, describeUsage, type Refusal, refusalOf, type Usage } from "./usage.ts";

/** Options of {@linkcode rateLimit}. Those of a rule make one, named `"default"` unless named. */
export interface RateLimitOptions extends Partial<Omit<RateRule, "path">> {
  /** Limits all of the rules to paths that match this pattern. */
  path?: string;
  /** Further rules. Every rule that matches a request counts it. */
  rules?: readonly RateRule[];
  /** Where counts are kept, by rule name. By default in memory, or in Redis if the store is. */
  counters?: RateCounters;
  /** Whether responses get `RateLimit` and `RateLimit-Policy`. Default `true`. */
  sendHeaders?: boolean;
}

/** The outcome of {@linkcode RateLimit.hit}. */
export type RateVerdict =
  | {
    /** The client is within every limit. */
    readonly allowed: true;
  }
  | {
    /** The client is over a limit. */
    readonly allowed: false;
    /** The name of the first rule that it exceeds. */
    readonly rule: string;
    /** The seconds that it should wait. */
    readonly retryAfter: number;
  };

/** The handle of {@linkcode rateLimit}. */
export interface RateLimit extends RuleSet<RateRule>, Removable {
  /** Counts a visit from an address, outside HTTP. Rules that need a request are skipped. */
  hit(address: string, options?: ConnectionCheckOptions): Promise<RateVerdict>;
}

/**
 * Limits how often clients may call. Rules run before auth, except those that count by user.
 *
 * @example
 * ```ts
 * rateLimit(app, { path: "/login", method: "POST", limit: 5, window: "1m" });
 * ```
 */
export function rateLimit(app: App, options: RateLimitOptions): RateLimit {
  checkKeys("rateLimit", options, [...RULE_KEYS, "rules", "counters", "sendHeaders"]);
  const { path, counters = defaultCounters(app, path), sendHeaders = true } = options;
  checkFunction("counters.hit", counters?.hit);
  checkBoolean("sendHeaders", sendHeaders);
  const { caseSensitive } = app;
  const list = new RuleList(rulesOf(options), (rule) => compileRule(rule, caseSensitive));
  const hooks = new Map<Stage, Removable>();
  let isRemoved = false;

  function limiter(stage: Stage): Middleware {
    return (c, next) => {
      const visitor = Visitor.ofRequest(c);
      const rules = list.compiled.filter((rule) => rule.stage === stage && rule.matches(visitor));
      if (rules.length === 0) return next();
      let counted: readonly Usage[] = [];
      // Asked for first, since the request may have timed out by the time that it is counted.
      if (sendHeaders) c.beforeSend(() => describeUsage(c, counted));
      return andThen(countVisit(counters, rules, visitor), (usages) => {
        counted = usages;
        const refusal = refusalOf(usages);
        if (refusal) throw toError(refusal);
        return next();
      });
    };
  }

  function statuses(_route: Route, method: string): number[] {
    return list.compiled.filter((rule) => rule.takesMethod(method)).map(({ status }) => status);
  }

  function attach(stage: Stage): void {
    if (isRemoved || hooks.has(stage)) return;
    hooks.set(stage, app.use(limiter(stage), { stage, path, effects: { statuses } }));
  }

  /** Requests pay only for the stages that rules have needed. */
  function attachForRules(): void {
    for (const { stage } of list.compiled) attach(stage);
  }

  // With no rules yet, this is what finds a bad `path` at once.
  if (list.rules.length === 0) attach("limits");
  attachForRules();

  return {
    get rules() {
      return list.rules;
    },
    set(rule) {
      list.set(rule);
      attachForRules();
    },
    delete: (name) => list.delete(name),
    async hit(address, where) {
      const visitor = Visitor.ofConnection(address, where);
      const rules = list.compiled.filter((rule) => rule.matches(visitor));
      const refusal = refusalOf(await countVisit(counters, rules, visitor));
      if (!refusal) return { allowed: true };
      return { allowed: false, rule: refusal.rule.name, retryAfter: refusal.retryAfter };
    },
    remove() {
      isRemoved = true;
      for (const hook of hooks.values()) hook.remove();
    },
  };
}

/** The rule that the options themselves spell, if they do, and then those that they list. */
function rulesOf(options: RateLimitOptions): readonly RateRule[] {
  const { path: _path, sendHeaders: _sendHeaders, counters, rules, ...own } = options;
  if (rules !== undefined && !Array.isArray(rules)) throw invalidOption("rules", "a list", rules);
  if (rules && Object.keys(own).length === 0) return rules;
  if (own.limit === undefined) throw invalidOption("limit", "a number of requests", own.limit);
  if (counters && own.name === undefined) {
    // Guards that share counters would otherwise count into each other's "default".
    throw invalidOption("name", 'given when "counters" is', own.name);
  }
  return [{ ...own, name: own.name ?? "default", limit: own.limit }, ...rules ?? []];
}

function toError({ rule, retryAfter }: Refusal): HttpError {
  return new HttpError(rule.status, `Too many requests; try again in ${retryAfter} s`, {
    headers: { "retry-after": String(retryAfter) },
  });
}
