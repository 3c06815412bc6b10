import type { Redis, RedisOptions } from "ioredis";
import { messageOf, readPemFiles, StoreError, withoutStack } from "../../base/mod.ts";
import type { RedisSettings } from "./options.ts";
import { endWhenSilent } from "./silence.ts";

const LONGEST_RECONNECT_PAUSE = 500;

/** Makes a client that reconnects for ever. `ioredis` is loaded only now. */
export async function createClient(
  settings: RedisSettings,
  own: Omit<RedisOptions, "replyMapping">,
): Promise<Redis> {
  const { host, port, db, username, password, timeout } = settings;
  const [{ Redis }, tls] = await Promise.all([import("ioredis"), tlsOptionsOf(settings)]);
  // To infer the type argument, TypeScript would take seconds to compare every command.
  const client = new Redis<"legacy">({
    host,
    port,
    db,
    username,
    password,
    tls,
    protocol: 2,
    disableClientInfo: true,
    connectTimeout: timeout,
    disconnectTimeout: 0,
    retryStrategy: (attempts) => Math.min(attempts * 50, LONGEST_RECONNECT_PAUSE),
    // After a failover, the address leads to the new primary, but an open connection does not.
    reconnectOnError: ({ message }) => message.includes("READONLY"),
    ...own,
  });
  // Without a listener, ioredis prints each failed attempt.
  client.on("error", () => {});
  return client;
}

/**
 * A client whose calls fail at once while Redis is away, and are never sent twice. Only the first
 * attempt to connect is waited for.
 */
export class PromptClient {
  readonly #settings: RedisSettings;
  readonly #prepare: (client: Redis) => void;
  #opening?: Promise<Redis>;
  #client?: Redis;
  /** Only while there are some does the connection keep the process alive, as with Deno KV. */
  #calls = 0;
  #lastError: unknown;
  /** What Redis refused while this connection was set up. */
  #refusal: Error | undefined;
  #isClosed = false;

  constructor(settings: RedisSettings, prepare: (client: Redis) => void = () => {}) {
    this.#settings = settings;
    this.#prepare = prepare;
  }

  /** Makes a call. Any failure is a `StoreError` that names the cause. */
  async use<Result>(call: (client: Redis) => Promise<Result>): Promise<Result> {
    if (this.#calls++ === 0) this.#client?.stream?.ref();
    try {
      if (this.#isClosed) throw new StoreError("store_closed", "The store is closed");
      const client = await (this.#opening ??= this.#open());
      if (this.#refusal) throw this.#refusal;
      if (client.status !== "ready") throw this.#lastError ?? new Error("The connection was lost");
      return await call(client);
    } catch (error) {
      throw this.#explain(error);
    } finally {
      if (--this.#calls === 0) this.#client?.stream?.unref();
    }
  }

  /** Ends the connection for good. */
  async close(): Promise<void> {
    this.#isClosed = true;
    (await this.#opening?.catch(() => undefined))?.disconnect();
  }

  async #open(): Promise<Redis> {
    const client = await createClient(this.#settings, {
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
    }).catch((error) => {
      // The cause may pass, so the next call tries again.
      this.#opening = undefined;
      throw error;
    });
    client.on("error", (error) => {
      this.#lastError = error;
      // After a refused SELECT, ioredis would go on in database 0.
      if (error.name === "ReplyError" && client.status !== "ready") this.#refusal = error;
    });
    client.on("connect", () => this.#refusal = undefined);
    client.on("ready", () => {
      this.#lastError = undefined;
      if (this.#calls === 0) client.stream.unref();
    });
    endWhenSilent(client, this.#settings.timeout);
    this.#client = client;
    this.#prepare(client);
    const firstEnd = new Promise((resolve) => client.once("close", resolve));
    await Promise.race([client.connect().catch((error) => this.#lastError ??= error), firstEnd]);
    return client;
  }

  #explain(error: unknown): StoreError {
    if (error instanceof StoreError) return error;
    const place = `${this.#settings.host}:${this.#settings.port}`;
    // A cause from ioredis would carry the failed command, which may be AUTH and its password.
    const isCutOff = error instanceof Error && error.name === "MaxRetriesPerRequestError";
    const reason = messageOf(isCutOff ? this.#lastError ?? "The connection was lost" : error);
    const denied = /Requires (\w+) access/.exec(reason)?.[1];
    // A package under ioredis lists every variable as it loads.
    const remedy = denied === "env" ? "It needs --ignore-env or --allow-env" : reason;
    const message = `Cannot use Redis at ${place}: ${remedy}`;
    const code = denied ? "missing_permission" : "store_unavailable";
    // In an outage every request logs this, and its stack would say nothing of the cause.
    return withoutStack(() => new StoreError(code, message));
  }
}

async function tlsOptionsOf({ tls, host }: RedisSettings): Promise<RedisOptions["tls"]> {
  if (!tls) return undefined;
  const { isIP } = await import("node:net");
  return { ...await readPemFiles(tls), servername: isIP(host) ? undefined : host };
}
