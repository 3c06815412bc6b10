/**
 * Guards: trusted proxies, IP rules, rate limits, CORS, CSRF and security headers. Each takes the app and
 * options, and returns a handle whose `remove()` takes it off again.
 * @module
 */
export { cors, type CorsOptions } from "./cors.ts";
export { type Csrf, csrf, type CsrfOptions } from "./csrf.ts";
export { contentSecurityPolicy, type CspDirective, type CspDirectives } from "./headers/csp.ts";
export type { HstsOptions } from "./headers/hsts.ts";
export type { PermissionsPolicy } from "./headers/permissions.ts";
export {
  type PolicyAdditions,
  type SecurityHeaders,
  securityHeaders,
  type SecurityHeadersOptions,
} from "./headers/security-headers.ts";
export { type IpRule, type IpRules, ipRules, type IpRulesOptions } from "./ip-rules.ts";
export type { ForwardedCertificateOptions } from "./proxy/certificate.ts";
export type { ProxyTokenOptions } from "./proxy/token.ts";
export { trustProxy, type TrustProxyOptions } from "./proxy/trust-proxy.ts";
export {
  memoryCounters,
  type MemoryCountersOptions,
  type RateCount,
  type RateCounters,
  type RateQuota,
} from "./rate/counters.ts";
export type { RateKey } from "./rate/keys.ts";
export {
  type RateLimit,
  rateLimit,
  type RateLimitOptions,
  type RateVerdict,
} from "./rate/rate-limit.ts";
export type { RateRule } from "./rate/rule.ts";
export type { ConnectionCheckOptions, RuleConditions } from "./rules/conditions.ts";
export type { NamedRule, RuleSet } from "./rules/rule-list.ts";
