import { matchTail, mayOverlap, parsePattern, type Pattern, type Tail } from "./pattern.ts";

const SLASH = 0x2f;

class Branch<Entry> {
  readonly entries: Entry[] = [];
  readonly literals = new Map<string, Branch<Entry>>();
  /** Longest suffix first. */
  readonly params: { suffix: string; branch: Branch<Entry> }[] = [];
  /** Most specific first. */
  readonly tails: { shape: string; tail: Tail; entries: Entry[] }[] = [];
}

/** Chooses among the entries of one matching pattern. Undefined moves on to the next pattern. */
export type Pick<Entry> = (entries: readonly Entry[]) => Entry | undefined;

/** Finds patterns for a path, most specific first: text, then parameters, then wildcards. */
export class PathTree<Entry> {
  readonly #root = new Branch<Entry>();
  readonly #exact = new Map<string, Entry[]>();
  readonly #caseSensitive: boolean;

  constructor(caseSensitive: boolean) {
    this.#caseSensitive = caseSensitive;
  }

  /** Files an entry under a pattern. */
  add({ segments, tail, shape, names }: Pattern, entry: Entry): void {
    let branch = this.#root;
    for (const segment of segments) {
      branch = segment.kind === "literal"
        ? literalBranch(branch, segment.text)
        : paramBranch(branch, segment.suffix);
    }
    if (tail === undefined) {
      branch.entries.push(entry);
      if (names.length === 0) this.#exact.set(shape, branch.entries);
      return;
    }
    const sibling = branch.tails.find((other) => other.shape === shape);
    if (sibling) sibling.entries.push(entry);
    else branch.tails.push({ shape, tail, entries: [entry] });
    branch.tails.sort((a, b) => b.tail.weight - a.tail.weight || (a.shape < b.shape ? -1 : 1));
  }

  /** The entries of the pattern that is just this path. They rank before all others. */
  exact(path: string): readonly Entry[] | undefined {
    return this.#exact.get(path);
  }

  /** Finds an entry for a canonical path, and pushes what its pattern captured onto `values`. */
  find(path: string, pick: Pick<Entry>, values: string[]): Entry | undefined {
    const hasTrailingSlash = path.charCodeAt(path.length - 1) === SLASH;
    return this.#descend(this.#root, hasTrailingSlash ? path.slice(0, -1) : path, 1, pick, values);
  }

  #descend(
    branch: Branch<Entry>,
    path: string,
    start: number,
    pick: Pick<Entry>,
    values: string[],
  ): Entry | undefined {
    let found: Entry | undefined;
    if (start > path.length) {
      found = branch.entries.length > 0 ? pick(branch.entries) : undefined;
    } else {
      const slash = path.indexOf("/", start);
      const end = slash === -1 ? path.length : slash;
      const segment = path.slice(start, end);
      const key = this.#caseSensitive ? segment : segment.toLowerCase();
      const literal = branch.literals.size > 0 ? branch.literals.get(key) : undefined;
      found = literal && this.#descend(literal, path, end + 1, pick, values);
      for (const { suffix, branch: next } of branch.params) {
        if (found) break;
        if (suffix !== "" && (key === suffix || !key.endsWith(suffix))) continue;
        values.push(suffix === "" ? segment : segment.slice(0, -suffix.length));
        found = this.#descend(next, path, end + 1, pick, values);
        if (!found) values.pop();
      }
    }
    if (found) return found;

    for (const { tail, entries } of branch.tails) {
      const captured = matchTail(tail, path.slice(start));
      found = captured && pick(entries);
      if (found) {
        values.push(...captured!);
        return found;
      }
    }
    return undefined;
  }
}

function literalBranch<Entry>(parent: Branch<Entry>, text: string): Branch<Entry> {
  const branch = parent.literals.get(text) ?? new Branch();
  parent.literals.set(text, branch);
  return branch;
}

function paramBranch<Entry>(parent: Branch<Entry>, suffix: string): Branch<Entry> {
  const known = parent.params.find((param) => param.suffix === suffix);
  if (known) return known.branch;
  const branch = new Branch<Entry>();
  parent.params.push({ suffix, branch });
  parent.params.sort((a, b) => b.suffix.length - a.suffix.length);
  return branch;
}

/** Limits middleware or a setting to some paths. It matches exactly as a route would. */
export class PathFilter {
  readonly #pattern: Pattern;
  readonly #tree: PathTree<true>;

  constructor(path: string, caseSensitive: boolean, option = "path") {
    this.#pattern = parsePattern(path, caseSensitive, option);
    this.#tree = new PathTree(caseSensitive);
    this.#tree.add(this.#pattern, true);
  }

  /** Whether a canonical path is covered. */
  matches(path: string): boolean {
    return this.#tree.find(path, () => true, []) ?? false;
  }

  /** False if no path of a route can be covered, so that the route need not pay for a check. */
  mayCover(route: Pattern): boolean {
    return route.names.length === 0 ? this.matches(route.shape) : mayOverlap(this.#pattern, route);
  }
}
