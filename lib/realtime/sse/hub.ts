import { checkChoice, checkKeys, show, whileDeclaring } from "../../base/mod.ts";
import type { App, Context, OpenApiResponses } from "../../core/mod.ts";
import type { Order } from "../hub/channel.ts";
import { type Guest, type Link, Member } from "../hub/member.ts";
import { routeDeclarer } from "../hub/route.ts";
import { HUB_KEYS, Switchboard } from "../hub/switchboard.ts";
import { includes } from "../hub/target.ts";
import type { HubTarget } from "../hub/types.ts";
import {
  checkAccept,
  EVENT_STREAM,
  lastEventIdOf,
  openBody,
  readStreamOptions,
  STREAM_KEYS,
  streamResponse,
} from "./exchange.ts";
import { checkEvent, encodeEvent, type ServerEvent } from "./frame.ts";
import { History } from "./history.ts";
import type { SseClient, SseHub, SseHubOptions, SseRouteOptions } from "./types.ts";

const RESPONSES: OpenApiResponses = {
  200: { description: "A stream of server-sent events", contentType: EVENT_STREAM },
};

/**
 * Makes a hub of server-sent event streams.
 *
 * @example
 * ```ts
 * const news = sseHub(app, { name: "news" });
 * news.route(app, "/news/:topic", ({ params }) => ({ groups: params.topic }));
 * news.send({ event: "story", data: { title: "Rain" } }, { group: "weather" });
 * ```
 */
export function sseHub(app: App, options: SseHubOptions): SseHub {
  checkKeys("sseHub", options, [...HUB_KEYS, ...STREAM_KEYS, "replay"]);
  return whileDeclaring(`The hub ${show(options.name)}`, () => declare(app, options));
}

function declare(app: App, options: SseHubOptions): SseHub {
  const settings = readStreamOptions(options);
  const { replay = {}, name } = options;
  const history = replay === false ? undefined : new History(replay, settings.maxBufferSize);
  const board = new Switchboard<SseClient, Uint8Array>(app, "sse", options, obey);

  function obey({ action, to, id, alias }: Order, frame: Uint8Array): void {
    if (action === "gap") return history?.forget();
    if (id !== undefined && alias !== undefined) history?.add({ id, alias, to, frame });
    for (const member of board.roster.select(to)) {
      if (action === "send") member.send(frame);
      else member.client.close();
    }
  }

  function send(given: ServerEvent, target?: HubTarget): void {
    // Nobody can guess such an id, and so ask for what was sent before they were let in.
    const alias = history && crypto.randomUUID();
    const id = checkEvent(given).id ?? alias;
    const frame = encodeEvent({ ...given, id });
    board.publish({ action: "send", id: id?.toString(), alias }, target, frame);
  }

  /** Has no await in it, so that no event falls between the replay and the live ones. */
  function connect(c: Context, guest: Guest<SseClient>): Response {
    board.checkRoom();
    const lastEventId = lastEventIdOf(c);
    const missed = lastEventId === undefined ? undefined : history?.after(lastEventId);
    const isResumed = missed !== undefined;
    const body = openBody(c, settings, {
      // The id keeps a client in a quiet group from falling behind what is kept.
      ping: () => encodeEvent({ event: "portico.ping", id: history?.latestIdFor(guest), data: {} }),
      onEnd: (cause) => member.exit({ cause }),
    });
    const link: Link<Uint8Array> = {
      write: (frame) => body.write(frame),
      end: ({ cause }) => body.end(cause),
    };
    const member: Member<SseClient, Uint8Array> = new Member(board, guest, link, {
      lastEventId,
      isResumed,
      send: (event) => member.send(encodeEvent(event)),
      close() {
        body.write(encodeEvent({ event: "portico.close", data: {} }));
        body.end("closed");
      },
    });

    body.preload(encodeEvent({
      event: "portico.open",
      id: isResumed ? undefined : history?.latestIdFor(guest),
      data: { hub: name, id: guest.id, groups: [...guest.groups], token: guest.token, isResumed },
    }));
    for (const { to, frame } of missed ?? []) {
      if (!includes(to, guest)) continue;
      body.preload(frame);
      board.counts.sent++;
    }
    member.enter();
    return streamResponse(body);
  }

  const route = routeDeclarer<SseRouteOptions>(app, {
    keys: ["method"],
    responses: RESPONSES,
    prepare: ({ method = "GET" }, handler) => ({
      method: checkChoice("method", method, ["GET", "POST"]),
      async answer(input, c) {
        checkAccept(c, settings);
        const admission = await handler(input, c) ?? {};
        if (admission instanceof Response) return admission;
        if (c.req.method === "HEAD") return streamResponse();
        return connect(c, await board.admit(c, admission));
      },
    }),
  });

  return board.handle({
    route: route as SseHub["route"],
    send,
    close: (target?: HubTarget) => board.publish({ action: "close" }, target),
  });
}
