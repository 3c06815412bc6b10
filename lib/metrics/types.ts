import type { Duration, Removable } from "../base/mod.ts";
import type {
  Counter,
  Gauge,
  Histogram,
  HistogramOptions,
  InstrumentOptions,
} from "./instrument-types.ts";
import type { MonitoringRouteOptions } from "./serving.ts";

/** Options of `metrics`. */
export interface MetricsOptions<User = unknown> extends MonitoringRouteOptions<User> {
  /** Where Prometheus reads them, or `false` for no route. Default `"/metrics"`. */
  path?: string | false;
  /** The upper bounds of the latency histogram, ascending. Default: 14, from 1 ms to 30 s. */
  buckets?: readonly Duration[];
  /** How long a scrape waits for each source of figures. Default `"2s"`. */
  sourceTimeout?: Duration;
}

/** How long an app has been up. */
export interface Uptime {
  /** The milliseconds since its last restart. */
  readonly current: number;
  /** The milliseconds since its first start. */
  readonly total: number;
  /** How often it has been restarted. */
  readonly restarts: number;
  /** Both times for people, such as `2d 3h 4m 5s`. */
  readonly readable: { readonly current: string; readonly total: string };
}

/** Which requests to count. By default, all. */
export interface RequestFilter {
  /** A route's path as it was declared, such as `/hosts/:name`, or `"unmatched"`. */
  route?: string;
  /** A method, such as `"GET"`. */
  method?: string;
}

/** Figures of some requests, since the app's first start. */
export interface RequestCounts {
  /** How many have been answered. */
  readonly total: number;
  /** How many have been answered with each status. */
  readonly byStatus: Readonly<Record<number, number>>;
  /** How many are waiting for their answer now. */
  readonly inFlight: number;
  /** The mean milliseconds to an answer, or 0 if there has been none. */
  readonly meanDuration: number;
}

/** One line of a scrape. */
export interface MetricSample {
  /** The name of its metric, which for a histogram has `_bucket`, `_sum` or `_count` added. */
  readonly name: string;
  /** What tells it from others of its name. */
  readonly labels: Readonly<Record<string, string>>;
  /** The number. */
  readonly value: number;
}

/** The metrics of an app. `remove` ends the counting and takes away the route. */
export interface Metrics extends Removable {
  /** How long the app has been up. */
  uptime(): Uptime;
  /** Figures of all requests, or of those to one route or with one method. */
  requests(filter?: RequestFilter): RequestCounts;
  /** All that a scrape would show now. */
  samples(): Promise<MetricSample[]>;
  /** The same in Prometheus's text format. */
  text(): Promise<string>;
  /** Adds a number of your own that only goes up. */
  counter<const Label extends string = never>(options: InstrumentOptions<Label>): Counter<Label>;
  /** Adds a number of your own that goes up and down. */
  gauge<const Label extends string = never>(options: InstrumentOptions<Label>): Gauge<Label>;
  /** Adds a distribution of your own. */
  histogram<const Label extends string = never>(options: HistogramOptions<Label>): Histogram<Label>;
}
