/**
 * What features may ask of a request's context, and users may not.
 * @module
 */
import type { RequestContext } from "./context.ts";
import type { HeaderList } from "./known-headers.ts";
import type { Context } from "./types.ts";

/** Whoever holds something open for a session. */
export interface SessionWatcher {
  /** The session has been destroyed, has expired, or has moved to a new id. */
  onEnd(): void;
  /** The store has begun to fail. One watcher is told, for all. */
  onFailure(error: unknown): void;
}

/** Starts to watch one session. Returns the function that stops this. */
export type WatchSession = (watcher: SessionWatcher) => () => void;

/** Lets a connection that this request opens end with a session. */
export function offerSessionWatch(c: Context, watch: WatchSession): void {
  const context = c as unknown as RequestContext;
  if (context.sessionWatches) context.sessionWatches.push(watch);
  else context.sessionWatches = [watch];
}

/** A way to watch each stored session that a request has opened, if there are any. */
export function sessionWatchesOf(c: Context): readonly WatchSession[] | undefined {
  return (c as unknown as RequestContext).sessionWatches;
}

/** As `c.req.raw`, without making `c.req`. */
export function rawRequestOf(c: Context): Request {
  return (c as unknown as RequestContext).raw;
}

/** A quicker way to the finished response's headers, if there is one. Use it before any `await`. */
export function knownHeadersOf(c: Context): HeaderList | undefined {
  return (c as unknown as RequestContext).knownHeaders;
}

/** As `c.beforeSend`, for a function that must see what all the others have made of the response. */
export function lastBeforeSend(c: Context, finish: () => unknown): void {
  c.beforeSend(finish);
  const finishers = (c as unknown as RequestContext).finishers!;
  finishers.unshift(finishers.pop()!);
}
