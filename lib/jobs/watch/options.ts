import {
  checkBoolean,
  checkChoice,
  checkFunction,
  checkInteger,
  type Duration,
  invalidOption,
  toList,
  toMilliseconds,
} from "../../base/mod.ts";
import type { Patience } from "./hints.ts";
import { Selection } from "./selection.ts";
import type {
  FileAttribute,
  FileEventType,
  FileHandler,
  FileWatcherChanges,
  FileWatcherOptions,
} from "./types.ts";

const DEFAULT_EVENTS: readonly FileEventType[] = ["created", "changed", "deleted", "renamed"];
const DEFAULT_ATTRIBUTES: readonly FileAttribute[] = ["modified", "size"];
/** File times move in steps of some milliseconds, so a sooner look could miss the next write. */
const SHORTEST_WAIT = 10;

/** The options that can be changed later. */
export const TERM_KEYS = ["events", "attributes", "debounce", "maxWait"];

/** The options that cannot. */
export const SETTING_KEYS = [
  "path",
  "name",
  "recursive",
  "include",
  "exclude",
  "folders",
  "pollInterval",
  "maxFiles",
];

/** A watcher's checked options that stay. */
export interface Settings {
  /** What the log calls it. */
  readonly subject: string;
  readonly selection: Selection;
  readonly folders: boolean;
  readonly pollInterval: number;
  readonly maxFiles: number;
}

/** A watcher's checked options that can be changed. */
export interface Terms extends Patience {
  readonly events: readonly FileEventType[];
  readonly attributes: readonly FileAttribute[];
  readonly handler: FileHandler;
}

/** Checks the options that stay, and fills in their defaults. */
export function readSettings(options: FileWatcherOptions, subject: string, root: string): Settings {
  return {
    subject,
    selection: new Selection(options, root),
    folders: checkBoolean("folders", options.folders ?? false),
    pollInterval: readWait("pollInterval", options.pollInterval ?? Infinity),
    maxFiles: checkInteger("maxFiles", options.maxFiles ?? 100_000, 1),
  };
}

/** Checks the options that can be changed, and fills in their defaults. */
export function readTerms(options: FileWatcherChanges): Terms {
  checkFunction("handler", options.handler);
  const { events = DEFAULT_EVENTS, attributes = DEFAULT_ATTRIBUTES } = options;
  if (toList(events).length === 0) throw invalidOption("events", "one or more events", events);
  const debounce = readWait("debounce", options.debounce ?? "100ms");
  if (debounce === Infinity) throw invalidOption("debounce", "a finite duration", debounce);
  return {
    events: toList(events).map((one) => checkChoice("events", one, [...DEFAULT_EVENTS, "existed"])),
    attributes: toList(attributes)
      .map((one) => checkChoice("attributes", one, [...DEFAULT_ATTRIBUTES, "permissions"])),
    debounce,
    maxWait: readWait("maxWait", options.maxWait ?? Infinity),
    handler: options.handler!,
  };
}

function readWait(name: string, value: Duration): number {
  const wait = toMilliseconds(name, value);
  if (wait < SHORTEST_WAIT) throw invalidOption(name, `at least ${SHORTEST_WAIT} ms`, value);
  return wait;
}
