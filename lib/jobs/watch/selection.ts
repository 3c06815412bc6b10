import { normalize, sep } from "node:path";
import picomatch from "picomatch";
import {
  checkBoolean,
  checkText,
  existingFolder,
  invalidOption,
  resolvePath,
  setOwn,
  toList,
} from "../../base/mod.ts";
import type { FileWatcherOptions } from "./types.ts";

const CAPTURE = /^:([A-Za-z_]\w*)$/;
const WILDCARD = /[*?]/;

/** A part of the path, from its first wildcard or capture on. */
interface Segment {
  readonly pattern: RegExp;
  readonly capture?: string;
}

/** Which files a watcher is about. Their names start from its folder, with forward slashes. */
export class Selection {
  readonly folder: string;
  /** Whether anything in a subfolder can be selected. */
  readonly isDeep: boolean;
  readonly #segments: readonly Segment[];
  readonly #isRecursive: boolean;
  readonly #isIncluded: (name: string) => boolean;
  readonly #isExcluded: (name: string) => boolean;

  constructor(options: FileWatcherOptions, root: string) {
    // Checks the whole path, as only the part before a wildcard is looked for.
    resolvePath("path", options.path, root);
    const { base, segments } = splitPath(options.path);
    this.folder = existingFolder("path", base, root);
    this.#segments = segments;
    this.#isRecursive = checkBoolean("recursive", options.recursive ?? true);
    this.isDeep = this.#isRecursive || segments.length > 0;
    this.#isIncluded = matcherOf("include", options.include) ?? (() => true);
    this.#isExcluded = matcherOf("exclude", options.exclude) ?? (() => false);
  }

  /** Whether events are told about this file or folder. */
  selects(name: string, isFolder: boolean): boolean {
    const below = name.split("/").length - this.#segments.length;
    if (below < 0 || (below > 1 && !this.#isRecursive)) return false;
    if (below === 0 && !isFolder && this.#segments.at(-1)?.capture) return false;
    return this.admits(name) && this.#isIncluded(name);
  }

  /** Whether something in a folder that is admitted could be selected. */
  enters(name: string): boolean {
    return this.#isRecursive || name.split("/").length <= this.#segments.length;
  }

  /** What the captures stand for in a name that is selected. */
  paramsOf(name: string): Record<string, string> {
    const parts = name.split("/");
    const params = {};
    for (const [index, { capture }] of this.#segments.entries()) {
      if (capture) setOwn(params, capture, parts[index]);
    }
    return params;
  }

  /** Whether a name fits the path as far as both go, and neither it nor a parent is excluded. */
  admits(name: string): boolean {
    return name.split("/").every((part, index, parts) =>
      (this.#segments[index]?.pattern.test(part) ?? true) &&
      !this.#isExcluded(parts.slice(0, index + 1).join("/"))
    );
  }
}

function splitPath(path: string | URL): { base: string | URL; segments: Segment[] } {
  if (path instanceof URL || path.startsWith("file:")) return { base: path, segments: [] };
  const parts = normalize(path).split(sep);
  const first = parts.findIndex((part) => part.startsWith(":") || WILDCARD.test(part));
  if (first === -1) return { base: path, segments: [] };
  const segments = parts.slice(first).filter(Boolean).map((part) => toSegment(part, path));
  const captures = segments.flatMap(({ capture }) => capture ?? []);
  if (new Set(captures).size < captures.length) {
    throw invalidOption("path", "free of two captures with one name", path);
  }
  return { base: [...parts.slice(0, first), "."].join(sep), segments };
}

function toSegment(part: string, path: string): Segment {
  if (part.startsWith(":")) {
    const capture = CAPTURE.exec(part)?.[1];
    if (!capture) throw invalidOption("path", 'free of captures other than a whole ":name"', path);
    return { pattern: /^/, capture };
  }
  if (part.includes("**")) throw invalidOption("path", 'free of "**", which "include" takes', path);
  const source = Array.from(part, (char) => ({ "*": ".*", "?": "." })[char] ?? RegExp.escape(char));
  return { pattern: new RegExp(`^${source.join("")}$`, "su") };
}

/** Reads globs as `.gitignore` does: one with no slash, but for a last one, matches at any depth. */
function matcherOf(
  option: string,
  given: string | readonly string[] | undefined,
): ((name: string) => boolean) | undefined {
  const globs = toList(given).map((glob) => {
    const trimmed = checkText(option, glob).replace(/\/$/, "");
    const rooted = trimmed.replace(/^\.?\//, "");
    if (rooted === "" || trimmed.startsWith("!")) {
      throw invalidOption(option, 'a glob such as "*.log", with no leading "!"', glob);
    }
    return trimmed.includes("/") ? rooted : `**/${trimmed}`;
  });
  if (globs.length === 0) return undefined;
  // Its fast paths escape only the first of a repeated sign, as in `$$*`.
  const matches = picomatch(globs, { dot: true, flags: "s", fastpaths: false });
  return (name) => matches(name);
}
