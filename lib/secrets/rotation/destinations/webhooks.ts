import { createHash } from "node:crypto";
import { checkKeys, isLoopback } from "../../../base/mod.ts";
import { webhookSender, type WebhookSenderOptions } from "../../../jobs/mod.ts";
import { t } from "../../../schema/mod.ts";
import { type DestinationKind, destinationKind } from "../kinds.ts";
import { mapOutputs, MAPPINGS, resolveMappings } from "./mappings.ts";

/**
 * Lets jobs post outputs to these hosts, as `webhooks: [{ url, mappings }]`, signed as Standard
 * Webhooks describes.
 */
export function toWebhooks(options: WebhookSenderOptions): DestinationKind {
  checkKeys("toWebhooks", options, ["hosts", "secret", "timeout"]);
  const sender = webhookSender(options);
  return destinationKind({
    key: "webhooks",
    settings: t.Object({ url: t.String(), mappings: MAPPINGS }, { additionalProperties: false }),
    destination({ url, ...settings }, jobOutputs) {
      sender.checkUrl(url);
      const { protocol, hostname, origin, pathname } = new URL(url);
      if (protocol !== "https:" && !isLoopback(hostname)) {
        throw new Error("The URL must be https, or http on loopback, since the body holds secrets");
      }
      const mappings = resolveMappings(settings.mappings, jobOutputs);
      return {
        label: `webhook ${origin}${pathname}`,
        async deliver(outputs, { id: credentialId, job, signal }) {
          const data = mapOutputs(mappings, outputs);
          const payload = { type: "credential.rotated", job, credentialId, data };
          await sender.send(url, payload, { id: messageId(url, payload), signal });
        },
      };
    },
  });
}

/**
 * Receivers drop a repeated id. That of the credential would not do: one receiver may get it at two
 * URLs, and a credential that is made again keeps it.
 */
function messageId(url: string, payload: object): string {
  const digest = createHash("sha256").update(JSON.stringify([url, payload])).digest("hex");
  return `msg_${digest.slice(0, 32)}`;
}
