import { SetupError } from "../../base/mod.ts";
import type { DeclaredRoute } from "./declared-route.ts";
import { PathTree } from "./tree.ts";

/** The method of a route that takes any. */
export const ANY_METHOD = "*";

/** One method of a route on one endpoint: the unit that can be a duplicate. */
interface Slot {
  readonly route: DeclaredRoute;
  readonly method: string;
  readonly endpoint: string | undefined;
}

/** The routes of an app. They can change at any time; the search tree is rebuilt when needed. */
export class RouteTable {
  readonly #slots = new Map<string, Slot>();
  readonly #caseSensitive: boolean;
  #tree?: PathTree<Slot>;

  constructor(caseSensitive: boolean) {
    this.#caseSensitive = caseSensitive;
  }

  /** Every route that still answers something, oldest first. */
  get routes(): DeclaredRoute[] {
    return [...new Set(this.#slots.values().map((slot) => slot.route))];
  }

  /** Adds a route by its `ifExists` policy. */
  add(route: DeclaredRoute): void {
    const slots = slotsOf(route);
    const taken = slots.flatMap(([key]) => this.#slots.get(key) ?? []);
    const { ifExists } = route.scope;
    if (taken.length > 0 && ifExists === "error") {
      const [{ method, route: older }] = taken;
      throw new SetupError(
        "duplicate_route",
        `The route ${method} ${route.path} is already declared as ${older.path}; ` +
          'set ifExists to "overwrite" or "skip" if that is meant',
      );
    }
    const { operationId } = route.options;
    const namesake = operationId !== undefined &&
      this.#slots.values().find((slot) =>
        slot.route.options.operationId === operationId && !taken.includes(slot)
      );
    if (namesake) {
      throw new SetupError(
        "duplicate_name",
        `${route.path} and ${namesake.route.path} have the same operationId "${operationId}"`,
      );
    }
    for (const [key, slot] of slots) {
      if (ifExists !== "skip" || !this.#slots.has(key)) this.#slots.set(key, slot);
    }
    this.#tree = undefined;
  }

  /** Takes a route out. Requests that have already reached it finish. */
  remove(route: DeclaredRoute): void {
    for (const [key] of slotsOf(route)) {
      if (this.#slots.get(key)?.route === route) this.#slots.delete(key);
    }
    this.#tree = undefined;
  }

  /** The route for a request. What its path captured is pushed onto `values`. */
  find(
    method: string,
    path: string,
    endpoint: string | undefined,
    values: string[],
  ): DeclaredRoute | undefined {
    const tree = this.#tree ??= this.#buildTree();
    const exact = tree.exact(path);
    const slot = exact && bestSlot(exact, method, endpoint);
    return (slot ?? searchFor(tree, method, path, endpoint, values))?.route;
  }

  /** The methods that some route takes for a path. */
  methodsFor(path: string, endpoint: string | undefined): string[] {
    const methods = new Set<string>();
    (this.#tree ??= this.#buildTree()).find(path, (slots) => {
      for (const slot of slots) if (isOn(slot, endpoint)) methods.add(slot.method);
      return undefined;
    }, []);
    if (methods.has("GET")) methods.add("HEAD");
    return [...methods].sort();
  }

  #buildTree(): PathTree<Slot> {
    const tree = new PathTree<Slot>(this.#caseSensitive);
    for (const slot of this.#slots.values()) tree.add(slot.route.pattern, slot);
    return tree;
  }
}

function searchFor(
  tree: PathTree<Slot>,
  method: string,
  path: string,
  endpoint: string | undefined,
  values: string[],
): Slot | undefined {
  return tree.find(path, (slots) => bestSlot(slots, method, endpoint), values);
}

function slotsOf(route: DeclaredRoute): [string, Slot][] {
  const endpoints = route.scope.endpoints.length > 0 ? route.scope.endpoints : [undefined];
  return route.methods.flatMap((method) =>
    endpoints.map((endpoint): [string, Slot] => [
      JSON.stringify([method, route.pattern.shape, endpoint]),
      { route, method, endpoint },
    ])
  );
}

function isOn(slot: Slot, endpoint: string | undefined): boolean {
  return slot.endpoint === undefined || slot.endpoint === endpoint;
}

/** A route bound to the endpoint wins; then the very method, GET for HEAD, and any method. */
function bestSlot(
  slots: readonly Slot[],
  method: string,
  endpoint: string | undefined,
): Slot | undefined {
  let best: Slot | undefined;
  let bestRank = 0;
  for (const slot of slots) {
    let rank = 0;
    if (slot.method === method) rank = 3;
    else if (slot.method === "GET" && method === "HEAD") rank = 2;
    else if (slot.method === ANY_METHOD) rank = 1;
    if (rank === 0 || !isOn(slot, endpoint)) continue;
    if (slot.endpoint !== undefined) rank += 3;
    if (rank > bestRank) {
      best = slot;
      bestRank = rank;
    }
  }
  return best;
}
