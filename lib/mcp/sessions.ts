import {
  type RequestId,
  type Server,
  WebStandardStreamableHTTPServerTransport as Transport,
} from "@modelcontextprotocol/server";
import { isRecord, startTimer } from "../base/mod.ts";
import type { Context } from "../core/mod.ts";
import type { Change } from "./catalog.ts";
import { type Exchange, rpcError } from "./exchange.ts";
import type { Settings } from "./options.ts";
import { carry, type Protocol } from "./protocol.ts";

const SESSION_NOT_FOUND = -32001;

interface Session {
  readonly id: string;
  readonly owner: string;
  readonly server: Server;
  readonly transport: Transport;
  readonly subscriptions: Set<string>;
  /** How many of its responses are still being sent. */
  open: number;
  idleTimer?: ReturnType<typeof setTimeout>;
}

/** The sessions of clients that speak a revision before 2026-07-28. */
export class Sessions {
  /** By id, with the one that was used longest ago first. */
  readonly #sessions = new Map<string, Session>();
  readonly #protocol: Protocol;
  readonly #settings: Settings["sessions"];

  constructor(protocol: Protocol, settings: Settings["sessions"]) {
    this.#protocol = protocol;
    this.#settings = settings;
  }

  /** Answers `initialize` with a new session. */
  async open(exchange: Exchange): Promise<Response> {
    const id = crypto.randomUUID();
    const owner = this.#ownerOf(exchange.c);
    const subscriptions = new Set<string>();
    const server = this.#protocol.createServer(subscriptions);
    const transport = new Transport({
      sessionIdGenerator: () => id,
      // Only a valid request may take the place of another session.
      onsessioninitialized: () => {
        if (this.#sessions.size >= this.#settings.maxSessions) this.#evict();
        this.#use(session, exchange.c);
      },
    });
    const session: Session = { id, owner, server, transport, subscriptions, open: 0 };
    server.onclose = () => this.#forget(session);
    await server.connect(transport);
    return await pass(session, exchange);
  }

  /** Answers a request in a session. Someone else's looks like one that does not exist. */
  async resume(id: string, exchange: Exchange): Promise<Response> {
    const { c, message } = exchange;
    const session = this.#sessions.get(id);
    if (session?.owner !== this.#ownerOf(c)) {
      return rpcError(404, SESSION_NOT_FOUND, "Session not found");
    }
    this.#use(session, c);
    // A client may reconnect before its old stream is seen to be dead.
    if (c.req.method === "GET") session.transport.closeStandaloneSSEStream();
    const response = await pass(session, exchange);
    if (response.ok && isRecord(message) && message.method === "notifications/cancelled") {
      if (isRecord(message.params)) await release(session, message.params.requestId as RequestId);
    }
    return response;
  }

  /** Tells each session of a change that concerns it. */
  announce(change: Change): void {
    const notification = "uri" in change
      ? { method: "notifications/resources/updated", params: change }
      : { method: `notifications/${change.list}/list_changed` };
    for (const { server, subscriptions } of this.#sessions.values()) {
      if ("uri" in change && !subscriptions.has(change.uri)) continue;
      server.notification(notification).catch(() => {});
    }
  }

  /** Ends every session, with its streams and calls. */
  close(): void {
    for (const session of this.#sessions.values()) this.#end(session);
  }

  #use(session: Session, c: Context): void {
    this.#sessions.delete(session.id);
    this.#sessions.set(session.id, session);
    clearTimeout(session.idleTimer);
    session.open++;
    c.after(() => {
      if (--session.open > 0 || !this.#sessions.has(session.id)) return;
      session.idleTimer = startTimer(() => this.#end(session), this.#settings.idleTimeout);
      session.idleTimer.unref();
    });
  }

  /** The user with the most sessions gives one up, so that nobody can push all others out. */
  #evict(): void {
    const byOwner = Map.groupBy(this.#sessions.values(), ({ owner }) => owner);
    const most = byOwner.values().reduce((a, b) => b.length > a.length ? b : a);
    this.#end(most.find(({ open }) => open === 0) ?? most[0]);
  }

  #end(session: Session): void {
    this.#forget(session);
    session.server.close().catch(() => {});
  }

  #forget(session: Session): void {
    clearTimeout(session.idleTimer);
    this.#sessions.delete(session.id);
  }

  #ownerOf({ input: { user }, authMethod }: Context): string {
    if (user === undefined) return "";
    const { owner = identityOf } = this.#settings;
    return Deno.inspect([authMethod, owner(user as never)], WHOLE);
  }
}

/** Unlike JSON, `Deno.inspect` can write any user, but by default it cuts long values short. */
const WHOLE = { depth: 8, sorted: true, iterableLimit: Infinity, strAbbreviateSize: Infinity };

/** What stays the same when a user's token is renewed. */
function identityOf(user: unknown): unknown {
  if (!isRecord(user)) return user;
  const key = ["sub", "id", "username"].find((name) => user[name] !== undefined);
  return key ? [user.iss, key, user[key]] : user;
}

function pass({ transport }: Session, exchange: Exchange): Promise<Response> {
  const { request, message } = exchange;
  return transport.handleRequest(request, { parsedBody: message, authInfo: carry(exchange) });
}

/**
 * A cancelled request gets no answer, so the SDK would keep its stream open and its id noted for
 * as long as the session lasts. An answer to a closed stream clears the note and reaches nobody.
 */
async function release({ transport }: Session, id: RequestId): Promise<void> {
  transport.closeSSEStream(id);
  await transport.send({ jsonrpc: "2.0", id, result: {} }).catch(() => {});
}
