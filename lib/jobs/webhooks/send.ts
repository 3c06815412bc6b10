import { PorticoError } from "../../base/mod.ts";
import type { UrlCheck } from "./hosts.ts";
import { type SecretSource, sign } from "./secrets.ts";

/** What is sent. */
export interface Webhook {
  /** The same in every attempt, so that the receiver can drop repeats. */
  readonly id: string;
  readonly url: string;
  /** JSON. */
  readonly body: string;
}

/** What sending depends on. */
export interface Sending {
  readonly checkUrl: UrlCheck;
  readonly secrets: SecretSource;
  /** Ends the attempt. Without a time limit on it, a silent receiver holds it for ever. */
  readonly signal: AbortSignal;
}

/**
 * A webhook did not arrive: with `webhook_failed` for now, with `webhook_refused` for good. Its
 * message has nothing of the receiver's body or of the network, so whoever chose the URL may see it.
 */
export class WebhookError extends PorticoError {
  override name = "WebhookError";
}

/** Throws if a URL may not be sent to. */
export function refuseUrl(checkUrl: UrlCheck, url: string): void {
  const objection = checkUrl(url);
  if (objection) throw new WebhookError("webhook_refused", `The URL is refused: ${objection}`);
}

/** Makes one attempt to post a message, signed as Standard Webhooks describes. */
export async function sendWebhook({ id, url, body }: Webhook, sending: Sending): Promise<void> {
  const { checkUrl, secrets, signal } = sending;
  refuseUrl(checkUrl, url);

  const timestamp = String(Math.floor(Date.now() / 1000));
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": sign(await secrets(), `${id}.${timestamp}.${body}`),
  };
  let response: Response;
  try {
    // A redirect could lead to a host that is not allowed.
    response = await fetch(url, { method: "POST", headers, body, signal, redirect: "manual" });
  } catch (cause) {
    signal.throwIfAborted();
    throw new WebhookError("webhook_failed", "The receiver could not be reached", { cause });
  }
  // Only the status counts, so a body that is endless or breaks off does no harm.
  await response.body?.cancel().catch(() => {});
  if (response.ok) return;

  const { status } = response;
  const note = status >= 300 && status < 400 ? ", and redirects are not followed" : "";
  const code = status === 410 ? "webhook_refused" : "webhook_failed";
  throw new WebhookError(code, `The receiver answered ${status}${note}`);
}
