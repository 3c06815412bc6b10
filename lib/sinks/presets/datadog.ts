import { checkKeys, checkText, invalidOption } from "../../base/mod.ts";
import type { LogEntry, LogSink } from "../../log/mod.ts";
import { checkOptionalText, checkServiceUrl, checkTags, checkToken } from "../checks.ts";
import { POSTING_KEYS, postingSink, type SinkPostingOptions } from "../http/posting.ts";

/** Options of `datadogSink`. */
export interface DatadogSinkOptions extends SinkPostingOptions {
  /** The site of the account, such as `"datadoghq.com"` or `"datadoghq.eu"`. */
  site?: string;
  /** A proxy to use in place of `site`. With no path, `/api/v2/logs` is added. */
  url?: string | URL;
  /** An API key. */
  apiKey: string;
  /** Default: the name of the app. */
  service?: string;
  /** `ddsource`, which chooses a pipeline. Default `"portico"`. */
  source?: string;
  /** Sent as `name:value`. */
  tags?: Readonly<Record<string, string>>;
}

const OWN_KEYS = ["site", "url", "apiKey", "service", "source", "tags"];

/** Makes a sink that sends to Datadog's log intake. */
export function datadogSink(options: DatadogSinkOptions): LogSink {
  checkKeys("datadogSink", options, [...OWN_KEYS, ...POSTING_KEYS]);
  const headers = { "dd-api-key": checkToken("apiKey", options.apiKey) };
  const service = checkOptionalText("service", options.service);
  const source = checkText("source", options.source ?? "portico");
  const tags = checkTags(options.tags);

  /** Fields stay under `fields`, where a `status` or `host` of theirs is not taken for Datadog's. */
  function toLog(entry: LogEntry): object {
    const { overrides = {}, error } = entry;
    return {
      timestamp: entry.time,
      status: entry.level,
      hostname: entry.host,
      service: overrides.service ?? service ?? entry.app,
      ddsource: overrides.source ?? source,
      ddtags: toTagList({ ...tags, ...overrides.tags }) || undefined,
      message: entry.message,
      logger: { name: entry.log },
      kind: entry.kind,
      category: entry.category,
      requestId: entry.requestId,
      error: error && { ...error, name: undefined, kind: error.name },
      fields: entry.fields,
    };
  }

  return postingSink(options, {
    kind: "datadog",
    url: checkServiceUrl("url", originOf(options), "/api/v2/logs"),
    gzip: true,
    limits: { batchSize: 1000, bodySize: 5e6 },
    headers: () => headers,
    body: (entries) => JSON.stringify(entries.map(toLog)),
  });
}

/** There is no default site, since that would choose the country in which logs are kept. */
function originOf({ site, url }: DatadogSinkOptions): string | URL {
  if (url !== undefined) {
    if (site !== undefined) throw invalidOption("site", 'left out when "url" is given', site);
    return url;
  }
  if (/^[a-z\d-]+(\.[a-z\d-]+)+$/.test(site ?? "")) return `https://http-intake.logs.${site}`;
  throw invalidOption("site", 'a site such as "datadoghq.com" or "datadoghq.eu"', site);
}

/** A comma or a space would start another tag. */
function toTagList(tags: Readonly<Record<string, string>>): string {
  return Object.entries(tags).map((pair) => pair.join(":").replace(/[,\s]/g, "_")).join();
}
