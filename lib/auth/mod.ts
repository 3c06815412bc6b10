/** What other folders may use: all that users get, and a little more. */
export * from "./public.ts";
export { isThrottled } from "./throttle.ts";
