import {
  type AuthInfo,
  type InputRequiredResult,
  ProtocolError,
  ProtocolErrorCode,
  ResourceNotFoundError,
  Server,
  type ServerContext,
} from "@modelcontextprotocol/server";
import { messageOf } from "../base/mod.ts";
import type { App, Context } from "../core/mod.ts";
import { HttpError } from "../http/mod.ts";
import type { JsonSchema } from "../schema/mod.ts";
import { createCall, type McpCall } from "./call.ts";
import type { Catalog } from "./catalog.ts";
import type { Exchange } from "./exchange.ts";
import { untilLogout } from "./login.ts";
import type { Settings } from "./options.ts";
import { Questions } from "./questions.ts";
import { tidyArguments } from "./tidy.ts";
import { errorResult } from "./tool.ts";

const MOST_SUBSCRIPTIONS = 100;
const LONGEST_SUBSCRIBED_URI = 2048;
/** The protocol's limit on one answer. */
const MOST_COMPLETIONS = 100;

const CAPABILITIES = {
  tools: { listChanged: true },
  resources: { listChanged: true, subscribe: true },
  prompts: { listChanged: true },
  completions: {},
  logging: {},
};

/** Packs an exchange into the one value that the SDK carries through to its handlers. */
export function carry(exchange: Exchange): AuthInfo {
  return { token: "", clientId: "", scopes: [], extra: { exchange } };
}

/** Answers the protocol's methods from a catalog. */
export class Protocol {
  readonly #app: App;
  readonly #catalog: Catalog;
  readonly #identity: Settings["identity"];
  readonly #running = new Set<Promise<unknown>>();

  constructor(app: App, catalog: Catalog, identity: Settings["identity"]) {
    this.#app = app;
    this.#catalog = catalog;
    this.#identity = identity;
  }

  /** Resolves once the handlers that are running now have ended. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.#running);
  }

  /** Makes the server for one session or request. It notes subscribed URIs in `subscriptions`. */
  createServer(subscriptions: Set<string> = new Set()): Server {
    const { instructions, ...info } = this.#identity;
    const server = new Server(info, { capabilities: CAPABILITIES, instructions });
    this.#serveTools(server);
    this.#serveResources(server, subscriptions);
    this.#servePrompts(server);
    return server;
  }

  #serveTools(server: Server): void {
    server.setRequestHandler("tools/list", () => ({
      tools: this.#catalog.tools.map(({ listing }) => listing),
    }));
    server.setRequestHandler("tools/call", async ({ params }, request) => {
      const tool = this.#catalog.tools.find(({ name }) => name === params.name);
      if (!tool) throw invalidParams(`Unknown tool: ${params.name}`);
      try {
        const args = tidyArguments(params.arguments ?? {}, tool.listing.inputSchema as JsonSchema);
        return await this.#run(tool.name, request, (call) => tool.run(args, call));
      } catch (error) {
        // A model reads results, but is not shown errors of the protocol.
        return errorResult(messageOf(error));
      }
    });
  }

  #serveResources(server: Server, subscriptions: Set<string>): void {
    const all = () => [...this.#catalog.resources.values()];
    server.setRequestHandler("resources/list", () => ({
      resources: all().filter((one) => !one.isTemplate)
        .map(({ uri, listing }) => ({ uri, ...listing })),
    }));
    server.setRequestHandler("resources/templates/list", () => ({
      resourceTemplates: all().filter((one) => one.isTemplate)
        .map(({ uri, listing }) => ({ uriTemplate: uri, ...listing })),
    }));
    server.setRequestHandler("resources/read", async ({ params: { uri } }, request) => {
      const resource = this.#catalog.resourceAt(uri);
      const result = resource?.match(uri) &&
        await this.#run(resource.uri, request, async (call) => {
          const contents = await resource.read(uri, call);
          return contents && { contents: [contents] };
        });
      if (!result) throw new ResourceNotFoundError(uri);
      return result;
    });
    server.setRequestHandler("resources/subscribe", ({ params: { uri } }) => {
      const isFull = subscriptions.size >= MOST_SUBSCRIPTIONS && !subscriptions.has(uri);
      if (isFull || uri.length > LONGEST_SUBSCRIBED_URI) {
        throw invalidParams(
          `A session can watch ${MOST_SUBSCRIPTIONS} URIs of ${LONGEST_SUBSCRIBED_URI} characters`,
        );
      }
      subscriptions.add(uri);
      return {};
    });
    server.setRequestHandler("resources/unsubscribe", ({ params: { uri } }) => {
      subscriptions.delete(uri);
      return {};
    });
  }

  #servePrompts(server: Server): void {
    const { prompts } = this.#catalog;
    server.setRequestHandler("prompts/list", () => ({
      prompts: Array.from(prompts.values(), ({ listing }) => listing),
    }));
    server.setRequestHandler("prompts/get", ({ params }, request) => {
      const prompt = prompts.get(params.name);
      if (!prompt) throw invalidParams(`Unknown prompt: ${params.name}`);
      return this.#run(prompt.name, request, (call) => prompt.get(params.arguments ?? {}, call));
    });
    server.setRequestHandler("completion/complete", ({ params: { ref, argument } }) => {
      const prompt = ref.type === "ref/prompt" ? prompts.get(ref.name) : undefined;
      const typed = argument.value.toLowerCase();
      const matches = (prompt?.choices(argument.name) ?? [])
        .filter((choice) => choice.toLowerCase().startsWith(typed));
      const values = matches.slice(0, MOST_COMPLETIONS);
      return {
        completion: { values, total: matches.length, hasMore: values.length < matches.length },
      };
    });
  }

  /** Runs a user's handler. What it throws is fit for the client to see. */
  async #run<Result>(
    name: string,
    request: ServerContext,
    handle: (call: McpCall) => Promise<Result>,
  ): Promise<Result | InputRequiredResult> {
    const exchange = request.http!.authInfo!.extra!.exchange as Exchange;
    const { c, logout } = exchange;
    const questions = new Questions(request);
    const work = untilLogout(logout, () => handle(createCall(exchange, request, questions)));
    this.#running.add(work);
    try {
      const result = await work;
      return questions.unanswered ?? result;
    } catch (error) {
      if (logout?.aborted) throw invalidParams(messageOf(logout.reason));
      if (questions.unanswered) return questions.unanswered;
      if (request.mcpReq.signal.aborted) throw invalidParams("The call was cancelled");
      throw this.#publicError(name, error, c);
    } finally {
      this.#running.delete(work);
    }
  }

  /** As over HTTP, only an `HttpError` is meant for clients; other messages may hold secrets. */
  #publicError(name: string, error: unknown, { requestId }: Context): ProtocolError {
    if (error instanceof HttpError && error.status < 500) return invalidParams(error.message);
    this.#app.log.error(`The MCP handler of ${name} failed`, { error, requestId });
    const message = error instanceof HttpError || this.#app.environment === "development"
      ? messageOf(error)
      : `${name} failed on the server, whose log has the reason under request ${requestId}`;
    return new ProtocolError(ProtocolErrorCode.InternalError, message);
  }
}

function invalidParams(message: string): ProtocolError {
  return new ProtocolError(ProtocolErrorCode.InvalidParams, message);
}
