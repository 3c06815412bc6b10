/**
 * Live pages: a web UI for any script.
 * @module
 */
export {
  type AppPageOptions,
  type LivePages,
  livePages,
  type LivePagesOptions,
  type SessionHandler,
  type SharedPageOptions,
} from "./api/live-pages.ts";
export * from "./api/mod.ts";
export type { SessionPage } from "./api/page/types.ts";
export type { FormPageOptions, FormTarget } from "./forms/plan.ts";
export type { FormTask } from "./forms/task-action.ts";
export type { TokenSource } from "./forms/tokens.ts";
export type {
  HostProtocolOptions,
  OpenPageOptions,
  PageLimits,
  PageProtection,
  PageServerOptions,
  UserProfile,
} from "./server/types.ts";
