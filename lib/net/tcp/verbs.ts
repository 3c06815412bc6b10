import {
  checkBoolean,
  checkFunction,
  checkKeys,
  checkText,
  invalidOption,
  type Removable,
  SetupError,
  show,
  toList,
} from "../../base/mod.ts";
import type { TcpVerbHandler, TcpVerbOptions } from "./types.ts";

const CAPTURE = /^:([A-Za-z_]\w*)$/;
const SPACE = /[ \t\r\n]+/;

/** A declared verb. */
export interface Verb<State> {
  readonly close: boolean;
  readonly startTls: boolean;
  /** The names of its endpoints; none means all. */
  readonly endpoints: readonly string[];
  /** What it matches, whatever the names of its captures. */
  readonly shape: string;
  readonly pattern: string;
  readonly handler?: TcpVerbHandler<string, State>;
  readonly isFallback: boolean;
  /** For each word of the pattern: its text, or the name that it captures. */
  readonly words: readonly { readonly text?: string; readonly name?: string }[];
}

/** A verb that takes a line, and what it captured. */
export interface Match<State> {
  readonly verb: Verb<State>;
  readonly params: Record<string, string>;
}

/** The verbs of a server. */
export class Verbs<State> {
  readonly #fold: (word: string) => string;
  readonly #all = new Set<Verb<State>>();
  /** The most specific first. */
  #ranked: readonly Verb<State>[] = [];

  constructor(caseSensitive: boolean) {
    this.#fold = caseSensitive ? (word) => word : (word) => word.toLowerCase();
  }

  /** Checks a verb and adds it. */
  add(
    pattern: string,
    options: TcpVerbOptions,
    handler?: TcpVerbHandler<string, State>,
  ): Removable {
    checkKeys("verb", options, ["close", "startTls", "endpoints"]);
    const close = checkBoolean("close", options.close ?? false);
    const startTls = checkBoolean("startTls", options.startTls ?? false);
    if (close && startTls) throw invalidOption("close", 'false with "startTls"', close);
    if (handler !== undefined || !(close || startTls)) checkFunction("handler", handler);
    const isFallback = checkText("pattern", pattern) === "*";
    const words = isFallback ? [] : this.#parse(pattern);
    const shape = words.map(({ text }) => text ?? ":").join(" ");
    const endpoints = [...toList(options.endpoints)];
    const twin = this.#ranked.find((other) =>
      other.shape === shape && isTie(other.endpoints, endpoints)
    );
    if (twin) {
      const both = `${show(twin.pattern)} and ${show(pattern)}`;
      throw new SetupError("duplicate_name", `The verbs ${both} match the same lines`);
    }
    const verb = { pattern, handler, close, startTls, isFallback, words, shape, endpoints };
    this.#all.add(verb);
    this.#rank();
    return {
      remove: () => {
        this.#all.delete(verb);
        this.#rank();
      },
    };
  }

  /** The most specific verb that takes a line on an endpoint. */
  find(line: string, endpoint: string | undefined): Match<State> | undefined {
    for (const verb of this.#ranked) {
      if (verb.endpoints.length > 0 && !verb.endpoints.includes(endpoint!)) continue;
      const params = verb.isFallback ? {} : this.#capture(verb, line);
      if (params) return { verb, params };
    }
    return undefined;
  }

  #parse(pattern: string): Verb<State>["words"] {
    const words = pattern.trim().split(SPACE).map((word) => {
      const name = CAPTURE.exec(word)?.[1];
      if (name !== undefined) return { name };
      if (word === "" || word === "*" || word.startsWith(":")) {
        throw invalidOption("pattern", 'words and captures such as "GET :key", or "*"', pattern);
      }
      return { text: this.#fold(word) };
    });
    const names = words.flatMap(({ name }) => name ?? []);
    if (new Set(names).size < names.length) {
      throw invalidOption("pattern", "free of repeated captures", pattern);
    }
    return words;
  }

  #rank(): void {
    const literals = ({ words }: Verb<State>) => words.filter(({ text }) => text).length;
    const isLimited = ({ endpoints }: Verb<State>) => Number(endpoints.length > 0);
    this.#ranked = [...this.#all].sort((one, other) =>
      literals(other) - literals(one) || other.words.length - one.words.length ||
      isLimited(other) - isLimited(one)
    );
  }

  #capture({ words }: Verb<State>, line: string): Record<string, string> | undefined {
    const captures: [string, string][] = [];
    let rest = line.trim();
    for (const [index, { text, name }] of words.entries()) {
      const gap = index === words.length - 1 ? null : SPACE.exec(rest);
      const word = gap ? rest.slice(0, gap.index) : rest;
      rest = gap ? rest.slice(gap.index + gap[0].length) : "";
      if (word === "" || (name === undefined && this.#fold(word) !== text)) return undefined;
      if (name !== undefined) captures.push([name, word]);
    }
    return Object.fromEntries(captures);
  }
}

/** Whether neither of two verbs of one shape would come first on some endpoint. */
function isTie(one: readonly string[], other: readonly string[]): boolean {
  return one.length + other.length === 0 || one.some((name) => other.includes(name));
}
