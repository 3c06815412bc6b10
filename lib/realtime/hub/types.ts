import type { Awaitable } from "../../base/mod.ts";
import type { Context, Extended, Handler, InheritedTypes } from "../../core/mod.ts";
import type { DisconnectCause } from "../connection.ts";
import type { Fanout } from "../fanout.ts";

/** Some of a hub's clients. Each key narrows the choice, and an empty list chooses nobody. */
export interface HubTarget {
  /** Only those in this group, or in any of these. */
  group?: string | readonly string[];
  /** Only those with this id, or one of these. */
  client?: string | readonly string[];
  /** Not those with this id, or one of these. */
  except?: string | readonly string[];
}

/** One connection to a hub. */
export interface HubClient {
  /** The id that its route gave it, which other connections may share, or else a UUID. */
  readonly id: string;
  /** Its id, signed. A request that carries it in `X-Portico-Client` can be identified. */
  readonly token: string;
  /** The groups that it is in. */
  readonly groups: ReadonlySet<string>;
  /** Whoever the route's `auth` found when it connected. */
  readonly user: unknown;
  /** Its IP address. */
  readonly address: string | undefined;
  /** When it connected. */
  readonly connectedAt: Date;
  /** Aborts when it disconnects, for whatever cause. */
  readonly signal: AbortSignal;
  /** Adds it to a group. */
  join(group: string): void;
  /** Takes it out of a group. */
  leave(group: string): void;
}

/** How a connection ended. */
export interface Disconnection {
  /** Why it ended. */
  readonly cause: DisconnectCause;
  /** For a WebSocket, the close code: 1006 if the connection just broke. */
  readonly code?: number;
  /** For a WebSocket, the text that came with the code. */
  readonly reason?: string;
}

/** Hooks of a hub, or of one client. A client's hooks run one at a time; failures are logged. */
export interface HubClientHooks<Client> {
  /** Runs once the client is in the hub and can be sent to. */
  onConnect?(client: Client): unknown;
  /** Runs once, after the client has been taken out of the hub. */
  onDisconnect?(client: Client, details: Disconnection): unknown;
}

/** What a route's handler says of the client that it lets in. */
export interface HubAdmission<Client> extends HubClientHooks<Client> {
  /** Its id, such as a user's name. Default: a UUID. */
  id?: string;
  /** The groups that it starts in. */
  groups?: string | readonly string[];
}

/** Options that both kinds of hub have. */
export interface HubOptions<Client> extends HubClientHooks<Client> {
  /** A name that no other hub of the app has, and that is the same on every node. */
  name: string;
  /** The widest that a send or close may reach; a wider one throws. Default `"all"`. */
  broadcast?: "all" | "group" | "client";
  /** The most clients on this node; more get 503. Default 10,000. */
  maxClients?: number;
  /** Signs tokens in place of a generated secret. In a list, the first signs and all verify. */
  secret?: string | readonly string[];
  /** Also ties a token to the client's address and user agent. Default false. */
  strict?: boolean;
  /** What carries sends and closes between nodes. By default, the app's. */
  fanout?: Fanout;
}

/** A hub's counts on this node. */
export interface HubStats {
  /** The clients that are connected now. */
  readonly clients: number;
  /** The clients that have ever connected. */
  readonly connections: number;
  /** The clients that were dropped for being slow. */
  readonly dropped: number;
  /** Messages that were queued for a client. A broadcast counts once for each. */
  readonly sent: number;
  /** Messages that came from clients. */
  readonly received: number;
  /** Messages from clients that are being handled, or wait for that. */
  readonly pending: number;
  /** Those of the pending messages that still wait. */
  readonly queued: number;
}

/** What both kinds of hub have. */
export interface Hub<Client extends HubClient = HubClient> {
  /** Its name. */
  readonly name: string;
  /** What its clients speak. */
  readonly kind: "sse" | "websocket";
  /** Its counts on this node, as they are now. */
  readonly stats: HubStats;
  /** The clients on this node, or those of them that a target chooses. */
  clients(target?: HubTarget): Client[];
  /** The groups that have a client on this node, sorted. */
  groups(): string[];
  /**
   * The id of the client whose token a request has in `X-Portico-Client`, connected or not. Throws
   * a 400 if the token is missing, changed or for another hub.
   */
  identify(c: Context): Promise<string>;
  /**
   * Takes it out of the app on this node, with its routes, and frees its name. Its clients are
   * disconnected as when the app stops, and what is sent to it from then on is dropped.
   */
  remove(): void;
}

/** Runs before a client connects. To refuse it, throw an `HttpError` or return a `Response`. */
export type HubAdmissionHandler<
  Outer extends InheritedTypes,
  Path extends string,
  Options,
  Result,
> = (
  ...args: Parameters<Handler<Extended<Outer, Path, Options>, Options>>
) => Awaitable<Result | Response | undefined | void>;
