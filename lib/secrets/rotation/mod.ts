/**
 * Credential rotation: jobs that create, verify and deliver a credential before retiring the old one.
 * @module
 */
export * from "./destinations/all.ts";
export { RotationError } from "./errors.ts";
export * from "./kinds.ts";
export { rotation } from "./rotation.ts";
export type * from "./types.ts";
export type { RotationApiKeys, RotationCallers, RotationEntraOptions } from "./callers.ts";
export { rotationRoutes, type RotationRoutesOptions } from "./routes.ts";
export { mockCredential } from "./credentials/mock.ts";
