import { checkHeaderName, checkKeys, invalidOption, isRecord } from "../../base/mod.ts";
import { type Context, PathFilter } from "../../core/mod.ts";
import { type Address, AddressSet, parseAddress } from "../addresses.ts";
import { checkMethods, checkSome } from "../checks.ts";

/** What a rule applies to. All that are given must match; a list matches if any item does. */
export interface RuleConditions {
  /** IP addresses, CIDR ranges, `"loopback"` or `"private"`. */
  address?: string | readonly string[];
  /** Route patterns, such as `/admin/*`. */
  path?: string | readonly string[];
  /** HTTP methods. `GET` covers `HEAD`, as it does for routes. */
  method?: string | readonly string[];
  /** The names of endpoints. */
  endpoint?: string | readonly string[];
  /** Request headers, each with the values that match, or `true` for any. */
  header?: Readonly<Record<string, true | string | readonly string[]>>;
}

/** Options of a check outside HTTP. */
export interface ConnectionCheckOptions {
  /** The name of the server that the client came to, for rules with an `endpoint`. */
  endpoint?: string;
}

/** The keys of {@linkcode RuleConditions}. */
export const CONDITION_KEYS: readonly string[] = [
  "address",
  "path",
  "method",
  "endpoint",
  "header",
];

/** Whoever the rules are asked about: an HTTP request, or a bare connection. */
export class Visitor {
  #parsed?: Address;

  private constructor(
    readonly address: string | undefined,
    readonly endpoint: string | undefined,
    readonly c?: Context,
  ) {}

  /** The client of a request. */
  static ofRequest(c: Context): Visitor {
    return new Visitor(c.clientAddress, c.endpoint?.name, c);
  }

  /** The client of a connection that is not HTTP. */
  static ofConnection(address: string, options: ConnectionCheckOptions = {}): Visitor {
    checkKeys("check", options, ["endpoint"]);
    return new Visitor(address, options.endpoint);
  }

  /** The address, parsed once however many rules ask. Undefined if it is not known. */
  get parsed(): Address | undefined {
    return this.#parsed ??= parseAddress(this.address);
  }
}

/** Whether a rule applies to a visitor. */
export type Matcher = (visitor: Visitor) => boolean;

/** How conditions are read. */
export interface MatchOptions {
  /** Whether the app's paths are. */
  readonly caseSensitive: boolean;
  /** Whether the rule holds clients back. If so, an unknown address does not escape it. */
  readonly restricts: boolean;
}

/** Checks a rule's conditions, and makes the function that tests them. */
export function compileConditions(conditions: RuleConditions, options: MatchOptions): Matcher {
  const { address, path, method, endpoint, header } = conditions;
  const tests: Matcher[] = [];
  if (endpoint !== undefined) {
    const names = new Set<string | undefined>(checkSome("endpoint", endpoint));
    tests.push((visitor) => names.has(visitor.endpoint));
  }
  if (method !== undefined) {
    const methods = new Set(checkMethods("method", method));
    if (methods.has("GET")) methods.add("HEAD");
    tests.push(({ c }) => c !== undefined && methods.has(c.req.method));
  }
  if (path !== undefined) {
    const filters = checkSome("path", path)
      .map((pattern) => new PathFilter(pattern, options.caseSensitive));
    tests.push(({ c }) => c !== undefined && filters.some((filter) => filter.matches(c.req.path)));
  }
  if (header !== undefined) {
    if (!isRecord(header) || Object.keys(header).length === 0) {
      throw invalidOption("header", 'an object such as { "X-Plan": "free" }', header);
    }
    tests.push(...Object.entries(header).map(([name, values]) => headerTest(name, values)));
  }
  // An unset variable must not turn a rule for some addresses into one for all.
  if ("address" in conditions) {
    const addresses = new AddressSet("address", address!);
    tests.push(({ parsed }) => parsed ? addresses.has(parsed) : options.restricts);
  }
  return (visitor) => tests.every((test) => test(visitor));
}

function headerTest(name: string, values: true | string | readonly string[]): Matcher {
  checkHeaderName("header", name);
  const wanted = values === true ? undefined : new Set(checkSome(`header.${name}`, values));
  return ({ c }) => {
    const value = c?.req.header(name);
    return value !== undefined && (wanted?.has(value) ?? true);
  };
}
