/**
 * Mends the white space that `js-yaml` refuses around brackets. People close a list under its key,
 * as in JSON, which most parsers allow. And a tab on the line where a list opens is valid, but is
 * taken for indentation.
 * @module
 */

const LINE = /[^\r\n]+/g;
const LEADING_BRACKET = /^[ \t]*[\]}]/;
/** A `|` or `>` that ends a line, after nothing, an indicator, an anchor or a tag. */
const BLOCK_HEADER = /(?:^|[:?-][ \t]|(?<!\S)[&!]\S*[ \t])[ \t]*[|>][-+\d]{0,2}[ \t]*$/;
const COMMENT = /(?<!\S)#.*/;

/** Some characters, or none, to be replaced by spaces. */
export interface Gap {
  readonly at: number;
  /** The number of tabs. Where there are none, one space is put in. */
  readonly tabs: number;
}

/** Finds each bracket to indent and each tab to replace, in order. Some may be part of a value. */
export function findGaps(text: string): Gap[] {
  const gaps: Gap[] = [];
  let previous = "";
  for (const { 0: line, index } of text.matchAll(LINE)) {
    const start = line.search(/[^ \t]/);
    if (start < 0) continue;
    // The first line of a block of text sets the indentation of the rest.
    if (LEADING_BRACKET.test(line) && !BLOCK_HEADER.test(previous)) {
      gaps.push({ at: index, tabs: 0 });
    }
    for (const run of line.matchAll(/\t+/g)) {
      if (run.index > start) gaps.push({ at: index + run.index, tabs: run[0].length });
    }
    previous = line.replace(COMMENT, "");
  }
  return gaps;
}

/** Puts spaces in the gaps. Every line keeps its number. */
export function fillGaps(text: string, gaps: readonly Gap[]): string {
  let filled = "";
  let end = 0;
  for (const { at, tabs } of gaps) {
    filled += text.slice(end, at) + " ".repeat(tabs || 1);
    end = at + tabs;
  }
  return filled + text.slice(end);
}

/** Keeps the gaps that are in none of the values, which were read with every gap filled. */
export function gapsOutside(
  values: readonly { valueStart: number; valueEnd: number }[],
  gaps: readonly Gap[],
): Gap[] {
  let added = 0;
  let next = 0;
  return gaps.filter(({ at, tabs }) => {
    const position = at + added;
    if (tabs === 0) added++;
    while (next < values.length && values[next].valueEnd <= position) next++;
    return next === values.length || position < values[next].valueStart;
  });
}
