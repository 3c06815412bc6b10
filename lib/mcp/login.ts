import type { App, Context } from "../core/mod.ts";
import { SESSION_ENDED, sessionEndOf } from "../realtime/mod.ts";

/** Aborts if the session that let a request in ends before its response does. Not all have one. */
export function logoutSignalOf(app: App, c: Context): AbortSignal | undefined {
  const onSessionEnd = sessionEndOf(app, c);
  if (!onSessionEnd) return undefined;
  const controller = new AbortController();
  c.after(onSessionEnd(() => controller.abort(new DOMException(SESSION_ENDED, "AbortError"))));
  return controller.signal;
}

/** Ends a stream at a logout. To the SDK, the client has hung up. */
export function endAtLogout(response: Response, logout: AbortSignal | undefined): Response {
  if (!logout || !response.body) return response;
  const gate = new TransformStream({
    start(controller) {
      if (logout.aborted) controller.terminate();
      else logout.addEventListener("abort", () => controller.terminate());
    },
  });
  return new Response(response.body.pipeThrough(gate), response);
}

/** Runs some work, and rejects at a logout without waiting for it. */
export function untilLogout<Result>(
  logout: AbortSignal | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  if (!logout) return work();
  return new Promise((resolve, reject) => {
    logout.throwIfAborted();
    logout.addEventListener("abort", () => reject(logout.reason));
    work().then(resolve, reject);
  });
}
