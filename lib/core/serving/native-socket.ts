import type { Awaitable } from "../../base/mod.ts";
import type { Credentials } from "../tls/credentials.ts";
import { bindError, type Socket, type SocketOptions, unavailable } from "./socket.ts";

/** How long a renewal waits for the old listener to let go of the port, in milliseconds. */
const REBIND_PATIENCE = 2000;
/** How long it waits before that for a moment at which no body is arriving. */
const BODY_PATIENCE = 5000;

/** A socket served by `Deno.serve`: HTTP/1.1 and HTTP/2, plain or over TLS. */
export class NativeSocket implements Socket {
  readonly port: number;
  readonly #options: SocketOptions;
  /** The server that listens, and earlier ones that still have requests to answer. */
  readonly #servers = new Set<Deno.HttpServer>();
  #credentials?: Credentials;
  #isDraining = false;

  /** Binds the socket, or throws an error of one line. */
  constructor(options: SocketOptions, credentials?: Credentials) {
    this.#options = options;
    try {
      this.port = this.#serve(options.port, credentials);
    } catch (error) {
      throw bindError(error, options.hostname, options.port);
    }
  }

  /** Deno cannot change a listener's certificate, so a new listener takes over the port. */
  async renew(credentials: Credentials): Promise<void> {
    await this.#awaitLull();
    this.#shutDown();
    try {
      await this.#rebind(credentials);
    } catch (error) {
      await this.#rebind(this.#credentials).catch(this.#options.events.onFailure);
      throw error;
    }
  }

  /**
   * Over HTTP/1.1, `shutdown()` cuts off an unread body. So the port stays open for as long as one
   * may be arriving, and answers 503 meanwhile.
   */
  async drain(): Promise<void> {
    this.#isDraining = true;
    await this.#options.lull();
    await this.#shutDown();
  }

  /** Deno cannot close connections once they are draining. */
  abandon(): void {
    this.#shutDown();
    for (const server of this.#servers) server.unref();
  }

  #shutDown(): Promise<unknown> {
    return Promise.allSettled(Array.from(this.#servers, (server) => server.shutdown()));
  }

  async #awaitLull(): Promise<void> {
    const late = Promise.withResolvers<void>();
    const timer = setTimeout(late.resolve, BODY_PATIENCE);
    await Promise.race([this.#options.lull(), late.promise]);
    clearTimeout(timer);
  }

  #receive(request: Request, info: Deno.ServeHandlerInfo): Awaitable<Response> {
    if (this.#isDraining) return unavailable("The service is stopping", "service_unavailable");
    return this.#options.handler(request, info);
  }

  /** The port comes free a moment after `shutdown()` is called, and nothing tells when. */
  async #rebind(credentials: Credentials | undefined): Promise<void> {
    const deadline = performance.now() + REBIND_PATIENCE;
    while (true) {
      try {
        this.#serve(this.port, credentials);
        return;
      } catch (error) {
        const mayComeFree = error instanceof Deno.errors.AddrInUse && performance.now() < deadline;
        if (!mayComeFree) throw bindError(error, this.#options.hostname, this.port);
      }
      await new Promise((resolve) => setImmediate(resolve));
    }
  }

  #serve(port: number, credentials: Credentials | undefined): number {
    const { hostname, events } = this.#options;
    const server = Deno.serve({
      hostname,
      port,
      ...credentials && { cert: credentials.cert, key: credentials.key },
      automaticCompression: false,
      onListen() {},
      onError(error) {
        events.onError(error);
        return new Response(null, { status: 500 });
      },
    }, (request, info) => this.#receive(request, info));
    this.#credentials = credentials;
    this.#servers.add(server);
    server.finished.then(() => this.#servers.delete(server), events.onFailure);
    return server.addr.port;
  }
}
