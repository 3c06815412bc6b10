import { isSameSecret, PorticoError } from "../../base/mod.ts";
import type { WebSocketClient } from "../../realtime/mod.ts";
import { isUnanswered } from "../model/commands.ts";
import { toPageName } from "../model/names.ts";
import type { Hosting } from "../server/hosting.ts";
import { Fields, readCommand } from "./messages.ts";
import { RemoteHost } from "./remote-host.ts";
import { refusal } from "./terms.ts";

/** What the sockets of one server's hosts have in common. */
export interface HostDesk {
  readonly hosting: Hosting;
  readonly token: string | undefined;
  readonly reconnectWithin: number;
  /** Whether the server can find out who a visitor is. */
  readonly hasAuth: boolean;
  readonly hosts: Map<string, RemoteHost>;
  /** Whether this process's code has opened a page. */
  isOwn(name: string): boolean;
}

const REGISTER_WITHIN = 10_000;
const HOST_ID = /^[\da-f-]{36}$/;

/** One host's socket. Unasked, replies have only Pglet's fields: its clients take no others. */
export class Conversation {
  readonly #desk: HostDesk;
  readonly #client: WebSocketClient;
  readonly #deadline: ReturnType<typeof setTimeout>;
  #host?: RemoteHost;
  /** Why a registration failed. Pglet's clients overlook that, so later errors repeat it. */
  #refusal = "";
  #hasBadToken = false;

  constructor(desk: HostDesk, client: WebSocketClient) {
    this.#desk = desk;
    this.#client = client;
    const reason = "No page was registered in time";
    this.#deadline = setTimeout(() => client.close({ code: 1008, reason }), REGISTER_WITHIN);
  }

  async receive(value: unknown): Promise<void> {
    const message = new Fields(value);
    const [id, payload] = [message.text("id"), new Fields(message.get("payload"))];
    const reply = (payload: object) => id && this.#client.send({ id, action: "", payload });
    switch (message.text("action")) {
      case "registerHostClient":
        reply(await this.#register(payload));
        return this.#host?.flush();
      case "pageCommandFromHost": {
        const command = payload.get("command");
        const name = new Fields(command).text("name");
        const { results, error } = await this.#run(payload, [command]);
        const isAnswered = !isUnanswered(name) && !/^(begin|close)$/i.test(name);
        if (isAnswered && id) reply({ result: results?.[0] ?? "", error });
        else if (error) this.#desk.hosting.site.app.log.warn(`A host's ${name} failed: ${error}`);
        return;
      }
      case "pageCommandsBatchFromHost":
        return void reply(await this.#run(payload, payload.list("commands")));
      case "inactiveAppFromHost":
        return await this.#host?.release(payload.text("pageName"));
    }
  }

  /** A host that says goodbye is not waited for. */
  end(code: number | undefined): void {
    clearTimeout(this.#deadline);
    this.#host?.detach(this.#client, code === 1000 ? 0 : this.#desk.reconnectWithin);
  }

  async #register(payload: Fields): Promise<object> {
    try {
      this.#checkToken(payload.text("authToken"));
      clearTimeout(this.#deadline);
      const name = toPageName(payload.text("pageName") || "*");
      const permissions = payload.text("permissions").trim();
      if (this.#desk.isOwn(name)) {
        throw refusal(`The page ${name} belongs to the server's own code`);
      }
      if (permissions && !this.#desk.hasAuth) {
        throw refusal('This server cannot apply permissions, since it has no "auth"');
      }
      const host = this.#host ??= this.#findHost(payload.text("hostClientID"));
      const kind = payload.flag("isApp") ? "app" : "shared";
      host.attach(this.#client);
      await host.register({ name, kind, permissions, update: payload.flag("update") });
      this.#refusal = "";
      const sessionID = kind === "app" ? "" : "0";
      const { hostMessage } = this.#desk.hosting.site.settings.limits;
      const limit = payload.flag("withLimit") && { maxMessageSize: hostMessage };
      return { hostClientID: host.id, sessionID, pageName: name, error: "", ...limit };
    } catch (error) {
      this.#refusal = this.#describe(error);
      return { hostClientID: "", sessionID: "", pageName: "", error: this.#refusal };
    }
  }

  /** A socket gets one guess. */
  #checkToken(given: string): void {
    const { token } = this.#desk;
    this.#hasBadToken ||= token !== undefined && !isSameSecret(given, token);
    if (this.#hasBadToken) throw refusal("The token is missing or wrong");
  }

  #findHost(given: string): RemoteHost {
    const { hosting, hosts } = this.#desk;
    const id = HOST_ID.test(given) ? given : crypto.randomUUID();
    const host: RemoteHost = hosts.get(id) ??
      new RemoteHost(hosting, id, () => hosts.get(id) === host && hosts.delete(id));
    hosts.set(id, host);
    return host;
  }

  async #run(
    payload: Fields,
    commands: readonly unknown[],
  ): Promise<{ results: string[] | null; error: string }> {
    try {
      const pageName = payload.text("pageName");
      if (this.#refusal && !pageName) throw refusal(this.#refusal);
      if (!this.#host) throw refusal(this.#refusal || "This socket has not registered a page");
      const link = this.#host.session(pageName, payload.text("sessionID"));
      return { results: await link.run(commands.map(readCommand)), error: "" };
    } catch (error) {
      return { results: null, error: this.#describe(error) };
    }
  }

  #describe(error: unknown): string {
    const isHostsFault = error instanceof PorticoError && !error.code.startsWith("store_");
    if (isHostsFault) return error.message;
    this.#desk.hosting.site.report("A host's request", error);
    return "The server could not do that; its log says why";
  }
}
