/**
 * Sessions, ways of authenticating, sources of users, and access rules.
 * @module
 */
export {
  allRules,
  anyRule,
  attribute,
  groups,
  roles,
  scopes,
  usernames,
  type UserRule,
  type UserRuleOptions,
} from "./access.ts";
export {
  allOf,
  type AllOfOptions,
  anyOf,
  anyVerifier,
  optional,
  type UserOf,
  type UsersOf,
} from "./combine.ts";
export { decodeJwt, type Jwt, jwt } from "./jwt/jwt.ts";
export type * from "./jwt/options.ts";
export type { LoginPage } from "./login-page.ts";
export { type FormProtection, loginRoutes, type LoginRoutesOptions } from "./login-routes.ts";
export { customMethod, type CustomMethodOptions, type RealmOptions } from "./method.ts";
export { protect, type ProtectOptions } from "./protect.ts";
export { clientCertificate, type ClientCertificateOptions } from "./schemes/certificate.ts";
export { digest, type DigestAlgorithm, type DigestOptions } from "./schemes/digest.ts";
export { knownKeys } from "./schemes/known-keys.ts";
export { basic, type BasicOptions, form, type FormOptions } from "./schemes/password.ts";
export { apiKey, type ApiKeyOptions, bearer, type BearerOptions } from "./schemes/token.ts";
export { isSameSecret } from "../base/mod.ts";
export {
  type SessionAuth,
  sessionAuth,
  type SessionAuthOptions,
  type SessionLogin,
} from "./session-auth.ts";
export { createSessions } from "./sessions/create.ts";
export type * from "./sessions/types.ts";
export { throttled, type ThrottledCredentials, type ThrottleOptions } from "./throttle.ts";
export type { MethodOptions, PasswordCredentials, Verifier } from "./types.ts";
export * from "./users/mod.ts";
