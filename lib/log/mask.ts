import { checkBoolean, checkText, invalidOption, isRecord, MASK } from "../base/mod.ts";
import { checkList, checkObject } from "./checks.ts";
import type { LogOutputOptions, MaskOptions } from "./options.ts";

const SECRET_NAME = new RegExp(
  "pass(word|wd|phrase)|secret|authorization|cookie|credential|(api|access|private)[-_ ]?key|" +
    "(token|signature|session[-_ ]?id|csrf|\\bsid)\\]?$|^(pass|pwd|sig|jwt)$",
  "i",
);
const URL_PASSWORD = /(:\/\/[^\s/:@]*:)[^\s/]+(?=@)/g;
/** How a parameter is spelt in a URL, and in a URL that is escaped inside another. */
const PLAIN_PARAMETER = { name: /[?&#;]([^\s?&#;=]+)=/g, value: /^[^\s&]*/ };
const ESCAPED_PARAMETER = { name: /%(?:3F|26|23)([\w.-]+)%3D/gi, value: /^(?:(?!%26)[^\s&])*/ };

interface MaskRules {
  patterns: readonly RegExp[];
  /** In lower case. */
  names: ReadonlySet<string>;
  replacement: string;
  defaults: boolean;
}

const DEFAULT_RULES: MaskRules = {
  patterns: [],
  names: new Set(),
  replacement: MASK,
  defaults: true,
};

/**
 * Hides secrets. It is applied to each value before formatting rather than to the finished line,
 * where a greedy pattern could swallow the quotes and separators around a value.
 */
export class Mask {
  readonly #rules: MaskRules;

  constructor(rules: MaskRules = DEFAULT_RULES) {
    this.#rules = rules;
  }

  /** What is written in place of a secret. */
  get replacement(): string {
    return this.#rules.replacement;
  }

  /** A mask that hides what this one does, and what the option `path` adds. */
  extend(path: string, option: LogOutputOptions["mask"]): Mask {
    if (option === undefined) return this;
    const isFull = isRecord(option) && !(option instanceof RegExp);
    const options = (isFull ? option : { patterns: option }) as MaskOptions;
    checkObject(path, options, ["patterns", "names", "replacement", "defaults"]);

    const { replacement = this.#rules.replacement, defaults = this.#rules.defaults } = options;
    if (typeof replacement !== "string") {
      throw invalidOption(`${path}.replacement`, "a string", replacement);
    }
    const patterns = checkList(isFull ? `${path}.patterns` : path, options.patterns, toPattern);
    const names = checkList(`${path}.names`, options.names, checkText);
    return new Mask({
      patterns: [...this.#rules.patterns, ...patterns],
      names: new Set([...this.#rules.names, ...names.map((name) => name.toLowerCase())]),
      replacement,
      defaults: checkBoolean(`${path}.defaults`, defaults),
    });
  }

  /** Whether a field, header or query parameter of this name holds a secret. */
  isSecret(name: string): boolean {
    const { defaults, names } = this.#rules;
    return (defaults && SECRET_NAME.test(name)) || names.has(name.toLowerCase());
  }

  /** Hides the secrets in a piece of text. */
  text(text: string): string {
    if (text.includes("=")) text = this.#hideParameters(text, PLAIN_PARAMETER);
    if (text.includes("%")) text = this.#hideParameters(text, ESCAPED_PARAMETER);
    if (this.#rules.defaults && text.includes("@")) {
      text = text.replace(URL_PASSWORD, (_, start) => start + this.replacement);
    }
    return this.#hideMatches(text);
  }

  /** Hides the secrets in a named value. Patterns also see it as `name=value`. */
  field(name: string, value: string): string {
    if (this.isSecret(name)) return this.replacement;
    const masked = this.text(value);
    if (masked !== value || this.#rules.patterns.length === 0) return masked;
    const pair = this.#hideMatches(`${name}=${value}`);
    return pair.startsWith(`${name}=`) ? pair.slice(name.length + 1) : this.replacement;
  }

  #hideMatches(text: string): string {
    for (const pattern of this.#rules.patterns) {
      text = text.replace(pattern, (match, ...rest) => {
        if (match === "") return "";
        // The last argument holds the named groups, or is the whole text if there are none.
        const { keep_before = "", keep_after = "" } = rest.at(-1);
        return keep_before + this.replacement + keep_after;
      });
    }
    return text;
  }

  /** Looks at every `name=`, so that a URL nested in another's query is covered too. */
  #hideParameters(text: string, spelling: typeof PLAIN_PARAMETER): string {
    let masked = "";
    let copied = 0;
    for (const match of text.matchAll(spelling.name)) {
      if (match.index < copied || !this.isSecret(decodeName(match[1]))) continue;
      const start = match.index + match[0].length;
      masked += text.slice(copied, start) + this.replacement;
      copied = start + spelling.value.exec(text.slice(start))![0].length;
    }
    return masked + text.slice(copied);
  }
}

function decodeName(name: string): string {
  if (!name.includes("%")) return name;
  return name.replace(/%([0-7][\da-f])/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
}

function toPattern(path: string, value: unknown): RegExp {
  if (value instanceof RegExp) return new RegExp(value, `${value.flags.replace(/[giy]/g, "")}gi`);
  try {
    return new RegExp(checkText(path, value), "gi");
  } catch {
    throw invalidOption(path, "a regular expression", value);
  }
}
