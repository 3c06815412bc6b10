import { Buffer } from "node:buffer";
import { isRecord, MASK } from "../../base/mod.ts";

/** Masking anything shorter would garble the message and hide nothing. */
const SHORTEST_SECRET = 4;
/** Shorter text in a plan, or a shorter line of a secret, is taken for a name or a setting. */
const SHORTEST_PART = 16;
/** Tells a key from a word such as `secondaryReadonly`. */
const LIKE_A_KEY = /\d|.{24}/s;

/** Takes the secrets of a run out of messages that others have written, such as a driver's errors. */
export class Redactor {
  readonly #forms = new Set<string>();

  /** Learns a secret, in each form that a message is likely to quote. */
  add(secret: string): void {
    if (secret.length < SHORTEST_SECRET) return;
    const bytes = Buffer.from(secret);
    const forms = [
      secret,
      JSON.stringify(secret).slice(1, -1),
      encodeURIComponent(secret.toWellFormed()),
      bytes.toString("base64"),
      bytes.toString("hex"),
      ...secret.split(/\r?\n/).filter((line) => line.length >= SHORTEST_PART),
    ];
    for (const form of forms) this.#forms.add(form);
  }

  /** Learns the texts of a plan's material. */
  addMaterial(material: unknown): void {
    for (const text of longTextsIn(material)) this.add(text);
  }

  /**
   * Learns what may be secret in a mark. For some services, only a key itself can revoke it, and a
   * key can look like any id. So only what one of the `published` texts has is left out.
   */
  addMark(mark: unknown, published: readonly string[]): void {
    for (const text of longTextsIn(mark)) {
      if (LIKE_A_KEY.test(text) && !published.some((one) => one.includes(text))) this.add(text);
    }
  }

  redact(message: string): string {
    const longestFirst = [...this.#forms].sort((a, b) => b.length - a.length);
    return longestFirst.reduce((rest, form) => rest.replaceAll(form, MASK), message);
  }
}

function longTextsIn(value: unknown): string[] {
  if (typeof value === "string") return value.length >= SHORTEST_PART ? [value] : [];
  return Array.isArray(value) || isRecord(value) ? Object.values(value).flatMap(longTextsIn) : [];
}
