import {
  checkInteger,
  checkKeys,
  checkText,
  formatBytes,
  invalidOption,
  isRecord,
  toBytes,
  toMilliseconds,
} from "../base/mod.ts";
import { type KnownSites, readKnownSites } from "../core/mod.ts";
import type { SmtpOptions } from "../net/mod.ts";
import type { MailCatcherOptions } from "./types.ts";

const KEYS = [
  ...["path", "name", "smtp", "maxMails", "maxSize", "retention"],
  ...["maxWait", "maxWaiting", "hosts", "origins"],
];
const USUAL_MAIL_LIMIT = 25 * 2 ** 20;
/** A mail is one value in the store, where it grows by a third. */
const HIGHEST_MAIL_LIMIT = 40 * 2 ** 20;

/** What is kept. Sizes are in bytes, and times in milliseconds. */
export interface Bounds {
  readonly maxMails: number;
  readonly maxSize: number;
  readonly retention: number;
}

/** The options, checked and with their defaults. */
export interface Settings extends Bounds {
  readonly path: string;
  readonly name: string;
  readonly smtp: SmtpOptions;
  readonly maxWait: number;
  readonly maxWaiting: number;
  readonly sites: KnownSites;
}

/** Checks the options. `smtpServer` checks most of its own. */
export function resolveOptions(options: MailCatcherOptions): Settings {
  checkKeys("mailCatcher", options, KEYS);
  const { path = "/mail", name = "inbox", maxMails = 500, smtp = {} } = options;
  if (typeof path !== "string" || !/^\/$|^(\/[\w.~-]+)+$/.test(path)) {
    throw invalidOption("path", 'a path without parameters, such as "/mail"', path);
  }
  const maxSize = toBytes("maxSize", options.maxSize ?? "256MiB");
  if (maxSize === 0) throw invalidOption("maxSize", "more than 0", options.maxSize);
  const retention = toMilliseconds("retention", options.retention ?? "7d");
  if (retention === 0) throw invalidOption("retention", "more than 0", options.retention);
  return {
    path,
    name: checkText("name", name),
    smtp: withSmtpDefaults(smtp, maxSize),
    maxMails: maxMails === Infinity ? Infinity : checkInteger("maxMails", maxMails, 1),
    maxSize,
    retention,
    maxWait: toMilliseconds("maxWait", options.maxWait ?? "5m"),
    maxWaiting: checkInteger("maxWaiting", options.maxWaiting ?? 1000, 1),
    sites: readKnownSites("mail catcher's", options),
  };
}

function withSmtpDefaults(smtp: SmtpOptions, maxSize: number): SmtpOptions {
  if (!isRecord(smtp as unknown)) throw invalidOption("smtp", "an object", smtp);
  const { limits = {} } = smtp;
  if (!isRecord(limits as unknown)) throw invalidOption("smtp.limits", "an object", limits);
  const given = limits.size;
  const size = toBytes("smtp.limits.size", given ?? Math.min(USUAL_MAIL_LIMIT, maxSize));
  // A mail that got 250 must fit, or it would be dropped as soon as it was kept.
  const most = Math.min(HIGHEST_MAIL_LIMIT, maxSize);
  if (size > most) throw invalidOption("smtp.limits.size", `at most ${formatBytes(most)}`, given);
  return {
    ...smtp,
    ...smtp.endpoints === undefined && { port: smtp.port ?? 2525 },
    limits: { ...limits, size },
    // A broken mail is what its sender's author most needs to see.
    acceptUnparsable: smtp.acceptUnparsable ?? true,
    // Programs that are set up to log in often refuse a server that offers no way to.
    auth: smtp.auth ?? {
      verify: ({ username }) => ({ username }),
      required: false,
      allowPlaintext: true,
      throttle: false,
    },
  };
}
