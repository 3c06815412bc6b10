/**
 * Log sinks that send over the network: syslog, HTTP, and presets for hosted services.
 * @module
 */
export { azureMonitorSink, type AzureMonitorSinkOptions } from "./presets/azure.ts";
export type { EntraCredentials } from "./presets/entra.ts";
export { cloudWatchSink, type CloudWatchSinkOptions } from "./presets/cloudwatch.ts";
export { datadogSink, type DatadogSinkOptions } from "./presets/datadog.ts";
export { splunkSink, type SplunkSinkOptions } from "./presets/splunk.ts";
export type { SinkDeliveryOptions } from "./delivery.ts";
export { httpSink, type HttpSinkOptions } from "./http/http-sink.ts";
export type { SinkPostingOptions } from "./http/posting.ts";
export { syslogFrame, type SyslogFrameOptions } from "./syslog/frame.ts";
export { syslogSink, type SyslogSinkOptions } from "./syslog/syslog-sink.ts";
