import { isIP, isIPv4 } from "node:net";
import ipaddr from "ipaddr.js";
import { getOwn, invalidOption } from "../base/mod.ts";
import { checkSome } from "./checks.ts";

/** A parsed IP address. */
export type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** How many leading bits of an address name its network, for each family. */
export interface Prefixes {
  readonly ipv4: number;
  readonly ipv6: number;
}

type Range = readonly [start: Address, bits: number];

const NAMED_RANGES: Readonly<Record<string, readonly string[]>> = {
  loopback: ["127.0.0.0/8", "::1"],
  private: ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"],
};

/** Parses an address. An IPv4-mapped one becomes IPv4, and a zone is dropped. */
export function parseAddress(text: string | undefined): Address | undefined {
  // ipaddr.js alone would also take forms that programs disagree about, such as 0x7f.1 and 010.0.0.1.
  if (typeof text !== "string" || isIP(text) === 0) return undefined;
  if (!text.includes(":")) return new ipaddr.IPv4(text.split(".").map(Number));
  // ipaddr.js takes ::1.2.3.4 for a mapped address, though not its other spellings.
  return ipaddr.process(text.split("%")[0].replace(/^::(?=\d+\.)/, "0::"));
}

/** A text that all addresses in one network share, or undefined if this is not an address. */
export function networkOf(text: string | undefined, prefixes: Prefixes): string | undefined {
  if (prefixes.ipv4 === 32 && text !== undefined && isIPv4(text)) return text;
  const address = parseAddress(text);
  if (!address) return undefined;
  const bits = prefixes[address.kind()];
  const bytes = address.toByteArray().map((byte, index) => {
    const kept = Math.min(Math.max(bits - index * 8, 0), 8);
    return byte & (0xff00 >> kept);
  });
  return ipaddr.fromByteArray(bytes).toNormalizedString();
}

/** The addresses, CIDR ranges and named ranges that an option lists. */
export class AddressSet {
  readonly #ranges: readonly Range[];

  constructor(option: string, entries: string | readonly string[]) {
    this.#ranges = checkSome(option, entries)
      .flatMap((entry) => getOwn(NAMED_RANGES, entry) ?? [entry])
      .map((entry) => parseRange(option, entry));
  }

  /** Whether one of the ranges is a whole family. */
  get isUnbounded(): boolean {
    return this.#ranges.some(([, bits]) => bits === 0);
  }

  /** Whether an address is in one of the ranges. */
  has(address: Address): boolean {
    return this.#ranges.some(([start, bits]) =>
      start.kind() === address.kind() && address.match(start, bits)
    );
  }
}

function parseRange(option: string, entry: string): Range {
  const [, text, length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
  const start = parseAddress(text);
  if (start) {
    const width = start.kind() === "ipv4" ? 32 : 128;
    // The prefix of an IPv4-mapped range counts the 96 bits that parsing took off.
    const writtenWidth = text.includes(":") ? 128 : 32;
    const hostBits = writtenWidth - Number(length ?? writtenWidth);
    if (hostBits >= 0 && hostBits <= width) return [start, width - hostBits];
  }
  throw invalidOption(option, 'an IP address, a CIDR range, "loopback" or "private"', entry);
}
