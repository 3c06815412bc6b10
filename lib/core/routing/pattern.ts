import { invalidOption } from "../../base/mod.ts";
import { canonicalPath } from "./path.ts";

/** One segment of a pattern before its first wildcard. */
export type Segment =
  | { readonly kind: "literal"; readonly text: string }
  | { readonly kind: "param"; readonly suffix: string };

/** A parsed route path. */
export interface Pattern {
  readonly segments: readonly Segment[];
  /** Everything from the first segment that has a wildcard. */
  readonly tail?: Tail;
  /** The name of each captured value, in order. */
  readonly names: readonly string[];
  /** The positions in `names` of wildcards. */
  readonly wildcards: readonly number[];
  /** The same for patterns that match the same paths. */
  readonly shape: string;
}

/** The part of a pattern that has wildcards. */
export interface Tail {
  /** What stands between the wildcards. */
  readonly pieces: readonly RegExp[];
  /** How much literal text it has: more is more specific. */
  readonly weight: number;
}

const PARAM = /^:([A-Za-z_]\w*)(\*?)(\.[^:*]+)?$/;
/** Marks a parameter in a tail. A canonical path has no such escape. */
const PARAM_MARK = "%p";
/** Keeps a wildcard from ending in the middle of `%25` or `%2F`. */
const OUTSIDE_ESCAPE = "(?<!%2?)";

/** Parses a route path, and refuses syntax of other routers rather than match it as text. */
export function parsePattern(path: string, caseSensitive: boolean, option = "path"): Pattern {
  const canonical = typeof path === "string" && path.startsWith("/") && canonicalPath(path);
  if (!canonical || /[?#]/.test(path)) {
    throw invalidOption(
      option,
      'a path that starts with "/" and has no "?", "#" or stray "%"',
      path,
    );
  }
  const fold = (text: string) => caseSensitive ? text : text.toLowerCase();
  const segments: Segment[] = [];
  const names: string[] = [];
  const shapes: string[] = [];

  for (const text of canonical.split("/").filter(Boolean)) {
    const [, name, wildcard, suffix = ""] = PARAM.exec(text) ?? [];
    if (name === undefined && (text.startsWith(":") || /^\{.*\}$|\*\*/.test(text))) {
      throw invalidOption(option, 'made of text, ":name", ":name.ext", ":name*" and "*"', path);
    }
    if (names.includes(name) || name === "__proto__") {
      throw invalidOption(option, `free of a second parameter "${name}"`, path);
    }
    names.push(...name === undefined ? text.match(/\*/g) ?? [] : [name]);
    const shape = fold(name === undefined ? text : `${wildcard || PARAM_MARK}${suffix}`);
    const isInTail = shapes.length > segments.length || shape.includes("*");
    shapes.push(shape);
    if (isInTail) continue;
    segments.push(
      name ? { kind: "param", suffix: fold(suffix) } : { kind: "literal", text: shape },
    );
  }

  const tail = shapes.slice(segments.length).join("/");
  return {
    segments,
    tail: tail === "" ? undefined : compileTail(tail, caseSensitive),
    names,
    wildcards: Array.from(
      shapes.join("/").matchAll(/\*|%p/g),
      ([mark], at) => mark === "*" ? [at] : [],
    ).flat(),
    shape: `/${shapes.join("/")}`,
  };
}

function compileTail(tail: string, caseSensitive: boolean): Tail {
  const texts = tail.split("*");
  const pieces = texts.map((text, index) => {
    const source = text.split(PARAM_MARK).map((literal) => RegExp.escape(literal)).join("([^/]+)");
    const end = index === texts.length - 1 ? "$" : "";
    const flags = (index === 0 ? "y" : "g") + (caseSensitive ? "" : "i");
    return new RegExp((source && OUTSIDE_ESCAPE + source) + end, flags);
  });
  return { pieces, weight: tail.replaceAll("*", "").length };
}

/**
 * Matches the rest of a path, and returns what it captured. Each wildcard takes as little as it
 * can, so the time is linear however many there are.
 */
export function matchTail({ pieces }: Tail, rest: string): string[] | undefined {
  const values: string[] = [];
  let position = 0;
  for (const [index, piece] of pieces.entries()) {
    piece.lastIndex = position;
    const match = piece.exec(rest);
    if (!match) return undefined;
    if (index > 0) values.push(rest.slice(position, match.index));
    values.push(...match.slice(1));
    position = match.index + match[0].length;
  }
  return values;
}

/** False if two patterns spell some segment differently, so that no path matches both. */
export function mayOverlap(first: Pattern, second: Pattern): boolean {
  return first.segments.every((own, index) => {
    const other = second.segments[index];
    return own.kind !== "literal" || other?.kind !== "literal" || own.text === other.text;
  });
}
