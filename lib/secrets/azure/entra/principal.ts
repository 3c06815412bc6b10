import { AzureError } from "../errors.ts";
import type { Settings } from "../options.ts";
import type { RestApi } from "../rest.ts";
import { Patience } from "../waiting.ts";

/** The ids of a service principal, and its name. */
export interface Identity {
  id: string;
  appId: string;
  displayName: string;
}

/** A password or a certificate. It has more properties, which go back to Graph as they came. */
export interface Listed {
  keyId: string;
  displayName?: string | null;
}

/** A kind of credential, by the property that lists it. */
export type ListName = "passwordCredentials" | "keyCredentials";

const COLLECTION = "/v1.0/servicePrincipals";

/** Any read may come from a replica that is behind, so one answer proves little. */
export const CONFIRMATIONS = 3;

/** Finds the one service principal that has all of these properties. */
export async function findPrincipal(
  api: RestApi,
  wanted: Partial<Identity>,
  signal: AbortSignal,
): Promise<Identity> {
  const select = "$select=id,appId,displayName";
  if (wanted.id !== undefined) {
    const path = `${COLLECTION}/${wanted.id}?${select}`;
    return confirm((await api.send<Identity>("GET", path, signal)).body, wanted);
  }
  const property = wanted.appId === undefined ? "displayName" : "appId";
  const filter = `${property} eq '${wanted[property]?.replaceAll("'", "''")}'`;
  const path = `${COLLECTION}?$filter=${encodeURIComponent(filter)}&${select}`;
  const found = await Array.fromAsync(api.list<Identity>(path, signal));
  if (found.length === 1) return confirm(found[0], wanted);
  const description = `the ${property} ${JSON.stringify(wanted[property])}`;
  throw new AzureError(
    found.length === 0
      ? `No service principal has ${description}`
      : `${found.length} service principals have ${description}; set "appId" to one of ` +
        found.map(({ appId }) => appId).join(", "),
  );
}

function confirm(found: Identity, wanted: Partial<Identity>): Identity {
  for (const property of ["appId", "displayName"] as const) {
    const value = wanted[property];
    if (value !== undefined && value.toLowerCase() !== found[property]?.toLowerCase()) {
      const [actual, expected] = [found[property], value].map((text) => JSON.stringify(text));
      throw new AzureError(
        `The service principal ${found.id} has the ${property} ${actual}, not ${expected}`,
      );
    }
  }
  return found;
}

/** One service principal in Graph, during one step. */
export class Principal {
  readonly #api: RestApi;
  readonly #path: string;

  constructor(api: RestApi, id: string, readonly settings: Settings, readonly signal: AbortSignal) {
    this.#api = api;
    this.#path = `${COLLECTION}/${encodeURIComponent(id)}`;
  }

  /** Calls an action, such as `addPassword`. */
  async act<Body>(action: string, body: object): Promise<Body> {
    return (await this.#api.send<Body>("POST", `${this.#path}/${action}`, this.signal, body)).body;
  }

  /** Replaces the properties that are given. */
  async update(properties: object): Promise<void> {
    await this.#api.send("PATCH", this.#path, this.signal, properties);
  }

  /**
   * Reads a list until the same comes back several times running and `isCurrent` accepts it. That
   * is told whether the time for changes to spread has passed.
   */
  async settled(
    name: ListName,
    isCurrent: (list: readonly Listed[], isLate: boolean) => boolean = () => true,
  ): Promise<Listed[]> {
    const patience = new Patience(this.settings, this.signal);
    let last: string | undefined;
    let agreeing = 0;
    let lateReads = 0;
    while (true) {
      const isLate = patience.isSpent;
      // Only this form of request returns the certificates themselves.
      const path = `${this.#path}?$select=${name}`;
      const { body } = await this.#api.send<Record<ListName, Listed[]>>("GET", path, this.signal);
      const list = body[name];
      const ids = list.map(({ keyId }) => keyId).sort().join();
      if (ids !== last) agreeing = 0;
      agreeing = isCurrent(list, isLate) ? agreeing + 1 : 0;
      last = ids;
      if (agreeing === CONFIRMATIONS) return list;
      if (isLate && ++lateReads > 2 * CONFIRMATIONS) {
        throw new AzureError(
          `Graph's ${name} have not caught up (waited as long as "propagation" allows)`,
        );
      }
      await patience.pause();
    }
  }
}
