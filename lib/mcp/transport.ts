import { createMcpHandler, isLegacyRequest } from "@modelcontextprotocol/server";
import { isRecord } from "../base/mod.ts";
import type { App, Context } from "../core/mod.ts";
import { HttpError } from "../http/mod.ts";
import type { Change } from "./catalog.ts";
import { type Exchange, fitResponse, readExchange } from "./exchange.ts";
import type { Settings } from "./options.ts";
import { carry, type Protocol } from "./protocol.ts";
import { Sessions } from "./sessions.ts";

/** Streamable HTTP in every revision: with a session where a client opens one, or else without. */
export class Transport {
  readonly #app: App;
  readonly #sessions: Sessions;
  readonly #stateless: ReturnType<typeof createMcpHandler>;
  #isClosed = false;

  constructor(app: App, protocol: Protocol, settings: Settings["sessions"]) {
    this.#app = app;
    this.#sessions = new Sessions(protocol, settings);
    this.#stateless = createMcpHandler(() => protocol.createServer(), {
      maxSubscriptions: settings.maxSessions,
      // A client cancels by hanging up, which only a response that has begun can notice.
      responseMode: "sse",
    });
  }

  /** Answers a request to the endpoint. */
  async answer(c: Context): Promise<Response> {
    const exchange = await readExchange(this.#app, c);
    if (exchange instanceof Response) return exchange;
    return await fitResponse(exchange, await this.#pass(exchange));
  }

  /** Tells the clients that listen of a change. */
  announce(change: Change): void {
    this.#sessions.announce(change);
    const { notify } = this.#stateless;
    if ("uri" in change) notify.resourceUpdated(change.uri);
    else notify[`${change.list}Changed`]();
  }

  /** Ends every session, stream and call. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#sessions.close();
    await this.#stateless.close();
  }

  async #pass(exchange: Exchange): Promise<Response> {
    const { request, message } = exchange;
    const mayHaveSession = await isLegacyRequest(request, message);
    if (this.#isClosed) throw new HttpError(503, "The MCP server has been stopped");
    if (mayHaveSession) {
      if (isRecord(message) && message.method === "initialize") {
        return this.#sessions.open(exchange);
      }
      const id = request.headers.get("mcp-session-id");
      if (id) return this.#sessions.resume(id, exchange);
    }
    return this.#stateless.fetch(request, { parsedBody: message, authInfo: carry(exchange) });
  }
}
