import { checkChoice, checkText, invalidOption, SetupError, show } from "../base/mod.ts";
import { type App, type Figure, type FigureOffer, figureOffersOf } from "../core/mod.ts";
import { checkName, type Family, namesOf } from "./exposition.ts";
import { Probe } from "./probe.ts";
import type { MetricSample } from "./types.ts";

const SOURCE_UP = "portico_metrics_source_up";

/** Asks an app's features and plug-ins for their figures. None of them can fail a scrape. */
export class Sources {
  readonly #app: App;
  readonly #timeout: number;
  readonly #probes = new WeakMap<FigureOffer, Probe<readonly Figure[]>>();
  /** The names that metrics of other kinds had at the latest scrape. */
  #taken: ReadonlySet<string> = new Set();

  constructor(app: App, timeout: number) {
    this.#app = app;
    this.#timeout = timeout;
  }

  /** The figures that can be had now, and which sources gave them. */
  async families(others: readonly Family[]): Promise<Family[]> {
    this.#taken = new Set([SOURCE_UP, ...others.flatMap(namesOf)]);
    const offers = [...figureOffersOf(this.#app)];
    const results = await Promise.all(offers.map((offer) => this.#probeOf(offer).run()));
    const down = new Set(offers.filter((_, at) => !results[at]).map(({ name }) => name));
    const states = Array.from(new Set(offers.map(({ name }) => name)), (source): Figure => ({
      name: SOURCE_UP,
      help: "Whether a source gave its figures for this scrape.",
      type: "gauge",
      labels: { source },
      value: down.has(source) ? 0 : 1,
    }));
    return toFamilies([...results.flatMap((result) => result?.value ?? []), ...states]);
  }

  #probeOf(offer: FigureOffer): Probe<readonly Figure[]> {
    let probe = this.#probes.get(offer);
    if (probe === undefined) {
      const read = async (signal: AbortSignal) => this.#check(await offer.source(signal));
      const settings = { timeout: this.#timeout, log: this.#app.log };
      probe = new Probe(`The source of figures ${show(offer.name)}`, read, settings);
      this.#probes.set(offer, probe);
    }
    return probe;
  }

  /** For one bad line, Prometheus would refuse the whole scrape. */
  #check(figures: readonly Figure[]): readonly Figure[] {
    if (!Array.isArray(figures)) throw invalidOption("source", "one that returns a list", figures);
    for (const { name, help, type, labels = {}, value } of figures) {
      if (this.#taken.has(checkName("name", name))) {
        throw new SetupError("duplicate_name", `There is already a metric named ${name}`);
      }
      checkText("help", help);
      checkChoice("type", type, ["counter", "gauge"]);
      if (typeof value !== "number") throw invalidOption("value", "a number", value);
      for (const [label, text] of Object.entries(labels)) {
        checkName("labels", label);
        if (typeof text !== "string") throw invalidOption(`labels.${label}`, "a string", text);
      }
    }
    return figures;
  }
}

/** Groups figures by name, and adds up those whose labels are the same too. */
export function toFamilies(figures: readonly Figure[]): Family[] {
  return Array.from(Map.groupBy(figures, ({ name }) => name).values(), (group) => {
    const { name, help, type } = group[0];
    const samples = Array.from(Map.groupBy(group, labelKey).values(), (same): MetricSample => ({
      name,
      labels: same[0].labels ?? {},
      value: same.reduce((sum, { value }) => sum + value, 0),
    }));
    return { name, help, type, samples };
  });
}

/** To Prometheus, labels have no order, and an empty one is absent. */
function labelKey({ labels = {} }: Figure): string {
  return JSON.stringify(Object.entries(labels).filter(([, text]) => text !== "").sort());
}
