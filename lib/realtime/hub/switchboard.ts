import {
  checkChoice,
  checkFunction,
  checkInteger,
  checkKeys,
  checkText,
  type Removable,
  SetupError,
} from "../../base/mod.ts";
import { type App, type Context, offerFigures, type Route } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { backplaneOf } from "../fanout.ts";
import { type OpenWork, openWorkOf } from "../open-work.ts";
import { sessionEndOf } from "../session-end.ts";
import { Channel, type Order, type OrderListener } from "./channel.ts";
import { hubFigures } from "./figures.ts";
import type { Counts, Guest, Member } from "./member.ts";
import { Roster } from "./roster.ts";
import { type BroadcastLevel, checkNames, checkWidth, toAudience } from "./target.ts";
import { Tokens } from "./tokens.ts";
import type { Hub, HubAdmission, HubClient, HubOptions, HubTarget } from "./types.ts";

/** The keys of {@linkcode HubOptions}. */
export const HUB_KEYS: readonly string[] = [
  ...["name", "broadcast", "maxClients", "secret", "strict", "fanout"],
  ...["onConnect", "onDisconnect"],
];

/** What does not depend on the kind of hub: who is in it, and how orders reach them. */
export class Switchboard<Client extends HubClient, Payload> {
  readonly app: App;
  readonly work: OpenWork;
  readonly options: HubOptions<Client>;
  readonly roster: Roster<Member<Client, Payload>> = new Roster();
  readonly counts: Counts = {
    connections: 0,
    dropped: 0,
    sent: 0,
    received: 0,
    pending: 0,
    queued: 0,
  };
  readonly #kind: Hub["kind"];
  readonly #level: BroadcastLevel;
  readonly #maxClients: number;
  readonly #tokens: Tokens;
  readonly #channel: Channel;
  /** What it has added to the app. */
  readonly #parts: Removable[] = [];
  #isRemoved = false;

  constructor(app: App, kind: Hub["kind"], options: HubOptions<Client>, obey: OrderListener) {
    const { name, broadcast = "all", fanout = backplaneOf(app).fanout } = options;
    if (app.shared(createRegister).has(checkText("name", name))) {
      throw new SetupError("duplicate_name", "Its name is already in use");
    }
    checkHooks(options, ["onConnect", "onDisconnect"]);
    checkFunction("fanout.publish", fanout?.publish);
    checkFunction("fanout.subscribe", fanout.subscribe);
    this.app = app;
    this.work = openWorkOf(app);
    this.options = { ...options };
    this.#kind = kind;
    this.#level = checkChoice("broadcast", broadcast, ["all", "group", "client"]);
    this.#maxClients = options.maxClients === Infinity
      ? Infinity
      : checkInteger("maxClients", options.maxClients ?? 10_000, 1);
    this.#tokens = new Tokens(app, options);
    this.#channel = new Channel(app, fanout, `${kind}/${name}`, obey);
    this.#parts.push({ remove: this.work.onStopping(() => this.#disconnectAll()) });
  }

  /** Whether it is too late for a client to stay. */
  get isEnding(): boolean {
    return this.#isRemoved || this.work.isEnding;
  }

  /** Makes the hub's handle out of what is its own, and lists it in the app. */
  handle<Own extends { route(...args: never[]): Route }>(own: Own): Hub<Client> & Own {
    const { roster, counts } = this;
    const hub = {
      ...own,
      route: (...args: never[]) => {
        if (this.#isRemoved) throw new SetupError("invalid_state", "The hub has been removed");
        const route = own.route(...args);
        this.#parts.push(route);
        return route;
      },
      remove: () => this.#remove(),
      name: this.options.name,
      kind: this.#kind,
      get stats() {
        return { clients: roster.size, ...counts };
      },
      clients: (target: HubTarget = {}) =>
        roster.select(toAudience(target)).map((one) => one.client),
      groups: () => roster.groups,
      identify: (c: Context) => this.#tokens.identify(c),
    };
    this.app.shared(createRegister).set(hub.name, hub);
    this.#parts.push(offerFigures(this.app, "hubs", () => hubFigures(hub)));
    return hub;
  }

  /** Checks a target, and sends an order for it to every node. */
  publish(order: Omit<Order, "to">, target: HubTarget = {}, payload?: Uint8Array): void {
    const to = toAudience(target);
    checkWidth(this.options.name, this.#level, to);
    if (!this.#isRemoved) this.#channel.publish({ ...order, to }, payload);
  }

  /** Checks what a route's handler returned, which may have more hooks than every hub knows. */
  async admit(
    c: Context,
    admission: HubAdmission<Client>,
    moreHooks: readonly string[] = [],
  ): Promise<Guest<Client>> {
    const hooks = ["onConnect", "onDisconnect", ...moreHooks];
    checkKeys("a client", admission, ["id", "groups", ...hooks]);
    checkHooks(admission, hooks);
    const id = checkText("id", admission.id ?? crypto.randomUUID());
    const groups = new Set(checkNames("groups", admission.groups ?? []));
    if (this.#isRemoved) throw new HttpError(404, `There is nothing at ${c.req.path}`);
    await this.#channel.ready();
    const token = await this.#tokens.issue(c, id);
    const { input: { user }, clientAddress: address, requestId } = c;
    const onSessionEnd = sessionEndOf(this.app, c);
    return { id, groups, token, user, address, requestId, hooks: admission, onSessionEnd };
  }

  /** Whether it can take one more client. */
  get hasRoom(): boolean {
    return this.roster.size < this.#maxClients;
  }

  /** Throws a 503 unless it can. */
  checkRoom(): void {
    if (this.hasRoom) return;
    throw new HttpError(503, `This server takes at most ${this.#maxClients} clients here`, {
      code: "too_many_clients",
      headers: { "retry-after": "5" },
    });
  }

  #remove(): void {
    if (this.#isRemoved) return;
    this.#isRemoved = true;
    this.app.shared(createRegister).delete(this.options.name);
    for (const part of this.#parts.splice(0)) part.remove();
    this.#channel.close();
    this.#disconnectAll();
  }

  #disconnectAll(): void {
    for (const member of this.roster.select({})) member.link.end({ cause: "stopping" });
  }
}

function checkHooks(options: object, names: readonly string[]): void {
  for (const [name, hook] of Object.entries(options)) {
    if (names.includes(name) && hook !== undefined) checkFunction(name, hook);
  }
}

function createRegister(): Map<string, Hub> {
  return new Map();
}

/** The app's SSE and WebSocket hubs, oldest first. */
export function listHubs(app: App): Hub[] {
  return [...app.shared(createRegister).values()];
}
