import type {
  PasswordCredentials,
  ThrottledCredentials,
  ThrottleOptions,
  Verifier,
} from "../../auth/mod.ts";
import type { Awaitable, ByteSize, Duration, Removable } from "../../base/mod.ts";
import type { SaveUploadOptions } from "../../schema/mod.ts";
import type { NetClient, NetServer, NetServerOptions } from "../types.ts";

/** An address in a mail's headers. */
export interface MailAddress {
  /** The display name, or `""`. */
  readonly name: string;
  /** Such as `ada@example.com`. */
  readonly address: string;
}

/** One header of a mail. */
export interface MailHeader {
  /** Its name in lower case. */
  readonly name: string;
  /** Its value on one line, with encoded words decoded. */
  readonly value: string;
}

/** A file in a mail. */
export interface MailAttachment {
  /** Its name, without folders and made safe for Linux and Windows; `attachment` if it has none. */
  readonly name: string;
  /** The name as the sender gave it, or `""`. Never use it as a path. */
  readonly originalName: string;
  /** The media type that the sender claims. */
  readonly type: string;
  /** Its size in bytes. */
  readonly size: number;
  /** Its content. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** What the HTML calls it after `cid:`, without angle brackets. */
  readonly contentId?: string;
  /** Whether it is meant to be shown in the mail's body. */
  readonly isInline: boolean;
  /** Saves it in a folder, which is created if need be, and returns its absolute path. */
  save(folder: string | URL, options?: SaveUploadOptions): Promise<string>;
}

/** What a mail's own bytes say. The sender can write anything in them. */
export interface MailContent {
  /** The message as it was sent, without SMTP's doubled dots and closing line. */
  readonly raw: Uint8Array<ArrayBuffer>;
  /** Every header, in order. */
  readonly headers: readonly MailHeader[];
  /** The subject, or `""`. */
  readonly subject: string;
  /** The `From` header. */
  readonly from?: MailAddress;
  /** The `To` header, with groups replaced by their members. */
  readonly to: readonly MailAddress[];
  /** The `Cc` header. */
  readonly cc: readonly MailAddress[];
  /** The `Reply-To` header. */
  readonly replyTo: readonly MailAddress[];
  /** The `Message-ID` header, with its angle brackets. */
  readonly messageId?: string;
  /** The `Date` header, if it holds a date. */
  readonly date?: Date;
  /** Whether `Priority`, `X-Priority`, `X-MSMail-Priority` or `Importance` says so. */
  readonly isUrgent: boolean;
  /** The media type of the whole, such as `multipart/mixed`. */
  readonly contentType: string;
  /** The transfer encoding of the whole, such as `7bit` or `base64`. */
  readonly transferEncoding: string;
  /** The plain-text body, if it has one. Its lines end in `\n`. */
  readonly text?: string;
  /** The HTML body, if it has one. It is not sanitised. */
  readonly html?: string;
  /** Its files, however deeply they were nested. */
  readonly attachments: readonly MailAttachment[];
  /** Why it could not be parsed. Then it has `raw`, and at most what its headers tell. */
  readonly parseError?: string;
  /** Why its text may not be what the sender meant, such as a charset that had to be guessed. */
  readonly parseWarning?: string;
}

/** Whom the SMTP dialogue said a mail is from and for. */
export interface MailEnvelope {
  /** The address of `MAIL FROM`, or `""` for the null sender of a bounce. */
  readonly from: string;
  /** The accepted addresses of `RCPT TO`, blind copies included. */
  readonly to: readonly string[];
}

/** The client of an SMTP server. */
export interface SmtpClient<User = unknown> extends NetClient {
  /** What it called itself in `EHLO` or `HELO`, or `""` before that. */
  readonly hostname: string;
  /** What the verifier returned, once it has logged in. */
  readonly user?: User;
}

/** A mail that has been received. */
export interface Mail<User = unknown> extends MailContent {
  /** A UUID, which the client is told too. */
  readonly id: string;
  /** When its last byte arrived. */
  readonly receivedAt: Date;
  /** Its sender and recipients. */
  readonly envelope: MailEnvelope;
  /** Who delivered it. */
  readonly client: SmtpClient<User>;
}

/** Takes a mail. If it throws, the client gets 451, or the reply of an `SmtpError`. */
export type MailHandler<User = unknown> = (mail: Mail<User>) => unknown;

/** What a hook returns: false refuses. It can throw an `SmtpError` to choose the reply. */
export type SmtpVerdict = Awaitable<boolean | void>;

/** How clients log in, with `AUTH PLAIN` or `AUTH LOGIN`. */
export interface SmtpAuthOptions<User> {
  /** Checks a name and password, as it does for `basic`. */
  verify: Verifier<PasswordCredentials & ThrottledCredentials, User>;
  /** With false, clients may send mail without logging in. Default true. */
  required?: boolean;
  /** Takes passwords on connections that are not encrypted too. Default false. */
  allowPlaintext?: boolean;
  /** Limits failed logins across connections, unless false. */
  throttle?: ThrottleOptions | false;
}

/** The limits of an SMTP server. */
export interface SmtpLimits {
  /** One mail. Default `"25MiB"`. */
  size?: ByteSize;
  /** All the mails that are being received or handled. Default `"256MiB"`, or `size` if more. */
  totalSize?: ByteSize;
  /** The recipients of one mail. Default 1000. */
  recipients?: number;
  /** The connections that are open at once. Default 1000. */
  connections?: number;
  /** One command. Lines of a mail may be longer. Default `"16KiB"`. */
  lineLength?: ByteSize;
  /** How long a client may take over a command, or stay silent within a mail. Default `"5m"`. */
  idleTimeout?: Duration;
  /** How long it may take over one mail's content. Default `"30m"`. */
  dataTimeout?: Duration;
  /** The commands that may be malformed or out of order between two mails. Default 100. */
  errors?: number;
  /** The logins that may fail on one connection. Default 5. */
  failedLogins?: number;
  /** The headers of all of a mail's parts together. Default `"256KiB"`. */
  headerSize?: ByteSize;
  /** The MIME parts of one mail. Default 1000. */
  parts?: number;
  /** How deeply they nest. Default 50. */
  depth?: number;
  /** The lines of a mail's text and HTML, or of its quoted-printable parts. Default 1,000,000. */
  lines?: number;
  /** The text and HTML of a mail. A part that would pass it is an attachment. Default `"4MiB"`. */
  textSize?: ByteSize;
}

/** Options of `smtpServer`. */
export interface SmtpOptions<User = unknown> extends NetServerOptions {
  /** What the server calls itself in replies. Default `"localhost"`. */
  hostname?: string;
  /** The text of the 220 reply, after the host name. By default, `ESMTP` and the app's name. */
  greeting?: string;
  /** Lets clients log in. */
  auth?: SmtpAuthOptions<User>;
  /** Its limits. */
  limits?: SmtpLimits;
  /** Hands on mail that cannot be parsed, with `parseError`, rather than refuse it with 554. */
  acceptUnparsable?: boolean;
  /** Decides on a connection, before the greeting. */
  onConnect?: (client: SmtpClient<User>) => SmtpVerdict;
  /** Decides on the address of `MAIL FROM`, which is `""` for the null sender. */
  onSender?: (address: string, client: SmtpClient<User>) => SmtpVerdict;
  /** Decides on an address of `RCPT TO`. The envelope has the recipients accepted so far. */
  onRecipient?: (address: string, client: SmtpClient<User>, envelope: MailEnvelope) => SmtpVerdict;
}

/** How many mails a server has seen. */
export interface MailCounts {
  /** Those that got 250. */
  readonly accepted: number;
  /** Those that were over a limit or could not be parsed, or that a handler refused. */
  readonly refused: number;
  /** Those that got 451 because a handler failed. */
  readonly failed: number;
}

/** The handle of `smtpServer`. */
export interface SmtpServer<User = unknown> extends NetServer {
  /** The counts of mails so far. */
  readonly mails: MailCounts;
  /** Adds a handler, which gets each mail after those before it have succeeded. */
  onMail(handler: MailHandler<User>): Removable;
}
