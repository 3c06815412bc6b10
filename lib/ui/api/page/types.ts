import type { Duration } from "../../../base/mod.ts";
import type { Context } from "../../../core/mod.ts";
import type { ControlLayout } from "../controls/layout.ts";
import type { Control, ControlLength, ControlParent, LiveEvent } from "../controls/types.ts";

/** What may be put into a command with `send`. A control stands for its id. */
export type CommandValue = string | number | boolean | Date | Control | undefined;

/** The properties of a page itself. */
export interface PageProps<User = unknown> extends ControlLayout {
  /** The controls that this script has put on it. Assign a list, or change this one. */
  children: Control[];
  /** The title of the browser's tab. */
  title?: string;
  /** The space inside its edges. */
  padding?: ControlLength;
  /** By default it follows the browser. */
  theme?: "light" | "dark";
  /** The accent colour. */
  themePrimaryColor?: string;
  /** The colour of text. */
  themeTextColor?: string;
  /** The colour of the background. */
  themeBackgroundColor?: string;
  /** The fragment of the URL, without `#`. */
  hash: string;
  /** The width of the browser's window in pixels. */
  readonly winWidth?: number;
  /** Its height. */
  readonly winHeight?: number;
  /** Asks the visitor to sign in with one of these providers, or `"*"` for any. */
  signin?: string;
  /** Asks for the visitor's groups too. */
  signinGroups?: boolean;
  /** Lets the visitor decline. */
  signinAllowDismiss?: boolean;
  /** On an app page: who vouches for the visitor. */
  readonly userAuthProvider?: string;
  /** The visitor's id. */
  readonly userId?: string;
  /** The visitor's login. */
  readonly userLogin?: string;
  /** The visitor's name. */
  readonly userName?: string;
  /** The visitor's email address. */
  readonly userEmail?: string;
  /** The visitor's IP address. */
  readonly userClientIP?: string;
  /** A browser joined a shared page, or came back to a session. */
  onConnect?(event: LiveEvent<User>): void;
  /** A browser left. */
  onDisconnect?(event: LiveEvent<User>): void;
  /** The session has ended. */
  onClose?(event: LiveEvent<User>): void;
  /** The user changed `hash`. */
  onHashChange?(event: LiveEvent<User>): void;
  /** The window changed its size. */
  onResize?(event: LiveEvent<User>): void;
  /** The visitor signed in. */
  onSignin?(event: LiveEvent<User>): void;
  /** The visitor signed out. */
  onSignout?(event: LiveEvent<User>): void;
  /** The visitor declined to sign in. */
  onDismissSignin?(event: LiveEvent<User>): void;
}

/** How long to wait for an event. */
export interface WaitEventOptions {
  /** Fails with `wait_timeout` after this long. Default: never. */
  timeout?: Duration;
  /** Ends the wait with the signal's reason. */
  signal?: AbortSignal;
}

/** What a page does besides holding properties. */
export interface PageMethods<User = unknown> extends Pick<ControlParent, "add">, AsyncDisposable {
  /** Its name on the server, such as `"p/hello"`. */
  readonly name: string;
  /** Where a browser finds it. */
  readonly url: string;
  /** Aborts when the session has ended, or the page has been closed. */
  readonly signal: AbortSignal;
  /** Removes every control, those of other scripts and earlier runs too. */
  clean(): void;
  /** Resolves once the changes so far are stored. It rejects if the server refuses them. */
  flush(): Promise<void>;
  /** Runs a command after the changes so far, and resolves to its result. */
  send(command: string): Promise<string>;
  /** Runs a command in which each `${value}` stays one value, whatever is in it. */
  send(command: TemplateStringsArray, ...values: CommandValue[]): Promise<string>;
  /** The next event that no callback has answered. After `page close` it throws `session_ended`. */
  waitEvent(options?: WaitEventOptions): Promise<LiveEvent<User>>;
  /** The same events, for a loop that ends with the session. */
  events(): AsyncIterable<LiveEvent<User>>;
  /** Sends the changes so far and lets go. A shared page stays as it is; a session ends. */
  close(): Promise<void>;
}

/** A shared page, or one visitor's session. The changes of one turn go out as one batch. */
export interface Page<User = unknown> extends PageProps<User>, PageMethods<User> {}

/** The page of one visitor to an app page. */
export interface SessionPage<User = unknown> extends Page<User> {
  /** Whoever the page's `auth` found. */
  readonly user: User;
  /**
   * The visitor's request. As `caller` of `app.request`, it calls a route as that visitor. Reading
   * it throws if that request went to another process.
   */
  readonly context: Context;
}

/** An app page that is being served. */
export interface AppPage extends AsyncDisposable {
  /** Its name on the server. */
  readonly name: string;
  /** Where a browser finds it. */
  readonly url: string;
  /** Ends its sessions, and takes no more. */
  close(): Promise<void>;
}

/** The option that every page takes. */
export interface PageEventOptions {
  /** How many events may wait for `waitEvent`. Beyond that the oldest go. Default 1,000. */
  maxEvents?: number;
}
