/** What other folders may use: all that users get, and a little more. */
export * from "./public.ts";
export { fanoutOf } from "./fanout.ts";
export { SESSION_ENDED, sessionEndOf } from "./session-end.ts";
