import { type App, type Context, sessionWatchesOf } from "../core/mod.ts";

/** What a connection is told when its session is over. */
export const SESSION_ENDED = "The session has ended";

/** Has `end` called when a connection's session is over. Returns the function that undoes this. */
export type OnSessionEnd = (end: () => void) => () => void;

/** Ties a request's connection to its sessions, if it has a user and has opened any. */
export function sessionEndOf(app: App, c: Context): OnSessionEnd | undefined {
  const sessions = sessionWatchesOf(c);
  if (!sessions || !c.input.user) return undefined;
  const onFailure = (error: unknown) =>
    app.log.warn("Cannot check the sessions of open connections", { error });
  return (onEnd) => {
    const stops = sessions.map((watch) => watch({ onEnd, onFailure }));
    return () => stops.forEach((stop) => stop());
  };
}
