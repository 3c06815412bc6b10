import { checkKeys, checkText } from "../../base/mod.ts";
import type { LogEntry, LogSink } from "../../log/mod.ts";
import { checkOptionalText, checkServiceUrl, checkTags, checkToken } from "../checks.ts";
import { POSTING_KEYS, postingSink, type SinkPostingOptions } from "../http/posting.ts";

/** Options of `splunkSink`. */
export interface SplunkSinkOptions extends SinkPostingOptions {
  /** The HTTP Event Collector. With no path, `/services/collector/event` is added. */
  url: string | URL;
  /** The collector's token. */
  token: string;
  /** Default: that of the token. */
  index?: string;
  /** Default: the name of the app. */
  source?: string;
  /** Default `"_json"`. */
  sourceType?: string;
  /** Sent as indexed fields. */
  tags?: Readonly<Record<string, string>>;
}

const OWN_KEYS = ["url", "token", "index", "source", "sourceType", "tags"];

/** Makes a sink that sends to Splunk's HTTP Event Collector. */
export function splunkSink(options: SplunkSinkOptions): LogSink {
  checkKeys("splunkSink", options, [...OWN_KEYS, ...POSTING_KEYS]);
  const headers = { authorization: `Splunk ${checkToken("token", options.token)}` };
  const index = checkOptionalText("index", options.index);
  const source = checkOptionalText("source", options.source);
  const sourcetype = checkText("sourceType", options.sourceType ?? "_json");
  const tags = checkTags(options.tags);

  function toEvent({ time, host, line: _, overrides = {}, ...event }: LogEntry): string {
    const fields = { ...tags, ...overrides.tags };
    return JSON.stringify({
      time: time / 1000,
      host,
      source: overrides.source ?? source ?? event.app,
      sourcetype,
      index: overrides.index ?? index,
      ...Object.keys(fields).length > 0 && { fields },
      event: { ...event, service: overrides.service },
    });
  }

  return postingSink(options, {
    kind: "splunk",
    url: checkServiceUrl("url", options.url, "/services/collector/event"),
    gzip: true,
    headers: () => headers,
    body: (entries) => entries.map(toEvent).join("\n"),
  });
}
