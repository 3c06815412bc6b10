import { azure, type AzureOptions } from "@portico/server/azure";
import { Cosmos } from "./cosmos.ts";
import { Entra } from "./entra.ts";
import { type Call, ENDPOINTS, failure, TENANT } from "./http.ts";
import { Shelf } from "./key-vault.ts";

export { ENDPOINTS, failure, TENANT };

/** Stands between a request and its answer. `serve` makes the request take effect. */
type Interceptor = (line: string, serve: () => Response) => Response | Promise<Response>;

/**
 * Azure cannot run here. This keeps the state of a tenant, a Cosmos DB account and key vaults, and
 * answers on loopback as Microsoft documents.
 */
export class StandIn {
  readonly entra = new Entra();
  readonly cosmos = new Cosmos();
  readonly secrets = new Shelf("Secret");
  readonly certificates = new Shelf("Certificate");
  /** The service principal that Portico signs in as. */
  readonly rotator = this.entra.add("rotator");
  readonly clientSecret = this.rotator.addPassword({ displayName: "login" }).secretText!;
  /** Each request, as `METHOD host/path`. */
  readonly requests: string[] = [];
  /** Skips the socket, which is much of the cost of a run. */
  isDirect = false;
  intercept: Interceptor = (_, serve) => serve();
  challenge = `Bearer authorization="${ENDPOINTS.authority}/${TENANT}", ` +
    `resource="${ENDPOINTS.vault}"`;

  readonly #server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const { method, url, headers } = request;
      const target = url.replace(`http://${this.address}/`, "https://");
      return await this.#receive(target, { method, headers, body: await request.text() });
    },
  );
  readonly address = `127.0.0.1:${this.#server.addr.port}`;

  /** A new connection, whose requests come here whatever their host. */
  connect(options: Partial<AzureOptions> = {}) {
    return azure({
      tenantId: TENANT,
      credential: { clientId: this.rotator.appId, clientSecret: this.clientSecret },
      endpoints: ENDPOINTS,
      retries: 0,
      pollInterval: 0,
      fetch: (url, init) =>
        this.isDirect
          ? this.#receive(url, init)
          : fetch(url.replace(/^https?:\/\//, `http://${this.address}/`), init),
      ...options,
    });
  }

  count(pattern: RegExp): number {
    return this.requests.filter((line) => pattern.test(line)).length;
  }

  /** Answers the next `times` requests that match with `answer`. */
  divert(pattern: RegExp, answer: Interceptor, times = 1): void {
    const earlier = this.intercept;
    this.intercept = (line, serve) =>
      pattern.test(line) && times-- > 0 ? answer(line, serve) : earlier(line, serve);
  }

  async #receive(target: string, request: RequestInit): Promise<Response> {
    const url = new URL(target);
    const headers = new Headers(request.headers);
    const text = request.body as string | undefined;
    const isForm = headers.get("content-type")?.includes("urlencoded");
    const call: Call = {
      method: request.method!,
      url,
      path: url.pathname.split("/").filter(Boolean).map(decodeURIComponent),
      body: isForm ? Object.fromEntries(new URLSearchParams(text)) : JSON.parse(text || "{}"),
    };
    const token = headers.get("authorization")?.replace("Bearer ", "");
    const line = `${request.method} ${url.host}${url.pathname}`;
    this.requests.push(line);
    return await this.intercept(line, () => this.#serve(call, token));
  }

  #serve(call: Call, token = ""): Response {
    const { origin } = call.url;
    if (origin === ENDPOINTS.authority) return this.entra.login(call);
    const isVault = origin.endsWith(".vault.azure.test");
    const scope = `${isVault ? ENDPOINTS.vault : origin}/.default`;
    if (this.entra.tokens.get(token)?.scope !== scope) {
      const refusal = failure(401, "Unauthorized", "No token for this audience");
      if (isVault) refusal.headers.set("www-authenticate", this.challenge);
      return refusal;
    }
    if (origin === ENDPOINTS.graph) return this.entra.graph(call);
    if (origin === ENDPOINTS.management) return this.cosmos.handle(call);
    return (call.path[0].endsWith("secrets") ? this.secrets : this.certificates).handle(call);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#server.shutdown();
  }
}

/** Refuses a request, which has no effect. */
export const unavailable: Interceptor = () => failure(500, "InternalError", "Try again");

/** Lets a request take effect, and loses its reply. */
export const lostReply: Interceptor = (_, serve) => {
  serve();
  return new Response("<h1>Gateway timeout</h1>", { status: 504 });
};
