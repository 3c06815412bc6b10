import { invalidOption, show } from "../base/mod.ts";
import { toNumeral } from "./exposition.ts";
import type { CounterSeries, GaugeSeries, HistogramSeries } from "./instrument-types.ts";
import type { MetricSample } from "./types.ts";

/** The upper bounds that suit the seconds of a request. */
// deno-fmt-ignore
export const USUAL_BOUNDS: readonly number[] = [
  0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30,
];

/** The numbers for one combination of label values. */
export interface Series {
  samples(name: string, labels: MetricSample["labels"]): MetricSample[];
}

/** A count. */
export class Count implements CounterSeries, Series {
  value = 0;

  add(amount = 1): void {
    if (checkFinite(amount) < 0) throw new RangeError(`A counter cannot go down: ${amount}`);
    this.value += amount;
  }

  samples(name: string, labels: MetricSample["labels"]): MetricSample[] {
    return [{ name, labels, value: this.value }];
  }
}

/** A level. */
export class Level extends Count implements GaugeSeries {
  set(value: number): void {
    this.value = checkFinite(value);
  }

  override add(amount: number): void {
    this.value += checkFinite(amount);
  }
}

/** Values, counted by the first bound that each does not exceed. */
export class Distribution implements HistogramSeries, Series {
  count = 0;
  sum = 0;
  readonly bounds: readonly number[];
  /** One for each bound, and a last one for what is above them all. */
  readonly #counts: Float64Array;

  constructor(bounds: readonly number[]) {
    this.bounds = bounds;
    this.#counts = new Float64Array(bounds.length + 1);
  }

  observe(value: number): void {
    this.sum += checkFinite(value);
    this.count++;
    let at = 0;
    while (at < this.bounds.length && value > this.bounds[at]) at++;
    this.#counts[at]++;
  }

  async time<Result>(work: () => Result | PromiseLike<Result>): Promise<Result> {
    const start = performance.now();
    try {
      return await work();
    } finally {
      this.observe((performance.now() - start) / 1000);
    }
  }

  samples(name: string, labels: MetricSample["labels"]): MetricSample[] {
    let atMost = 0;
    const buckets = [...this.bounds, Infinity].map((bound, at) => ({
      name: `${name}_bucket`,
      labels: { ...labels, le: toNumeral(bound) },
      value: atMost += this.#counts[at],
    }));
    return [
      ...buckets,
      { name: `${name}_sum`, labels, value: this.sum },
      { name: `${name}_count`, labels, value: this.count },
    ];
  }
}

/** Checks the option `buckets`, and returns its bounds as numbers. */
export function readBounds<Given>(
  buckets: readonly Given[] | undefined,
  toNumber: (bound: Given) => number,
): readonly number[] {
  if (buckets === undefined) return USUAL_BOUNDS;
  const bounds = Array.isArray(buckets) ? buckets.map(toNumber) : [];
  const ascends = (bound: number, at: number) =>
    Number.isFinite(bound) && (at === 0 || bound > bounds[at - 1]);
  if (bounds.length > 0 && bounds.every(ascends)) return bounds;
  throw invalidOption("buckets", "a list of finite bounds in ascending order", buckets);
}

/** One NaN would spoil a sum for good. */
function checkFinite(value: number): number {
  if (Number.isFinite(value)) return value;
  throw new RangeError(`A metric takes only finite numbers: ${show(value)}`);
}
