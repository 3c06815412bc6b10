import type { Awaitable } from "../../base/mod.ts";
import { PendingWork } from "../pipeline/pending-work.ts";
import type { Credentials } from "../tls/credentials.ts";
import { type Socket, type SocketOptions, unavailable } from "./socket.ts";

/** What a socket is for. An app that asks for the same can take it over. */
export interface SocketRequest extends SocketOptions {
  /** Differs between sockets that cannot stand in for one another, such as plain and TLS. */
  readonly kind: string;
  readonly credentials: Credentials | undefined;
}

/** Binds a socket. */
export type OpenSocket = (options: SocketOptions) => Awaitable<Socket>;

/** Tells what is to become of a request that arrives between two apps. */
export interface Usher {
  /** Undefined while an app is serving. It resolves to whether there is one to go on to. */
  readonly wait: Promise<boolean> | undefined;
}

/** A socket that stays open while the apps behind it come and go. */
export class Berth {
  /** Whether an app has it. */
  isTaken = true;
  readonly #usher: Usher;
  #tenant: SocketRequest;
  /** The tenant's responses that have not been sent in full. */
  #unsent = new PendingWork();
  #socket!: Socket;

  /** Binds a socket for its first tenant. */
  static async open(tenant: SocketRequest, open: OpenSocket, usher: Usher): Promise<Berth> {
    const berth = new Berth(tenant, usher);
    berth.#socket = await open({
      hostname: tenant.hostname,
      port: tenant.port,
      handler: (request, env) => berth.#receive(request, env),
      lull: () => berth.#tenant.lull(),
      events: {
        onError: (error) => berth.#tenant.events.onError(error),
        onFailure: (error) => berth.#tenant.events.onFailure(error),
      },
    });
    return berth;
  }

  private constructor(tenant: SocketRequest, usher: Usher) {
    this.#tenant = tenant;
    this.#usher = usher;
  }

  /** The port that it is bound to. */
  get port(): number {
    return this.#socket.port;
  }

  /** Whether it is what an app asks for. */
  suits({ hostname, port, kind }: SocketRequest): boolean {
    const last = this.#tenant;
    return hostname === last.hostname && kind === last.kind &&
      (port === last.port || port === this.port);
  }

  /** Gives it to the next app. */
  async handTo(tenant: SocketRequest): Promise<void> {
    const { credentials } = tenant;
    if (credentials && JSON.stringify(credentials) !== JSON.stringify(this.#tenant.credentials)) {
      await this.#socket.renew(credentials);
    }
    this.#tenant = tenant;
    this.#unsent = new PendingWork();
    this.isTaken = true;
  }

  /** The socket as its tenant sees it: one that stays open when it is drained in a restart. */
  lease(): Socket {
    const unsent = this.#unsent;
    return {
      port: this.port,
      renew: async (credentials) => {
        await this.#socket.renew(credentials);
        this.#tenant = { ...this.#tenant, credentials };
      },
      drain: () => {
        if (!this.#usher.wait) return this.#socket.drain();
        this.isTaken = false;
        return unsent.idle();
      },
      abandon: () => {
        if (!this.#usher.wait) this.#socket.abandon();
      },
    };
  }

  /** Closes it for good, and waits a moment at most for its last responses. */
  async close(patience: number): Promise<void> {
    this.isTaken = false;
    const late = Promise.withResolvers<void>();
    const timer = setTimeout(late.resolve, patience);
    await Promise.race([this.#socket.drain(), late.promise]);
    clearTimeout(timer);
    this.#socket.abandon();
  }

  #receive(request: Request, env: unknown): Awaitable<Response> {
    const { wait } = this.#usher;
    if (wait) return wait.then((isReady) => isReady ? this.#receive(request, env) : restarting());
    if (!this.isTaken) return restarting();
    // A streamed body may still need the store when its handler has long returned.
    const unsent = this.#unsent;
    const end = () => unsent.end();
    unsent.begin();
    (env as Deno.ServeHandlerInfo).completed.then(end, end);
    return this.#tenant.handler(request, env);
  }
}

function restarting(): Response {
  return unavailable("The service is restarting", "app_restarting");
}
