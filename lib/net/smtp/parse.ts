import type { Address } from "postal-mime";
import type { App } from "../../core/mod.ts";
import { ReceivedAttachment } from "./attachment.ts";
import type { ParseLimits } from "./mime.ts";
import { parserOf } from "./parser.ts";
import type { MailAddress, MailContent } from "./types.ts";

/** The limits of a server that sets none. */
export const DEFAULT_PARSE_LIMITS: ParseLimits = {
  headerSize: 256 * 1024,
  parts: 1000,
  depth: 50,
  lines: 1_000_000,
  textSize: 4 * 2 ** 20,
};

const URGENT = new Map([
  ["priority", /^urgent/i],
  ["x-priority", /^[12]\b/],
  ["x-msmail-priority", /^high/i],
  ["importance", /^high/i],
]);

/** Parses a mail. What cannot be parsed comes back with `parseError`. */
export async function parseMail(
  app: App,
  raw: Uint8Array<ArrayBuffer>,
  limits: ParseLimits = DEFAULT_PARSE_LIMITS,
): Promise<MailContent> {
  const { email, headers, parseError, parseWarning } = await parserOf(app).decode(raw, limits);
  const tokenOf = (wanted: string) =>
    headers.find(({ name }) => name === wanted)?.value.split(/[;(]/)[0].trim().toLowerCase();
  const date = new Date(email.date ?? NaN);
  return {
    raw,
    headers,
    subject: email.subject ?? "",
    from: mailboxesOf(email.from && [email.from])[0],
    to: mailboxesOf(email.to),
    cc: mailboxesOf(email.cc),
    replyTo: mailboxesOf(email.replyTo),
    messageId: email.messageId,
    date: Number.isNaN(date.getTime()) ? undefined : date,
    isUrgent: headers.some(({ name, value }) => URGENT.get(name)?.test(value)),
    contentType: tokenOf("content-type") || "text/plain",
    transferEncoding: tokenOf("content-transfer-encoding") || "7bit",
    text: email.text,
    html: email.html,
    attachments: email.attachments.map((part) => new ReceivedAttachment(part, app.root)),
    parseError,
    parseWarning,
  };
}

function mailboxesOf(addresses: readonly Address[] = []): MailAddress[] {
  return addresses.flatMap((one) => one.group ?? [one]).map(({ name, address }) => ({
    name,
    address,
  }));
}
