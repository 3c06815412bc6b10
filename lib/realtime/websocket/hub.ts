import { checkKeys, invalidOption, show, whileDeclaring } from "../../base/mod.ts";
import type { App, Context, OpenApiResponses } from "../../core/mod.ts";
import type { Limits } from "../../http/mod.ts";
import { CONNECTION_KEYS, readConnectionOptions } from "../connection.ts";
import type { Order } from "../hub/channel.ts";
import type { Guest } from "../hub/member.ts";
import { routeDeclarer } from "../hub/route.ts";
import { HUB_KEYS, Switchboard } from "../hub/switchboard.ts";
import type { HubTarget } from "../hub/types.ts";
import {
  checkHandshake,
  chooseProtocol,
  originCheck,
  upgradeLast,
  upgradeQuietly,
} from "./handshake.ts";
import {
  createReader,
  type Frame,
  readClose,
  readMaxMessageSize,
  readProtocols,
  toFrame,
  type WebSocketCloseOptions,
} from "./messages.ts";
import { ServedSocket, type SocketRules } from "./served-socket.ts";
import type {
  WebSocketClient,
  WebSocketHub,
  WebSocketHubOptions,
  WebSocketRouteOptions,
} from "./types.ts";

const RESPONSES: OpenApiResponses = {
  101: { description: "The connection is now a WebSocket" },
  426: { description: "The request is not a WebSocket handshake" },
};

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * Makes a hub of WebSockets.
 *
 * @example
 * ```ts
 * const chat = webSocketHub(app, { name: "chat" });
 * chat.route(app, "/chat/:room", { message: t.Object({ text: t.String() }) }, ({ params }) => ({
 *   groups: params.room,
 *   onMessage: (message) => chat.send(message, { group: params.room }),
 * }));
 * ```
 */
export function webSocketHub(app: App, options: WebSocketHubOptions): WebSocketHub {
  checkKeys("webSocketHub", options, [...HUB_KEYS, ...CONNECTION_KEYS, "maxMessageSize"]);
  return whileDeclaring(`The hub ${show(options.name)}`, () => declare(app, options));
}

function declare(app: App, options: WebSocketHubOptions): WebSocketHub {
  const { pingInterval, maxBufferSize } = readConnectionOptions(options);
  const maxMessageSize = readMaxMessageSize(options.maxMessageSize);
  const board = new Switchboard<WebSocketClient, Frame>(app, "websocket", options, obey);

  function obey({ action, to, binary, code, reason }: Order, payload: Uint8Array): void {
    if (action === "gap") return;
    const frame = binary ? payload : decoder.decode(payload);
    for (const member of board.roster.select(to)) {
      if (action === "send") member.send(frame);
      else member.link.end({ cause: "closed", code, reason });
    }
  }

  function send(message: unknown, target?: HubTarget): void {
    const frame = toFrame(message);
    const binary = typeof frame !== "string";
    board.publish({ action: "send", binary }, target, binary ? frame : encoder.encode(frame));
  }

  function upgrade(c: Context, guest: Guest<WebSocketClient>, rules: SocketRules): Response {
    board.checkRoom();
    // Deno pings after half of this time in silence, and gives up after the other half.
    const idleTimeout = pingInterval === Infinity ? 0 : 2 * pingInterval / 1000;
    const { socket, response } = upgradeQuietly(c, { idleTimeout });
    // Deno's own option for this refuses a list that has no space after its commas.
    if (rules.protocol) response.headers.set("sec-websocket-protocol", rules.protocol);
    // No place is kept meanwhile, since a socket may never open and never say so.
    socket.onopen = () => {
      if (board.hasRoom) new ServedSocket(socket, board, guest, rules).serve();
      else socket.close(1013, "This server has too many clients");
    };
    return response;
  }

  const route = routeDeclarer<WebSocketRouteOptions>(app, {
    keys: ["message", "origins", "protocols"],
    responses: RESPONSES,
    prepare(own, handler) {
      if ("body" in own) throw invalidOption("body", 'left out; use "message"', own.body);
      const read = createReader(own.message);
      const checkOrigin = originCheck(own.origins);
      const protocols = readProtocols(own.protocols);
      return {
        method: "GET",
        async answer(input, c) {
          checkHandshake(c);
          await checkOrigin(c);
          const protocol = chooseProtocol(c, protocols);
          const admission = await handler(input, c) ?? {};
          if (admission instanceof Response) return admission;
          const guest = await board.admit(c, admission, ["onMessage", "onInvalid"]);
          const { depth } = c.route!.options.limits as Limits;
          const rules = { read, depth, maxMessageSize, maxBufferSize, protocol };
          return upgradeLast(c, () => upgrade(c, guest, rules));
        },
      };
    },
  });

  return board.handle({
    route: route as WebSocketHub["route"],
    send,
    close: (target?: HubTarget, closing?: WebSocketCloseOptions) =>
      board.publish({ action: "close", ...readClose(closing) }, target),
  });
}
