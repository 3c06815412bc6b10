/**
 * The only module that knows which YAML library is in use.
 * @module
 */
import {
  constructFromEvents,
  CORE_SCHEMA,
  dump,
  type Event,
  EVENT_ID,
  getScalarValue,
  mergeTag,
  parseEvents,
  YAMLException,
} from "js-yaml";
import { FormatError } from "../../base/mod.ts";
import { isDeeperThan, tooDeep } from "./depth.ts";
import { fillGaps, findGaps, gapsOutside } from "./yaml-spacing.ts";

/** Bounds what aliases may expand to, which stops "billion laughs" documents. */
const MOST_ALIASES = 100;
/** Bounds the keys that `<<` copies, which a few aliases can make millions. */
const MOST_MERGED_KEYS = 10_000;
const SCHEMA = CORE_SCHEMA.withTags(mergeTag);

/** Events, and the text that their offsets refer to. */
interface Parsed {
  readonly source: string;
  readonly events: Event[];
}

/** Parses one YAML document into JSON values. Returns undefined if it has no content. */
export function parseYaml(text: string, depth: number): unknown {
  let parsed: Parsed = { source: text, events: [] };
  let value: unknown;
  try {
    parsed = onlyDocument(parseLeniently(text, depth));
    checkAliases(parsed);
    [value] = constructFromEvents(parsed.events, {
      source: parsed.source,
      schema: SCHEMA,
      maxTotalMergeKeys: MOST_MERGED_KEYS,
    });
  } catch (cause) {
    if (cause instanceof RangeError) throw tooDeep("YAML", depth);
    if (!(cause instanceof YAMLException)) throw cause;
    if (cause.reason.includes("maxDepth")) throw tooDeep("YAML", depth);
    if (cause.reason.includes("maxTotalMergeKeys")) {
      throw new FormatError("too_complex", `The YAML merges over ${MOST_MERGED_KEYS} keys`);
    }
    throw notValid(cause, parsed);
  }
  if (isDeeperThan(value, depth)) throw tooDeep("YAML", depth);
  return value;
}

/** Writes JSON values as YAML. `no` and `on` are quoted, and so stay text for YAML 1.1 readers. */
export function writeYaml(value: unknown): string {
  return dump(value, { lineWidth: -1, noRefs: true, quoteStyle: "double" });
}

function parse(source: string, depth: number): Parsed {
  // The parser's own count of levels runs ahead of ours, so it only guards the stack.
  return { source, events: parseEvents(source, { maxDepth: depth + 3 }) };
}

/** If the spacing is refused, a trial with all of it mended shows which of it is part of a value. */
function parseLeniently(text: string, depth: number): Parsed {
  try {
    return parse(text, depth);
  } catch (error) {
    if (!(error instanceof YAMLException && error.reason === "deficient indentation")) throw error;
  }
  const gaps = findGaps(text);
  const { events } = parse(fillGaps(text, gaps), depth);
  const values = events.filter((event) => event.type === EVENT_ID.SCALAR);
  return parse(fillGaps(text, gapsOutside(values, gaps)), depth);
}

/** Keeps the one document that has content. Editors leave empty ones, as after a last `---`. */
function onlyDocument({ source, events }: Parsed): Parsed {
  const starts = [...events.keys()].filter((at) => events[at].type === EVENT_ID.DOCUMENT);
  const [first, second] = starts.filter((at) => !isEmpty(events[at + 1]));
  if (second !== undefined) {
    YAMLException.throwAt(source, startOf(events[second + 1]), "a second document starts here");
  }
  if (first === undefined) return { source, events: [] };
  return { source, events: events.slice(first, starts.find((at) => at > first)) };
}

function isEmpty(content: Event): boolean {
  if (content.type === EVENT_ID.SCALAR) return content.valueStart < 0 && content.tagStart < 0;
  return content.type === EVENT_ID.POP;
}

/** Counts each alias as often as it would be copied out, which the library does not bound. */
function checkAliases({ source, events }: Parsed): void {
  const anchors = new Map<string, { aliases: number }>();
  const open: { aliases: number }[] = [];
  for (const event of events) {
    if (event.type === EVENT_ID.POP) {
      open.pop();
    } else if (event.type === EVENT_ID.ALIAS) {
      const target = anchors.get(source.slice(event.anchorStart, event.anchorEnd));
      const aliases = 1 + (target?.aliases ?? 0);
      for (const node of open) node.aliases += aliases;
      const isCycle = target !== undefined && open.includes(target);
      if (isCycle || open[0].aliases > MOST_ALIASES) {
        throw new FormatError("too_complex", `The YAML expands more than ${MOST_ALIASES} aliases`);
      }
    } else {
      const node = { aliases: 0 };
      if (event.type !== EVENT_ID.SCALAR) open.push(node);
      if (event.type !== EVENT_ID.DOCUMENT && event.anchorStart >= 0) {
        anchors.set(source.slice(event.anchorStart, event.anchorEnd), node);
      }
    }
  }
}

/** The library's own error is not kept as the cause: it holds the text, which may be secret. */
function notValid({ reason, mark }: YAMLException, { source, events }: Parsed): FormatError {
  if (reason === "duplicated mapping key") {
    const key = events.find((event) => startOf(event) === mark?.position);
    if (key?.type === EVENT_ID.SCALAR) {
      reason = `the key "${getScalarValue(source, key)}" is repeated`;
    }
  } else if (/^unknown \w+ tag/.test(reason)) {
    reason = "it has an unknown tag; put text that starts with ! in quotes";
  } else if (reason === "deficient indentation") {
    reason =
      "a bracket or quote is still open; close it, or indent this line with spaces, not tabs";
  } else if (reason.startsWith("unidentified alias")) {
    reason = "an alias has no anchor; put text that starts with * in quotes";
  }
  const line = (mark?.line ?? 0) + 1;
  return new FormatError("invalid_syntax", `The YAML is not valid at line ${line}: ${reason}`);
}

function startOf(event: Event): number {
  if ("valueStart" in event) return event.valueStart;
  return "start" in event ? event.start : -1;
}
