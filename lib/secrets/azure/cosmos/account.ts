import { AzureError, unless } from "../errors.ts";
import type { Settings } from "../options.ts";
import type { Reply, RestApi } from "../rest.ts";
import { Patience, whileBusy } from "../waiting.ts";

/** The four keys of an account. */
export type KeyKind = `${"primary" | "secondary"}${"" | "Readonly"}`;

interface ConnectionString {
  connectionString: string;
  type?: string;
}

interface Operation {
  status?: string;
  error?: { message?: string };
}

const VERSION = "api-version=2025-10-15";

/** Whether the text is a key, or a connection string with that key in it. */
export function holdsKey(text: string, key: string): boolean {
  return text.includes(key) || text.includes(encodeURIComponent(key));
}

/** A Cosmos DB account, through Resource Manager. */
export class CosmosAccount {
  readonly #api: RestApi;
  readonly #settings: Settings;
  readonly #name: string;
  readonly #group: string;

  constructor(api: RestApi, settings: Settings, name: string, group: string) {
    this.#api = api;
    this.#settings = settings;
    this.#name = name;
    this.#group = group;
  }

  #path(subscription: string, action = ""): string {
    return `/subscriptions/${encodeURIComponent(subscription)}` +
      `/resourceGroups/${encodeURIComponent(this.#group)}` +
      `/providers/Microsoft.DocumentDB/databaseAccounts/${this.#name}${action}?${VERSION}`;
  }

  /** Returns the account's subscription. Names are unique in a cloud, so the first hit is it. */
  async locate(likely: string | undefined, signal: AbortSignal): Promise<string> {
    const isIn = (subscription: string) =>
      unless([403, 404], this.#api.send("GET", this.#path(subscription), signal));
    if (likely !== undefined && await isIn(likely)) return likely;
    const all = "/subscriptions?api-version=2022-12-01";
    for await (const each of this.#api.list<{ subscriptionId: string }>(all, signal)) {
      if (await isIn(each.subscriptionId)) return each.subscriptionId;
    }
    throw new AzureError(
      `No subscription that this login can read has the Cosmos DB account ${this.#name} in the ` +
        `resource group ${this.#group}`,
    );
  }

  /** Reads the keys, and returns what picks one of them. */
  async keys(subscription: string, signal: AbortSignal): Promise<(kind: KeyKind) => string> {
    const path = this.#path(subscription, "/listKeys");
    const { body } = await this.#api.send<Record<string, string>>("POST", path, signal);
    return (kind) => {
      const key = body[`${kind}MasterKey`];
      if (!key) throw new AzureError(`Azure lists no ${kind} key for ${this.#name}`);
      return key;
    };
  }

  /** The connection strings that have this key in them. An account has one for each of its APIs. */
  async connectionStrings(
    subscription: string,
    key: string,
    signal: AbortSignal,
  ): Promise<ConnectionString[]> {
    const path = this.#path(subscription, "/listConnectionStrings");
    const { body } = await this.#api.send<{ connectionStrings?: ConnectionString[] }>(
      "POST",
      path,
      signal,
    );
    return (body.connectionStrings ?? []).filter((one) => holdsKey(one.connectionString, key));
  }

  /** Replaces a key, and returns the new one. */
  async regenerate(subscription: string, keyKind: KeyKind, signal: AbortSignal): Promise<string> {
    const current = async () => (await this.keys(subscription, signal))(keyKind);
    // An account takes one change at a time, so that of an attempt that was cut off ends first.
    const { old, reply } = await whileBusy(this.#settings, signal, async () => {
      const path = this.#path(subscription, "/regenerateKey");
      return {
        old: await current(),
        reply: await this.#api.send("POST", path, signal, { keyKind }),
      };
    });
    await this.#finish(reply, signal);
    const patience = new Patience(this.#settings, signal);
    while (true) {
      const key = await current();
      if (key !== old) return key;
      await patience.pauseOrFail(`The ${keyKind} key of ${this.#name} has not changed`);
    }
  }

  /** Follows a long-running operation. It can take hours, so only the signal limits it. */
  async #finish(accepted: Reply<unknown>, signal: AbortSignal): Promise<void> {
    if (accepted.status === 200) return;
    const location = accepted.headers.get("location");
    let monitor = accepted.headers.get("azure-asyncoperation");
    const patience = new Patience(this.#settings, signal);
    let { headers } = accepted;
    while (true) {
      const link = monitor ?? location;
      if (link === undefined) return;
      await patience.pause(Number(headers.get("retry-after")) * 1000 || undefined);
      const look = this.#api.send<Operation>("GET", link, signal);
      // The monitor lies outside the account, so a role on the account alone may not reach it.
      const reply = await unless(monitor && location ? [403] : [], look);
      if (!reply) {
        monitor = undefined;
        continue;
      }
      const { status, error } = reply.body;
      if (status === "Failed" || status === "Canceled") {
        const detail = error?.message ? `: ${error.message}` : "";
        throw new AzureError(`Regenerating a key of ${this.#name} ended as ${status}${detail}`);
      }
      if (monitor ? status === "Succeeded" : reply.status !== 202) return;
      headers = reply.headers;
    }
  }
}
