import { type Awaitable, checkKeys, checkText, isRecord } from "../../base/mod.ts";
import type { LogEntry, LogSink } from "../../log/mod.ts";
import { checkServiceUrl, invalidSecret } from "../checks.ts";
import { POSTING_KEYS, postingSink, type SinkPostingOptions } from "../http/posting.ts";
import { type EntraCredentials, EntraTokens } from "./entra.ts";

/** Options of `azureMonitorSink`. */
export interface AzureMonitorSinkOptions extends SinkPostingOptions {
  /** The logs ingestion endpoint of the data collection rule, or a data collection endpoint. */
  url: string | URL;
  /** The immutable id of the rule, such as `dcr-…`. */
  ruleId: string;
  /** The stream that the rule declares, such as `"Custom-Desk"`. */
  stream: string;
  /** An app registration, or a function that gives a token, as for a managed identity. */
  credentials: EntraCredentials | ((signal: AbortSignal) => Awaitable<string>);
}

const OWN_KEYS = ["url", "ruleId", "stream", "credentials"];

/** Makes a sink that sends to a Log Analytics workspace, through the Logs Ingestion API. */
export function azureMonitorSink(options: AzureMonitorSinkOptions): LogSink {
  checkKeys("azureMonitorSink", options, [...OWN_KEYS, ...POSTING_KEYS]);
  const [rule, stream] = (["ruleId", "stream"] as const)
    .map((key) => encodeURIComponent(checkText(key, options[key])));
  const url = checkServiceUrl("url", options.url, `/dataCollectionRules/${rule}/streams/${stream}`);
  url.searchParams.set("api-version", "2023-01-01");
  const tokens = readCredentials(options.credentials);
  return postingSink(options, {
    kind: "azure",
    url,
    gzip: true,
    limits: { bodySize: 1e6 },
    headers: async (signal) => ({ authorization: `Bearer ${await tokens.get(signal)}` }),
    onUnauthorized: () => tokens.forget(),
    body: (entries) => JSON.stringify(entries.map(toRow)),
  });
}

function readCredentials(
  credentials: AzureMonitorSinkOptions["credentials"],
): { get(signal: AbortSignal): Awaitable<string>; forget(): void } {
  if (typeof credentials === "function") return { get: credentials, forget() {} };
  if (isRecord(credentials)) return new EntraTokens(credentials);
  throw invalidSecret("credentials", "a function, or tenantId, clientId and clientSecret");
}

function toRow({ overrides = {}, ...entry }: LogEntry): object {
  return {
    TimeGenerated: new Date(entry.time).toISOString(),
    Level: entry.level,
    Computer: entry.host,
    Service: overrides.service ?? entry.app,
    Source: overrides.source ?? entry.log,
    Message: entry.message,
    RequestId: entry.requestId,
    Error: entry.error && { ...entry.error, kind: entry.kind, category: entry.category },
    Fields: entry.fields,
    Tags: overrides.tags,
  };
}
