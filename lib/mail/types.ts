import type { ByteSize, Duration } from "../base/mod.ts";
import type { Middleware } from "../core/mod.ts";
import type {
  MailAttachment,
  MailContent,
  MailEnvelope,
  SmtpOptions,
  SmtpServer,
} from "../net/mod.ts";

/** Options of `mailCatcher`. */
export interface MailCatcherOptions {
  /** Where the inbox page is. The JSON API is below it, at `/api`. Default `"/mail"`. */
  path?: string;
  /** Tells it from the app's other catchers, in the store too. Default `"inbox"`. */
  name?: string;
  /** Its SMTP server. By default that is on port 2525, and takes any mail and any login. */
  smtp?: SmtpOptions;
  /** The most mails to keep; the oldest go first. Default 500. */
  maxMails?: number;
  /** The most to keep, counting each mail as it was sent. Default `"256MiB"`. */
  maxSize?: ByteSize;
  /** How long a mail is kept. Default `"7d"`. */
  retention?: Duration;
  /** The longest `timeout` of a request that waits for a mail. Default `"5m"`. */
  maxWait?: Duration;
  /** The most such requests at once on this node; more get 503. Default 1,000. */
  maxWaiting?: number;
  /** Host names besides `localhost` that the page and the API are reached by. */
  hosts?: readonly string[];
  /** Other origins whose pages may call the API, such as `https://tests.example`. */
  origins?: readonly string[];
}

/** What is known of an attachment without reading it. */
export type CaughtAttachment = Pick<
  MailAttachment,
  "name" | "type" | "size" | "contentId" | "isInline"
>;

/** What a list says of a mail. `from`, `to` and `cc` are its headers, up to 100 addresses each. */
export interface MailSummary extends Pick<MailContent, "subject" | "from" | "to" | "cc"> {
  /** Counts up in the order of arrival, and is never used again. */
  readonly id: number;
  /** When it was kept. */
  readonly receivedAt: Date;
  /** The sender and the recipients that SMTP named, blind copies included. */
  readonly envelope: MailEnvelope;
  /** The start of its text, on one line. */
  readonly preview: string;
  /** Its size as it was sent, in bytes. */
  readonly size: number;
  /** Its files, inline images too. */
  readonly attachments: readonly CaughtAttachment[];
}

/** A mail with its headers and bodies. */
export interface CaughtMail
  extends
    MailSummary,
    Pick<MailContent, "headers" | "text" | "html" | "parseError" | "parseWarning"> {
  /** The different HTTP(S) links in its HTML and then in its text, up to 1,000. */
  readonly links: readonly string[];
}

/** Chooses mails. Each key narrows the choice, and text matches in any letter case. */
export interface MailFilter {
  /** The address of one of the envelope's recipients. */
  to?: string;
  /** The address of the envelope's sender, or that in the `From` header. */
  from?: string;
  /** A part of the subject, or a pattern that it matches. */
  subject?: string | RegExp;
  /** Words that are all somewhere in its addresses, names, subject, file names or text. */
  search?: string;
  /** Only mails that came after the one with this id. */
  after?: number;
  /** Only mails that came before the one with this id. */
  before?: number;
}

/** Options of {@linkcode MailCatcher.list}. */
export interface MailListOptions extends MailFilter {
  /** The most mails to return. Default 50. */
  limit?: number;
}

/** Some of the mails that are kept. */
export interface MailList {
  /** The mails, newest first. */
  readonly data: MailSummary[];
  /** Whether older mails match too. For those, pass the last id of `data` as `before`. */
  readonly hasMore: boolean;
  /** How many mails are kept, whether or not they match. */
  readonly kept: number;
  /** The id of the latest mail ever caught, or 0. As `after`, it chooses only those to come. */
  readonly lastId: number;
}

/** Options of {@linkcode MailCatcher.waitFor}. */
export interface WaitForMailOptions extends Omit<MailFilter, "before"> {
  /** Fails with `wait_timeout` after this long. With 0 it looks once. Default `"10s"`. */
  timeout?: Duration;
  /** Ends the wait with the signal's reason. */
  signal?: AbortSignal;
}

/** The handle of `mailCatcher`. What reads one mail resolves to undefined if it is not kept. */
export interface MailCatcher {
  /** Its SMTP server, which has the `port`. */
  readonly smtp: SmtpServer;
  /** Refuses other sites and unknown host names, for routes of your own that show caught mail. */
  readonly guard: Middleware;
  /** Lists mails. */
  list(options?: MailListOptions): Promise<MailList>;
  /** Reads a mail. */
  get(id: number): Promise<CaughtMail | undefined>;
  /** Reads a mail as it was sent. */
  raw(id: number): Promise<Uint8Array<ArrayBuffer> | undefined>;
  /** Reads the file at an index of a mail's `attachments`. */
  attachment(id: number, index: number): Promise<Uint8Array<ArrayBuffer> | undefined>;
  /**
   * Resolves to the newest mail that matches, or with `after` to the first that followed that one.
   * If there is none yet, it waits.
   */
  waitFor(options?: WaitForMailOptions): Promise<CaughtMail>;
  /** Deletes a mail, and tells whether it was there. */
  delete(id: number): Promise<boolean>;
  /** Deletes all mails, or those that match, and tells how many. */
  clear(filter?: MailFilter): Promise<number>;
  /** Takes the SMTP server, the page and the API out of the app. The mail stays in the store. */
  remove(): void;
}
