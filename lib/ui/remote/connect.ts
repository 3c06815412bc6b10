import { checkFunction, invalidOption, PorticoError } from "../../base/mod.ts";
import type { AppLink, PageEvent, SessionLink } from "../model/link.ts";
import { type Address, Channel } from "./channel.ts";
import { findLocalServer } from "./local.ts";
import { type ConnectSettings, type PageConnectOptions, readConnectOptions } from "./options.ts";
import { RemoteSession, reportingFailure } from "./session.ts";
import type { Envelope } from "./socket.ts";

export { CONNECT_KEYS, type PageConnectOptions } from "./options.ts";

/** An app page on another process's server. It keeps the process alive until it is closed. */
export interface RemoteAppLink extends AppLink {
  /** Aborts when it has been closed, or the server is lost for good. */
  readonly signal: AbortSignal;
}

/** Opens a shared page on a server. With no name, or `*` in it, the server makes one up. */
export async function connectPage(
  name: string | undefined,
  options: PageConnectOptions = {},
): Promise<SessionLink> {
  const settings = readConnectOptions(options);
  const channel: Channel = new Channel({
    name: checkName(name),
    isApp: false,
    locate: locator(settings),
    onPush(action, payload) {
      if (action === "pageEventToHost") session.emit(eventOf(payload));
    },
  }, settings);
  const session = new RemoteSession(channel, "0", () => channel.close());
  channel.signal.addEventListener("abort", () => session.end(channel.signal.reason));
  session.signal.addEventListener("abort", () => channel.close());
  await open(channel, settings);
  session.keepAlive(true);
  return session;
}

/**
 * Serves an app page on a server. `onSession` runs for each new visitor. If it fails, that is
 * printed and the session ends; if it returns, the session goes on.
 */
export async function connectApp(
  name: string | undefined,
  options: PageConnectOptions,
  onSession: (session: SessionLink) => unknown,
): Promise<RemoteAppLink> {
  const settings = readConnectOptions(options);
  checkFunction("onSession", onSession);
  const sessions = new Map<string, RemoteSession>();

  async function begin(id: string): Promise<void> {
    const session = new RemoteSession(channel, id, endSession);
    sessions.set(id, session);
    session.signal.addEventListener("abort", () => sessions.delete(id));
    const subject = `A session of ${channel.pageName}`;
    if (!await reportingFailure(subject, () => onSession(session))) await session.close();
  }

  const channel: Channel = new Channel({
    name: checkName(name),
    isApp: true,
    locate: locator(settings),
    onPush(action, payload) {
      const id = String(payload.sessionID);
      if (action === "pageEventToHost") sessions.get(id)?.emit(eventOf(payload));
      else if (action === "sessionCreated" && !sessions.has(id)) begin(id);
    },
    onReturn: () => sessions.forEach(dropIfGone),
  }, settings);
  channel.signal.addEventListener("abort", () => {
    for (const session of sessions.values()) session.end(channel.signal.reason);
    channel.hold.set(channel, false);
  });
  await open(channel, settings);
  channel.hold.set(channel, !channel.signal.aborted);
  const { pageName, url, signal } = channel;
  return { pageName, url, signal, close: () => channel.close() };
}

async function open(channel: Channel, { signal, noWindow }: ConnectSettings): Promise<void> {
  signal?.throwIfAborted();
  signal?.addEventListener("abort", () => channel.end(signal.reason), { signal: channel.signal });
  await channel.open().catch((error) => channel.end(error));
  channel.signal.throwIfAborted();
  if (!noWindow) (await import("../../control/mod.ts")).openBrowser(channel.url);
}

function locator({ server, token }: ConnectSettings): (isReturning: boolean) => Promise<Address> {
  return server === undefined ? findLocalServer : () => Promise.resolve({ url: server, token });
}

/** The protocol's one way to end a single session. It may be over already, which is as good. */
async function endSession(session: RemoteSession): Promise<void> {
  const ending = { name: "error", values: ["This session has ended."], attrs: {} };
  await session.run([ending]).catch(() => {});
}

/** A session that ended while the host was away was never heard to close. */
function dropIfGone(session: RemoteSession): void {
  session.run([{ name: "get", values: ["page", "title"], attrs: {} }]).catch((error) => {
    const isRefusal = error instanceof PorticoError && error.code === "invalid_command";
    if (isRefusal && !session.signal.aborted) {
      session.emit({ target: "page", name: "close", data: "" });
    }
  });
}

function eventOf({ eventTarget, eventName, eventData }: Envelope["payload"]): PageEvent {
  return { target: String(eventTarget), name: String(eventName), data: String(eventData ?? "") };
}

function checkName(name: unknown = ""): string {
  if (typeof name !== "string") throw invalidOption("name", "a string", name);
  return name;
}
