import type { Awaitable } from "../../base/mod.ts";
import type { Context } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { finishedHeaderList } from "../response.ts";
import type { Visitor } from "../rules/conditions.ts";
import type { RateCount, RateCounters } from "./counters.ts";
import type { CompiledRule } from "./rule.ts";

/** How much of one rule's quota a visitor has used. */
export interface Usage extends RateCount {
  readonly rule: CompiledRule;
}

/** Why a visitor is refused. */
export interface Refusal {
  /** The first rule that is exceeded. */
  readonly rule: CompiledRule;
  /** The seconds until every rule has room again. */
  readonly retryAfter: number;
}

/** Counts a visit under each of some rules. It makes no promise unless the counters do. */
export function countVisit(
  counters: RateCounters,
  rules: readonly CompiledRule[],
  visitor: Visitor,
): Awaitable<Usage[]> {
  const usages = rules.map((rule) => {
    const state = counters.hit(rule.keyOf(visitor), rule);
    return "then" in state
      ? Promise.resolve(state).then((settled) => toUsage(rule, settled), unavailable)
      : toUsage(rule, state);
  });
  return usages.some((usage) => usage instanceof Promise) ? Promise.all(usages) : usages as Usage[];
}

/** The refusal that these counts call for, if any. */
export function refusalOf(usages: readonly Usage[]): Refusal | undefined {
  const exceeded = usages.find(({ count, rule }) => count > rule.limit);
  if (!exceeded) return undefined;
  // A rule that this visit has just used up would refuse the next one.
  const spent = usages.filter(({ count, rule }) => count >= rule.limit);
  return { rule: exceeded.rule, retryAfter: Math.max(...spent.map(secondsLeft)) };
}

/** Adds an item for each rule to `RateLimit` and `RateLimit-Policy`, which are lists. */
export function describeUsage(c: Context, usages: readonly Usage[]): void {
  const headers = finishedHeaderList(c);
  if (!headers) return;
  for (const usage of usages) {
    const { name, limit, policy } = usage.rule;
    const remaining = Math.max(limit - usage.count, 0);
    headers.append("ratelimit", `"${name}";r=${remaining};t=${secondsLeft(usage)}`);
    headers.append("ratelimit-policy", policy);
  }
}

function toUsage(rule: CompiledRule, { count, resetIn }: RateCount): Usage {
  return { rule, count, resetIn };
}

function secondsLeft({ resetIn }: Usage): number {
  return Math.max(Math.ceil(resetIn / 1000), 1);
}

function unavailable(cause: unknown): never {
  throw new HttpError(503, "The rate limit could not be checked", { cause });
}
