import { type Router, settingOf } from "../../core/mod.ts";
import { webSocketHub } from "../../realtime/mod.ts";
import { checkLocal } from "../server/callers.ts";
import type { Hosting } from "../server/hosting.ts";
import { Conversation, type HostDesk } from "./conversation.ts";

/** How many of the largest messages may wait, in either direction. */
const BACKLOG = 4;
const SMALLEST_BACKLOG = 4 * 1024 * 1024;

/** Serves Pglet's host protocol at `/ws` in a page server's router. */
export function serveHosts(hosting: Hosting, router: Router, isOwn: HostDesk["isOwn"]): void {
  const { site } = hosting;
  const { hostProtocol, limits: { hostMessage } } = site.settings;
  const hasAuth = Boolean(settingOf(router).options.auth);
  const desk: HostDesk = { ...hostProtocol!, hosting, hasAuth, isOwn, hosts: new Map() };
  const hub = webSocketHub(site.app, {
    name: `page hosts ${site.path}`,
    maxMessageSize: hostMessage,
    maxBufferSize: Math.max(BACKLOG * hostMessage, SMALLEST_BACKLOG),
  });
  site.own(hub);
  // A host is no visitor: it shows the token, or is on this machine.
  hub.route(router, "/ws", { auth: false }, (_, c) => {
    if (desk.token === undefined) checkLocal(site, c);
    let conversation: Conversation;
    return {
      onConnect: (client) => void (conversation = new Conversation(desk, client)),
      onMessage: (message) => conversation.receive(message),
      onDisconnect: (_, { cause, code }) => conversation.end(cause === "stopping" ? 1000 : code),
    };
  });
}
