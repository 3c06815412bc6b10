import { checkText } from "../../base/mod.ts";
import type { OpenWork } from "../open-work.ts";
import { type OnSessionEnd, SESSION_ENDED } from "../session-end.ts";
import { Turns } from "../turns.ts";
import type { Roster } from "./roster.ts";
import type { Disconnection, HubClient, HubClientHooks, HubOptions, HubStats } from "./types.ts";

/** A client that has been let in, but is not connected yet. */
export interface Guest<Client> extends Pick<HubClient, "id" | "token" | "user" | "address"> {
  readonly groups: Set<string>;
  readonly requestId: string;
  readonly hooks: HubClientHooks<Client>;
  readonly onSessionEnd: OnSessionEnd | undefined;
}

/** A member's connection. */
export interface Link<Payload> {
  /** Queues a message. Returns false if the connection has ended, or ends now for being slow. */
  write(payload: Payload): boolean;
  /** Ends the connection, and has its member leave. */
  end(details: Disconnection): void;
}

/** The totals of {@linkcode HubStats}, for counting. */
export type Counts = { -readonly [Key in Exclude<keyof HubStats, "clients">]: number };

/** What a member needs of its hub. */
export interface Host<Client extends HubClient, Payload> {
  readonly work: OpenWork;
  readonly options: HubOptions<Client>;
  readonly roster: Roster<Member<Client, Payload>>;
  readonly counts: Counts;
  readonly isEnding: boolean;
}

/** One client of a hub, from its first hook to its last. */
export class Member<Client extends HubClient, Payload> {
  readonly id: string;
  readonly groups: Set<string>;
  readonly client: Client;
  readonly link: Link<Payload>;
  readonly turns: Turns;
  readonly #host: Host<Client, Payload>;
  readonly #hooks: HubClientHooks<Client>;
  readonly #controller = new AbortController();
  readonly #unwatch: (() => void) | undefined;

  /** `own` is what the kind of hub adds to the client. */
  constructor(
    host: Host<Client, Payload>,
    { requestId, hooks, onSessionEnd, ...known }: Guest<Client>,
    link: Link<Payload>,
    own: Omit<Client, keyof HubClient>,
  ) {
    this.id = known.id;
    this.groups = known.groups;
    this.link = link;
    const { signal } = this.#controller;
    this.turns = new Turns(host.work, `the hub "${host.options.name}"`, { signal, requestId });
    this.#host = host;
    this.#hooks = hooks;
    this.#unwatch = onSessionEnd?.(() =>
      link.end({ cause: "closed", code: 1008, reason: SESSION_ENDED })
    );
    const common: HubClient = {
      ...known,
      connectedAt: new Date(),
      signal,
      join: (group) => host.roster.join(this, checkText("group", group)),
      leave: (group) => host.roster.leave(this, checkText("group", group)),
    };
    this.client = { ...common, ...own } as Client;
  }

  /** Puts it in the hub, and runs the hooks. */
  enter(): void {
    const { roster, counts, options } = this.#host;
    roster.add(this);
    counts.connections++;
    this.turns.add("onConnect", () => options.onConnect?.(this.client));
    this.turns.add("onConnect", () => this.#hooks.onConnect?.(this.client));
    if (this.#host.isEnding) this.link.end({ cause: "stopping" });
  }

  /** Queues a message for it. */
  send(payload: Payload): void {
    if (this.link.write(payload)) this.#host.counts.sent++;
  }

  /** Takes it out of the hub, and runs the hooks. Its link calls this, once. */
  exit(details: Disconnection): void {
    const { roster, counts, options } = this.#host;
    roster.remove(this);
    this.#unwatch?.();
    if (details.cause === "slow") counts.dropped++;
    this.#controller.abort(new DOMException("The client has disconnected", "AbortError"));
    this.turns.add("onDisconnect", () => this.#hooks.onDisconnect?.(this.client, details));
    this.turns.add("onDisconnect", () => options.onDisconnect?.(this.client, details));
  }
}
