/**
 * Prometheus's text format, version 0.0.4.
 * @module
 */
import { invalidOption } from "../base/mod.ts";
import type { MetricSample } from "./types.ts";

/** The media type of the format. */
export const CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** The samples of one metric. */
export interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: "counter" | "gauge" | "histogram";
  readonly samples: readonly MetricSample[];
}

/** Returns the value if it can name a metric or a label. */
export function checkName(option: string, value: unknown): string {
  if (typeof value === "string" && /^(?!__)[a-z_]\w*$/i.test(value)) return value;
  throw invalidOption(option, 'made of letters, digits and "_", and start with a letter', value);
}

/** Every name that a metric takes up. */
export function namesOf({ name, type }: Pick<Family, "name" | "type">): string[] {
  return type === "histogram" ? [name, `${name}_bucket`, `${name}_sum`, `${name}_count`] : [name];
}

/** Writes a scrape. */
export function toText(families: readonly Family[]): string {
  return families.flatMap(({ name, help, type, samples }) => [
    `# HELP ${name} ${escape(help)}\n`,
    `# TYPE ${name} ${type}\n`,
    ...samples.map(toLine),
  ]).join("");
}

/** Writes a number as Prometheus reads it. */
export function toNumeral(value: number): string {
  return value === Infinity ? "+Inf" : value === -Infinity ? "-Inf" : String(value);
}

function toLine({ name, labels, value }: MetricSample): string {
  const pairs = Object.entries(labels)
    .map(([label, text]) => `${label}="${escape(text).replaceAll('"', '\\"')}"`);
  return `${name}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${toNumeral(value)}\n`;
}

function escape(text: string): string {
  return text.replaceAll("\\", "\\\\").replaceAll("\n", "\\n");
}
