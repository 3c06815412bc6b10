/** What other folders may use: all that users get, and a little more. */
export * from "./public.ts";
export type { WatchSession } from "./sessions/watch.ts";
export { isThrottled } from "./throttle.ts";
