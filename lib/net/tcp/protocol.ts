import { show } from "../../base/mod.ts";
import type { Logger } from "../../log/mod.ts";
import { isHttpPost } from "../connection/browsers.ts";
import type { Connection } from "../connection/connection.ts";
import { ConnectionError } from "../connection/error.ts";
import type { Protocol } from "../listening/doorway.ts";
import { TcpClient } from "./client.ts";
import type { TcpSettings } from "./options.ts";
import type { TcpHandler, TcpNotice } from "./types.ts";
import type { Verbs } from "./verbs.ts";

const decoder = new TextDecoder();

/** Talks to clients through one handler, or else line by line through verbs. */
export class TcpProtocol<State> implements Protocol {
  readonly limits: TcpSettings<State>["limits"];
  readonly #settings: TcpSettings<State>;
  readonly #speaker: TcpHandler<State> | Verbs<State>;
  readonly #log: Logger;

  constructor(
    settings: TcpSettings<State>,
    speaker: TcpHandler<State> | Verbs<State>,
    log: Logger,
  ) {
    this.limits = settings.limits;
    this.#settings = settings;
    this.#speaker = speaker;
    this.#log = log;
  }

  refuse(connection: Connection, reason: TcpNotice): Promise<void> {
    return this.#notify(connection, reason);
  }

  async serve(connection: Connection, onAdmit: () => void): Promise<void> {
    const { greeting, onConnect, onDisconnect } = this.#settings;
    const speaker = this.#speaker;
    let admitted: TcpClient<State> | undefined;
    try {
      const client = new TcpClient(connection, this.#settings);
      if (await onConnect?.(client) === false) return await this.#notify(connection, "denied");
      admitted = client;
      onAdmit();
      if (greeting !== undefined) await client.writeLine(greeting);
      if (typeof speaker === "function") await speaker(client);
      else await this.#follow(connection, client, speaker);
    } catch (error) {
      await this.#explain(connection, "The handler", error);
    } finally {
      connection.close();
      if (admitted) await onDisconnect?.(admitted);
    }
  }

  async #follow(connection: Connection, client: TcpClient<State>, verbs: Verbs<State>) {
    while (!connection.signal.aborted) {
      const bytes = await client.readRawLine();
      if (!bytes) break;
      client.isInVerb = true;
      await this.#answer(connection, client, verbs, bytes);
      client.isInVerb = false;
    }
    if (connection.signal.aborted) await this.#notify(connection, "stopping");
  }

  async #answer(
    connection: Connection,
    client: TcpClient<State>,
    verbs: Verbs<State>,
    bytes: Uint8Array<ArrayBuffer>,
  ): Promise<void> {
    const text = decoder.decode(bytes);
    const { verb, params = {} } = verbs.find(text, connection.endpoint.name) ?? {};
    if ((!verb || verb.isFallback) && isHttpPost(text)) return client.close();
    if (connection.owesTls && !verb?.startTls && !verb?.close) {
      return await this.#notify(connection, "tlsRequired");
    }
    if (!verb) return;
    if (verb.startTls && !connection.canStartTls) {
      return await this.#notify(connection, "tlsUnavailable");
    }
    try {
      const answer = await verb.handler?.({ params, text, bytes }, client);
      if (typeof answer === "string") await client.writeLine(answer);
      else if (answer !== undefined) await client.write(answer);
      if (verb.startTls && connection.canStartTls) await connection.startTls();
    } catch (error) {
      if (error instanceof ConnectionError) throw error;
      await this.#explain(connection, `The verb ${show(verb.pattern)}`, error);
    }
    if (verb.close) client.close();
  }

  /** Tells the client what went wrong, and the log too unless it was the client's doing. */
  async #explain(connection: Connection, subject: string, error: unknown): Promise<void> {
    if (error instanceof ConnectionError) {
      if (error.code === "connection_closed") throw error;
      return await this.#notify(connection, error.code === "read_timeout" ? "timeout" : "tooLong");
    }
    // Passing the signal on is the usual way to stop, and no failure.
    if (connection.signal.aborted && (error as Error | undefined)?.name === "AbortError") return;
    const { endpoint, address } = connection;
    this.#log.error(`${subject} of ${endpoint.url} failed`, { error, address });
    await this.#notify(connection, "failed");
  }

  async #notify(connection: Connection, notice: TcpNotice): Promise<void> {
    const { notices, delimiter = "\r\n" } = this.#settings;
    const text = notices[notice];
    if (text && !connection.isClosed) await connection.write(text + delimiter);
  }
}
