import { checkInteger, isRecord, PorticoError, SetupError } from "../../../base/mod.ts";
import { parseCommand } from "../../commands/parse.ts";
import type { AppLink, PageEvent, SessionLink } from "../../model/link.ts";
import { expose } from "../controls/live.ts";
import type { Spec } from "../controls/spec.ts";
import { ControlState } from "../controls/state.ts";
import type { LiveEvent } from "../controls/types.ts";
import { EventQueue } from "./queue.ts";
import { PRESET, ROOT } from "./root.ts";
import { Sender } from "./sender.ts";
import { parseTemplate } from "./template.ts";
import type { AppPage, PageEventOptions, PageMethods, SessionPage } from "./types.ts";
import { Writer } from "./writer.ts";

const CLOSE: PageEvent = { target: "page", name: "close", data: "" };

/** What a page needs besides its link. */
export interface PageSettings {
  readonly maxEvents: number;
  /** Logs a failure that nobody waits for. */
  report(message: string, error?: unknown): void;
}

/** Checks the option `maxEvents`. */
export function readMaxEvents({ maxEvents = 1000 }: PageEventOptions): number {
  return checkInteger("maxEvents", maxEvents, 1);
}

/** The typed page over a link. */
export async function openPage<User>(
  link: SessionLink<User>,
  settings: PageSettings,
): Promise<SessionPage<User>> {
  const host = new PageHost(link as SessionLink, settings);
  await host.readPresets();
  return host.page as SessionPage<User>;
}

/** Runs an app page's handler. It is no failure for the end of the session to cut it short. */
export async function runSession<User>(
  link: SessionLink<User>,
  settings: PageSettings,
  handler: (page: SessionPage<User>) => unknown,
): Promise<void> {
  try {
    await handler(await openPage(link, settings));
  } catch (error) {
    if (!isEnding(link.signal, error)) throw error;
  }
}

/** The public face of an app's link. */
export function toAppPage(link: AppLink): AppPage {
  const close = () => link.close();
  return {
    name: link.pageName,
    get url() {
      return link.url;
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}

function isEnding(signal: AbortSignal, error: unknown): boolean {
  if (!signal.aborted) return false;
  const { name, code } = Object(error);
  return error === signal.reason || name === "AbortError" || code === "session_ended";
}

/** Joins a link to a tree of live controls, their callbacks and a queue of events. */
class PageHost {
  readonly page: SessionPage;
  readonly #link: SessionLink;
  readonly #settings: PageSettings;
  readonly #root = new ControlState(ROOT as unknown as Spec);
  readonly #writer: Writer;
  readonly #queue: EventQueue;
  readonly #sender: Sender;
  #hasClosed = false;

  constructor(link: SessionLink, settings: PageSettings) {
    this.#link = link;
    this.#settings = settings;
    const onFailure = (error: unknown) => this.#report("could not be changed", error);
    const hold = () => link.keepAlive?.(this.#queue.isAwaited || this.#writer.mirror.hasListeners);
    this.#writer = new Writer(link, this.#root.node, { onCollect: hold, onFailure });
    this.#queue = new EventQueue(settings.maxEvents, {
      onWaiting: hold,
      onLoss: (count) => this.#report(`dropped ${count} events that were over "maxEvents"`),
    });
    this.#sender = new Sender({
      run: (commands) => this.#writer.run(commands),
      close: () => this.#close(),
      onFailure,
    });
    this.#root.sync = () => this.#writer.sync();
    this.page = expose(this.#root, this.#members());

    link.listen((event, user) => this.#hear(event, user));
    hold();
    if (link.signal.aborted) this.#end();
    else link.signal.addEventListener("abort", () => this.#end(), { once: true });
  }

  async readPresets(): Promise<void> {
    const props = PRESET.map((name) => name.toLowerCase());
    const gets = props.map((prop) => ({ name: "get", values: ["page", prop], attrs: {} }));
    const texts = await this.#link.run(gets);
    for (const [index, prop] of props.entries()) this.#writer.take("page", prop, texts[index]);
  }

  #members(): PageMethods & Partial<SessionPage> {
    const link = this.#link;
    return {
      name: link.pageName,
      signal: link.signal,
      get url() {
        return link.url;
      },
      get user() {
        return link.user;
      },
      get context() {
        if (link.context) return link.context;
        // As a `caller`, undefined would make a request that has no address and no endpoint.
        throw new SetupError("invalid_state", "The visitor's request went to another process");
      },
      add: (...controls) => this.#root.add(controls),
      clean: () => {
        this.#root.set("children", []);
        this.#writer.mirror.clean();
      },
      flush: () => this.#writer.flush(),
      send: async (command: string | TemplateStringsArray, ...values: unknown[]) =>
        await this.#sender.send(
          Array.isArray(command) ? parseTemplate(command, values) : parseCommand(String(command)),
        ),
      waitEvent: (options) => this.#queue.next(options),
      events: () => this.#events(),
      close: () => this.#close(),
      [Symbol.asyncDispose]: () => this.#close(),
    };
  }

  async *#events(): AsyncGenerator<LiveEvent> {
    try {
      while (true) yield await this.#queue.next();
    } catch (error) {
      if (!(error instanceof PorticoError && error.code === "session_ended")) throw error;
    }
  }

  #hear({ target, name, data }: PageEvent, user?: unknown): void {
    if (target === "page" && name === "change") return this.#takeWrites(data);
    if (target === "page" && name === "close") {
      if (this.#hasClosed) return;
      this.#hasClosed = true;
    }
    const event = { target, name, data, user };
    const answer = this.#writer.mirror.find(target)?.owner?.answer?.(event);
    if (!answer) return this.#queue.push(event);
    Promise.try(answer).catch((error) => this.#report(`failed to answer a ${name} event`, error));
  }

  #takeWrites(json: string): void {
    for (const { i: id, ...props } of JSON.parse(json).filter(isRecord)) {
      for (const [prop, text] of Object.entries(props)) this.#writer.take(id, prop, String(text));
    }
  }

  async #close(): Promise<void> {
    try {
      if (!this.#link.signal.aborted) await this.#writer.flush();
    } finally {
      await this.#link.close();
    }
  }

  #end(): void {
    this.#hear(CLOSE);
    const { reason } = this.#link.signal;
    this.#queue.end(
      reason instanceof PorticoError
        ? reason
        : new PorticoError("session_ended", "The session has ended", { cause: reason }),
    );
  }

  #report(what: string, error?: unknown): void {
    if (isEnding(this.#link.signal, error)) return;
    this.#settings.report(`The page ${this.#link.pageName} ${what}`, error);
  }
}
