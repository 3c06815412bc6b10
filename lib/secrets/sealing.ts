import { createHash, hkdfSync } from "node:crypto";
import { compactDecrypt, CompactEncrypt, decodeProtectedHeader } from "jose";
import { needing, operatorError, StoreError, toList } from "../base/mod.ts";

const VARIABLE = "PORTICO_VAULT_KEY";
const SHORTEST_KEY = 32;

/** Encrypts text for the store, as a JWE that opens only at the place that it was made for. */
export class Sealer {
  /** The keys by their ids, the newest first. */
  readonly #keys: Map<string, Uint8Array>;

  /** `given` is the option `key`: one key, or several with the newest first. */
  constructor(subject: string, given: string | readonly string[] | undefined) {
    const texts = given === undefined ? keysInEnvironment(subject) : toList(given);
    if (texts.length === 0 || texts.some((text) => !(text?.length >= SHORTEST_KEY))) {
      const source = given === undefined ? `${VARIABLE} set to` : `its option "key" to be`;
      throw operatorError(
        "invalid_option",
        `${subject} needs ${source} a random key of at least ${SHORTEST_KEY} characters, ` +
          `such as "openssl rand -base64 32" prints`,
      );
    }
    this.#keys = new Map(texts.map(deriveKey).map((key) => [idOf(key), key]));
  }

  /** Encrypts with the newest key. `place` names the record, and is not hidden. */
  seal(place: string, text: string): Promise<string> {
    const [[kid, key]] = this.#keys;
    return new CompactEncrypt(new TextEncoder().encode(text))
      .setProtectedHeader({ alg: "dir", enc: "A256GCM", kid, place })
      .encrypt(key);
  }

  /** Decrypts what `seal` made for the same place, with any of the keys. */
  async open(place: string, sealed: string): Promise<string> {
    const key = this.#keys.get(keyIdIn(place, sealed));
    if (!key) {
      throw new StoreError(
        "wrong_key",
        `The record ${place} was encrypted with another key; add that key to ${VARIABLE}`,
      );
    }
    const opened = await compactDecrypt(sealed, key, { keyManagementAlgorithms: ["dir"] })
      .catch(() => undefined);
    if (opened?.protectedHeader.place !== place) throw damaged(place);
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(opened.plaintext);
  }

  /** Whether something was sealed with a key other than the newest. */
  isStale(place: string, sealed: string): boolean {
    const [newest] = this.#keys.keys();
    return keyIdIn(place, sealed) !== newest;
  }
}

function keysInEnvironment(subject: string): string[] {
  const list = needing(subject, `--allow-env=${VARIABLE}`, () => Deno.env.get(VARIABLE)) ?? "";
  return list.split(",").map((text) => text.trim()).filter((text) => text !== "");
}

function deriveKey(text: string): Uint8Array {
  return new Uint8Array(hkdfSync("sha256", text, "", "portico vault 1", 32));
}

function idOf(key: Uint8Array): string {
  return createHash("sha256").update(key).digest("base64url").slice(0, 12);
}

function keyIdIn(place: string, sealed: string): string {
  try {
    return String(decodeProtectedHeader(sealed).kid);
  } catch {
    throw damaged(place);
  }
}

function damaged(place: string): StoreError {
  return new StoreError("store_format", `The encrypted record ${place} is damaged`);
}
