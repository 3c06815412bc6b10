import { type Awaitable, messageOf, operatorError, SetupError } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { Logger } from "../../log/mod.ts";
import type { Dispatcher } from "../pipeline/dispatcher.ts";
import type { Arrival } from "../request/context.ts";
import type { Credentials } from "../tls/credentials.ts";
import { CertificateKeeper } from "../tls/keeper.ts";
import {
  boundTo,
  type DeclaredEndpoint,
  type Endpoint,
  hostOf,
  IPV6_TWINS,
  isEveryAddress,
} from "./endpoint.ts";
import type { Gate } from "./gate.ts";
import type { Handover } from "./handover.ts";
import { NativeSocket } from "./native-socket.ts";
import type { ListenerEvents, Socket, SocketOptions } from "./socket.ts";

/** What the ports of an app have in common. */
export interface PortOwner extends ListenerEvents {
  readonly dispatcher: Dispatcher;
  readonly gate: Gate;
  /** Keeps the sockets of a supervised app. */
  readonly handover: Handover | undefined;
  readonly root: string;
  readonly dataDir: string;
  readonly log: Logger;
}

/** One address and port: the endpoints that share it, its certificate, and its sockets. */
export class Port {
  /** Its endpoints in the order declared; once it is open, with their real port. */
  endpoints: readonly Endpoint[];
  readonly #declared: readonly DeclaredEndpoint[];
  readonly #owner: PortOwner;
  readonly #sockets: Socket[] = [];
  #keeper?: CertificateKeeper;
  #credentials?: Credentials;

  constructor(declared: readonly DeclaredEndpoint[], owner: PortOwner) {
    this.#declared = declared;
    this.#owner = owner;
    this.endpoints = declared.map((endpoint) => boundTo(endpoint, endpoint.port));
  }

  /** Checks that its endpoints can share it, and loads their certificate. It binds nothing. */
  async prepare(): Promise<void> {
    await checkSharing(this.#declared);
    const [{ tls, address }] = this.#declared;
    if (!tls) return;
    const { root, dataDir, log } = this.#owner;
    const hosts = this.#declared.flatMap(({ host }) => host?.replace(/^\[(.*)\]$/, "$1") ?? []);
    this.#keeper = new CertificateKeeper(tls, {
      root,
      dataDir,
      hosts: isEveryAddress(address) ? hosts : [...hosts, address],
      apply: async (credentials) => {
        for (const socket of this.#sockets) await socket.renew(credentials);
        log.info(`Reloaded the certificates of ${this.endpoints[0].url}`);
      },
      onError: (error) => {
        log.error(`${this.endpoints[0].url} keeps its old certificates. ${messageOf(error)}`);
      },
    });
    this.#credentials = await this.#keeper.load();
  }

  /** Binds its socket, or one for each family of addresses. */
  async open(): Promise<void> {
    const [{ address, port }] = this.#declared;
    if (!this.#declared.some(({ dualStack }) => dualStack)) await this.#bind(address, port);
    // A socket on "::" takes IPv4 as well.
    else if (address === "0.0.0.0") await this.#bind("::", port);
    else await this.#bind(IPV6_TWINS.get(address)!, await this.#bind(address, port));
    this.#keeper?.watch();
  }

  /** Serves its certificate files anew if they have changed. */
  async reload(): Promise<void> {
    await this.#keeper?.reload();
  }

  /** Stops taking connections, and resolves once the requests in progress are answered. */
  async drain(): Promise<void> {
    // A renewal in progress would otherwise bind the port again.
    if (this.#keeper) await this.#keeper.close();
    await Promise.all(this.#sockets.map((socket) => socket.drain()));
  }

  /** Stops open connections from keeping the process alive. */
  abandon(): void {
    for (const socket of this.#sockets) socket.abandon();
  }

  async #bind(hostname: string, port: number): Promise<number> {
    const [{ tls }] = this.#declared;
    const handler = (request: Request, env: unknown) => this.#receive(request, env);
    const options = { hostname, port, handler, lull: () => this.#lull(), events: this.#owner };
    const credentials = this.#credentials;
    const needsNode = tls && (tls.authorities.length > 0 || tls.minVersion !== "1.2");
    const open = async (given: SocketOptions) => {
      if (!needsNode) return new NativeSocket(given, credentials);
      const { NodeSocket } = await import("./node-socket.ts");
      return await NodeSocket.open(given, tls, credentials!);
    };
    const kind = JSON.stringify(
      [tls?.minVersion, tls?.authorities.length === 0, tls?.requiresClientCertificate],
    );
    const { handover } = this.#owner;
    const socket =
      await (handover?.socketFor({ ...options, kind, credentials }, open) ?? open(options));
    this.#sockets.push(socket);
    this.endpoints = this.#declared.map((endpoint) => boundTo(endpoint, socket.port));
    return socket.port;
  }

  async #lull(): Promise<void> {
    const { open } = this.#owner.dispatcher;
    const mayHaveBody = ({ method, endpoint }: Arrival) =>
      method !== "GET" && endpoint !== undefined && this.endpoints.includes(endpoint);
    while (open.some(mayHaveBody)) await open.answered(mayHaveBody);
  }

  #receive(request: Request, env: unknown): Awaitable<Response> {
    const { dispatcher, gate } = this.#owner;
    const guests = this.endpoints;
    const isOnlyOne = guests.length === 1 && guests[0].host === undefined;
    const endpoint = isOnlyOne ? guests[0] : chooseEndpoint(guests, hostOf(request.url));
    if (endpoint === undefined) return dispatcher.refuse(request, env, undefined, refuseOtherHost);
    if (endpoint.redirectTo === undefined) return gate.dispatch(request, env, endpoint);
    return this.#redirect(request, env, endpoint, endpoint.redirectTo);
  }

  #redirect(request: Request, env: unknown, from: Endpoint, to: string): Awaitable<Response> {
    // Unlike 302, 307 makes the client repeat a POST as a POST.
    const status = request.method === "GET" || request.method === "HEAD" ? 302 : 307;
    const target = { endpoint: to, status } as const;
    return this.#owner.dispatcher.refuse(request, env, from, (c) => c.redirectTo(target));
  }
}

function chooseEndpoint(
  guests: readonly Endpoint[],
  host: string | undefined,
): Endpoint | undefined {
  return guests.find((guest) => guest.host === host) ??
    guests.find((guest) => guest.host === undefined);
}

function refuseOtherHost(): never {
  throw new HttpError(421, "This server does not serve the host that was asked for");
}

async function checkSharing(guests: readonly DeclaredEndpoint[]): Promise<void> {
  const [{ address, port, tls }] = guests;
  const both = `Two endpoints on ${address} port ${port}`;
  if (new Set(guests.map(({ host }) => host)).size !== guests.length) {
    throw new SetupError("invalid_option", `${both} need different values of the option "host"`);
  }
  if (guests.every((guest) => guest.tls === tls)) return;
  const { isDeepStrictEqual } = await import("node:util");
  if (guests.every((guest) => isDeepStrictEqual(guest.tls, tls))) return;
  throw operatorError(
    "invalid_option",
    `${both} need the same option "tls", since a port has one handshake for all its hosts; ` +
      "use one certificate that names them all, or separate ports",
  );
}
