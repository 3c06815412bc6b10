import type { ByteSize, Duration } from "../base/mod.ts";
import type { ErrorKind, LogEntry, LogEvent, LoggedRequest, LogLevel, LogSink } from "./types.ts";

/** The options of `terminalSink`. */
export interface TerminalSinkOptions {
  /** The stream to write to. Default: `"stderr"`. */
  stream?: "stdout" | "stderr";
}

/** The options of `fileSink`. */
export interface FileSinkOptions {
  /** The folder. A relative one is inside the app's data folder. Default: `"logs"`. */
  folder?: string;
  /** The start of each file's name. Default: the name of the log. */
  name?: string;
  /** How long to keep a file after its day has ended; at least `"1d"`. Default: for ever. */
  retention?: Duration;
  /** The size at which the day's next file is started. Default: no limit. */
  maxSize?: ByteSize;
  /** One fixed file instead of daily ones, for when logrotate looks after it. It stands alone. */
  file?: string;
}

/** A built-in sink, described as plain data. */
export type LogSinkDescriptor =
  | ({ type: "terminal" } & TerminalSinkOptions)
  | ({ type: "file" } & FileSinkOptions);

/** What to hide from logs, and how. */
export interface MaskOptions {
  /**
   * Regular expressions, or their sources as strings, matched against each value without regard to
   * case. The groups named `keep_before` and `keep_after` are spared.
   */
  patterns?: RegExp | string | readonly (RegExp | string)[];
  /** The names of more fields, headers and query parameters whose values are secret. */
  names?: readonly string[];
  /** What is written in place of a secret. Default: `"********"`. */
  replacement?: string;
  /** Whether to mask passwords in URLs, and names such as `password` or `token`. Default: true. */
  defaults?: boolean;
}

/** The options of every kind of log. Those left out are taken from the main log. */
export interface LogOutputOptions {
  /** Where entries go. Default: the terminal. */
  sinks?: readonly (LogSink | LogSinkDescriptor)[];
  /** Wraps each formatted line, as `syslogFrame()` does. Default: false, for no frame. */
  frame?: ((entry: LogEntry) => string) | false;
  /** Patterns to hide, or the full options. A log's own mask adds to that of the main log. */
  mask?: MaskOptions["patterns"] | MaskOptions;
  /** Whether times and file dates are in UTC instead of local time. Default: false. */
  utc?: boolean;
}

/** The options of a log that takes messages. */
export interface MessageLogOptions extends LogOutputOptions {
  /** The least serious level to write. Default: `"info"`. */
  level?: LogLevel;
  /** The exact levels to write, in place of `level`. */
  levels?: readonly LogLevel[];
  /** How an event becomes a line. Default: `"text"`. */
  format?: "text" | "json" | "xml" | "yaml" | ((event: LogEvent) => string);
}

/** The options of the main log, which are also the defaults of the app's other logs. */
export interface LogOptions extends MessageLogOptions {
  /** The kinds of caught failure to write. Default: `["server", "timeout"]`. */
  errorKinds?: readonly ErrorKind[];
  /** How long the app waits for a custom sink when it stops. Default: `"5s"`. */
  flushTimeout?: Duration;
  /** Logs every request. Default: requests are not logged. */
  requests?: RequestLogOptions;
}

/** Which of the main log's entries an error log receives. */
export interface ErrorLogOptions {
  /** The levels. Default: `["emergency", "alert", "critical", "error"]`. */
  levels?: readonly LogLevel[];
  /** The kinds; what your own code logs counts as `server`. Default: the main log's `errorKinds`. */
  kinds?: readonly ErrorKind[];
}

/** The options of a custom log or an error log. */
export interface CustomLogOptions extends MessageLogOptions {
  /** A name that no other log of the app has, made of letters, digits, `.`, `_` and `-`. */
  name: string;
  /** Makes it an error log, which also receives the errors of the main log. Default: false. */
  errors?: boolean | ErrorLogOptions;
}

/** A column of the W3C format. `cs(…)` is a request header and `sc(…)` a response header. */
export type W3cField =
  | "date"
  | "time"
  | "time-taken"
  | "c-ip"
  | "cs-username"
  | "cs-method"
  | "cs-host"
  | "cs-uri"
  | "cs-uri-stem"
  | "cs-uri-query"
  | "cs-version"
  | "sc-status"
  | "sc-bytes"
  | "s-computername"
  | "s-sitename"
  | "x-request-id"
  | `cs(${string})`
  | `sc(${string})`
  | `x-env(${string})`;

/** The options of a request log. */
export interface RequestLogOptions extends LogOutputOptions {
  /** The name that its entries and files carry. Default: `"requests"`. */
  name?: string;
  /** How a request becomes a line. Default: `"combined"`. */
  format?:
    | "combined"
    | "common"
    | "w3c"
    | "json"
    | "xml"
    | "yaml"
    | ((request: LoggedRequest) => string);
  /** For the W3C format: the columns. */
  fields?: readonly W3cField[];
  /** For the W3C format: whether to write the `#` lines that name the columns. Default: true. */
  directives?: boolean;
  /** More request headers for the JSON format, a format function and custom sinks. */
  requestHeaders?: readonly string[];
  /** Response headers for the JSON format, a format function and custom sinks. */
  responseHeaders?: readonly string[];
  /** The property of the user to log, such as `"profile.email"`. Default: `"username"`. */
  userProperty?: string;
}
