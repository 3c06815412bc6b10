import { checkKeys, checkText, invalidOption } from "../../base/mod.ts";
import type { LogEntry, LogSink } from "../../log/mod.ts";
import { checkServiceUrl, checkToken } from "../checks.ts";
import { Refusal } from "../delivery.ts";
import { dataOf, POSTING_KEYS, postingSink, type SinkPostingOptions } from "../http/posting.ts";

/** Options of `cloudWatchSink`. */
export interface CloudWatchSinkOptions extends SinkPostingOptions {
  /** The region, such as `"eu-north-1"`. */
  region?: string;
  /** An endpoint to use in place of the region's. With no path, `/ingest/json` is added. */
  url?: string | URL;
  /** A bearer token, which the log group must allow. */
  token: string;
  /** A log group that exists. */
  logGroup: string;
  /** A log stream that exists in it. */
  logStream: string;
}

const OWN_KEYS = ["region", "url", "token", "logGroup", "logStream"];

/** Makes a sink that sends to the structured JSON endpoint of Amazon CloudWatch Logs. */
export function cloudWatchSink(options: CloudWatchSinkOptions): LogSink {
  checkKeys("cloudWatchSink", options, [...OWN_KEYS, ...POSTING_KEYS]);
  const headers = { authorization: `Bearer ${checkToken("token", options.token)}` };
  const url = checkServiceUrl("url", originOf(options), "/ingest/json");
  for (const key of ["logGroup", "logStream"] as const) {
    url.searchParams.set(key, checkText(key, options[key]));
  }
  const toEvent = (entry: LogEntry) => ({ ...dataOf(entry), timestamp: entry.time });
  return postingSink(options, {
    kind: "cloudwatch",
    url,
    gzip: false,
    limits: { batchSize: 10_000, bodySize: 1e6, entrySize: 256_000 },
    headers: () => headers,
    body: (entries) => JSON.stringify(entries.map(toEvent)),
    checkAnswer,
  });
}

function originOf({ region, url }: CloudWatchSinkOptions): string | URL {
  if (url !== undefined) {
    if (region !== undefined) throw invalidOption("region", 'left out when "url" is given', region);
    return url;
  }
  if (/^[a-z]+(-[a-z]+)+-\d+$/.test(region ?? "")) return `https://logs.${region}.amazonaws.com`;
  throw invalidOption("region", 'a region such as "eu-north-1"', region);
}

/** The status is 200 even when some events are turned down. */
function checkAnswer(text: string): void {
  let count: number;
  try {
    count = Number(JSON.parse(text).partialSuccess?.rejectedLogRecords);
  } catch {
    return;
  }
  if (count > 0) {
    throw Object.assign(new Refusal("It rejected events as too old or new"), { count });
  }
}
