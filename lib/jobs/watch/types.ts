import type { Duration, Removable } from "../../base/mod.ts";

/** What happened to a file. `existed` is told of those that are there when watching begins. */
export type FileEventType = "created" | "changed" | "deleted" | "renamed" | "existed";

/** What about a file can make it `changed`. */
export type FileAttribute = "modified" | "size" | "permissions";

/** The options of a file watcher that can be changed while it runs. */
export interface FileWatcherTerms {
  /** The events to tell. Default: all but `existed`. */
  events?: readonly FileEventType[];
  /** What makes a file `changed`. Default: `modified` and `size`. */
  attributes?: readonly FileAttribute[];
  /** How long a file must be left alone before it is looked at; 10 ms or more. Default `"100ms"`. */
  debounce?: Duration;
  /** The longest that further changes can put off the look. Default: no limit. */
  maxWait?: Duration;
}

/** The options of `watchFiles`. */
export interface FileWatcherOptions extends FileWatcherTerms {
  /** A folder that exists, from the app's root. It may go on with `*`, `?` and `:name` parts. */
  path: string | URL;
  /** What the log calls it. Default: its path. */
  name?: string;
  /** Whether to watch subfolders too. Default true. */
  recursive?: boolean;
  /** Globs of which a file must match one. One with no slash matches at any depth. */
  include?: string | readonly string[];
  /** Globs of files and folders to leave out. */
  exclude?: string | readonly string[];
  /** Whether folders get events too. Default false. */
  folders?: boolean;
  /** Also looks at every file this often, for file systems that tell nothing. Default: never. */
  pollInterval?: Duration;
  /** The most files and folders to keep track of. Default 100,000. */
  maxFiles?: number;
}

/** Where a file is. */
export interface FileLocation {
  /** Its path from the watcher's folder, with forward slashes. */
  readonly name: string;
  /** Its absolute path. */
  readonly path: string;
}

/** What a file watcher's handler is given. */
export interface FileEvent extends FileLocation {
  /** What happened. */
  readonly type: FileEventType;
  /** Where a `renamed` file was. */
  readonly previous?: FileLocation;
  /** The folders that the `:name` parts of the watcher's path stand for. */
  readonly params: Readonly<Record<string, string>>;
  /** Whether it is a folder. */
  readonly isFolder: boolean;
  /** When it was noticed. */
  readonly time: Date;
  /** Aborts when the app stops waiting for the handler. */
  readonly signal: AbortSignal;
}

/** Is told of one event at a time. The next waits for a promise that it returns. */
export type FileHandler = (event: FileEvent) => unknown;

/** What can be changed in a file watcher. */
export interface FileWatcherChanges extends FileWatcherTerms {
  /** Is told of the events from now on. */
  handler?: FileHandler;
}

/** A file watcher, as it was when it was asked. */
export interface FileWatcherStatus {
  /** Whether it has started, has not stopped, and its folder is there. */
  readonly isWatching: boolean;
  /** How many files and folders it keeps track of. */
  readonly files: number;
  /** How many events its handler has been given. */
  readonly count: number;
  /** When the last of those was noticed. */
  readonly lastEventAt: Date | undefined;
}

/** Tells a handler what happens to the files in a folder. */
export interface FileWatcher extends Removable {
  /** Its name. */
  readonly name: string;
  /** The absolute path of its folder: its `path`, up to the first wildcard or capture. */
  readonly folder: string;
  /** Resolves once changes are being noticed. Starting the app waits for this. */
  ready(): Promise<void>;
  /** Looks at every file now, whatever the debounce, and resolves once the handler has been told. */
  scan(): Promise<void>;
  /** Changes it. */
  edit(changes: FileWatcherChanges): void;
  /** Tells how it stands. */
  status(): FileWatcherStatus;
}
