import {
  checkKeys,
  checkSignal,
  type Duration,
  invalidOption,
  type Secret,
  startTimer,
  toMilliseconds,
} from "../../base/mod.ts";
import { type AllowedHosts, compileHosts } from "./hosts.ts";
import { givenSecrets } from "./secrets.ts";
import { refuseUrl, sendWebhook, WebhookError } from "./send.ts";

/** The signed content is the id, the time and the body with full stops between. */
const ID = /^[\w-]{1,255}$/;

/** The options of `webhookSender`. */
export interface WebhookSenderOptions {
  /** Where webhooks may go. */
  hosts: AllowedHosts;
  /** `whsec_` and at least 24 random bytes in base64. Each of a list signs, for changing over. */
  secret: string | readonly string[] | Secret<unknown>;
  /** The time for one attempt. Default `"15s"`. */
  timeout?: Duration;
}

/** The options of one webhook. */
export interface WebhookSendOptions {
  /** The `webhook-id`, by which a receiver drops repeats. Default: a new one. */
  id?: string;
  /** Ends the attempt. */
  signal?: AbortSignal;
}

/** Posts signed JSON to the hosts that it allows. */
export interface WebhookSender {
  /** Throws `webhook_refused` if `send` would refuse this URL. */
  checkUrl(url: string | URL): void;
  /** Makes one attempt. It throws `webhook_failed` if another may work, or else `webhook_refused`. */
  send(url: string | URL, payload: unknown, options?: WebhookSendOptions): Promise<void>;
}

/**
 * Makes a sender of webhooks, which signs them as Standard Webhooks describes. For retries that
 * survive a restart, send from a task.
 *
 * @example
 * ```ts
 * const hooks = webhookSender({ hosts: ["*.corp.example"], secret });
 * await hooks.send("https://chat.corp.example/hook", { type: "host.down", data: { name: "web1" } });
 * ```
 */
export function webhookSender(options: WebhookSenderOptions): WebhookSender {
  checkKeys("webhookSender", options, ["hosts", "secret", "timeout"]);
  const checkUrl = compileHosts("hosts", options.hosts);
  const secrets = givenSecrets("secret", options.secret);
  const timeout = toMilliseconds("timeout", options.timeout ?? "15s");
  if (timeout === 0) throw invalidOption("timeout", "more than zero", options.timeout);

  return {
    checkUrl: (url) => refuseUrl(checkUrl, String(url)),
    async send(url, payload, sendOptions = {}) {
      checkKeys("send", sendOptions, ["id", "signal"]);
      const { id = `msg_${crypto.randomUUID()}` } = sendOptions;
      if (typeof id !== "string" || !ID.test(id)) {
        throw invalidOption("id", 'up to 255 letters, digits, "_" and "-"', id);
      }
      const body = JSON.stringify(payload);
      if (body === undefined) throw invalidOption("payload", "a value that JSON can hold", payload);

      const limit = new AbortController();
      const signal = AbortSignal.any([
        limit.signal,
        checkSignal(sendOptions.signal) ?? limit.signal,
      ]);
      const timer = startTimer(() => {
        limit.abort(new WebhookError("webhook_failed", "The receiver did not answer in time"));
      }, timeout);
      try {
        await sendWebhook({ id, url: String(url), body }, { checkUrl, secrets, signal });
      } finally {
        clearTimeout(timer);
      }
    },
  };
}
