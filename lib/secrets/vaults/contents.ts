import {
  checkSignal,
  formatBytes,
  FormatError,
  SetupError,
  show,
  StoreError,
  toBytes,
  toMilliseconds,
} from "../../base/mod.ts";
import type { Connection } from "./connection.ts";
import type { SecretValue, VaultBackend, VaultCallOptions, VaultOptions } from "./types.ts";
import { asText, isSecretValue } from "./values.ts";

const LONGEST_KEY = 512;

/** Options of reading a key. */
export interface ReadOptions extends VaultCallOptions {
  /** Asks the backend, whatever is cached. */
  fresh?: boolean;
  /** How old a cached value may be, in milliseconds. By default the vault's `cache`. */
  maxAge?: number;
}

/** A vault's keys and values: checked, cached, and written in order. */
export class Contents {
  readonly #name: string;
  readonly #backend: VaultBackend;
  readonly #connection: Connection;
  readonly #maxAge: number;
  readonly #maxSize: number;
  readonly #cached = new Map<string, { at: number; value: Promise<SecretValue | undefined> }>();
  readonly #lastWrites = new Map<string, Promise<unknown>>();

  constructor(options: VaultOptions, connection: Connection) {
    this.#name = options.name;
    this.#backend = options.backend;
    this.#connection = connection;
    this.#maxAge = toMilliseconds("cache", options.cache ?? 0);
    this.#maxSize = toBytes("maxSize", options.maxSize ?? "1MiB");
  }

  /** Names a key at the start of a message. */
  describe(key: string): string {
    return `The secret ${show(key)} of the vault ${show(this.#name)}`;
  }

  checkKey(key: string): void {
    const isText = typeof key === "string" && key.isWellFormed() && /^\P{Cc}+$/u.test(key);
    const reason = isText && key.length <= LONGEST_KEY
      ? this.#backend.refusesKey?.(key)
      : `it must be 1 to ${LONGEST_KEY} characters on one line`;
    if (reason === undefined) return;
    const message = `The vault ${show(this.#name)} cannot hold the key ${show(key)}: ${reason}`;
    throw new StoreError("invalid_key", message);
  }

  /** Throws unless the backend has an optional method. */
  require(method: "write" | "delete" | "list" | "unlock"): void {
    if (this.#backend[method]) return;
    const message = `The vault ${
      show(this.#name)
    } cannot ${method}: its backend has no such method`;
    throw new SetupError("invalid_state", message);
  }

  async read(key: string, options: ReadOptions): Promise<SecretValue | undefined> {
    this.checkKey(key);
    const { fresh, maxAge = this.#maxAge } = options;
    const signal = checkSignal(options.signal);
    const known = this.#cached.get(key);
    if (known && !fresh && Date.now() - known.at < maxAge && !this.#connection.isClosed) {
      // The read that this joins may be ended by the signal of its own caller.
      const value = await this.#connection.wait(known.value.catch(() => undefined), signal);
      if (value !== undefined) return structuredClone(value);
    }
    const value = this.#connection.call(
      `read ${show(key)}`,
      (call) => this.#backend.read(key, call),
      signal,
    );
    if (maxAge > 0 || known) this.#remember(key, value);
    return structuredClone(await value);
  }

  /** Writes what `make` returns, which is called once earlier writes to the key are over. */
  async write(key: string, make: () => unknown, options: VaultCallOptions): Promise<void> {
    this.require("write");
    await this.#inTurn(key, async () => {
      const value = this.#checkValue(key, await make());
      await this.#connection.call(
        `write ${show(key)}`,
        (call) => this.#backend.write!(key, value, call),
        checkSignal(options.signal),
      );
    });
  }

  async delete(key: string, options: VaultCallOptions): Promise<void> {
    this.require("delete");
    await this.#inTurn(key, () =>
      this.#connection.call(
        `delete ${show(key)}`,
        (call) => this.#backend.delete!(key, call),
        checkSignal(options.signal),
      ));
  }

  async list(options: VaultCallOptions): Promise<string[]> {
    this.require("list");
    const keys = await this.#connection.call(
      "list its keys",
      (call) => this.#backend.list!(call),
      checkSignal(options.signal),
    );
    return keys.toSorted();
  }

  clearCache(): void {
    this.#cached.clear();
  }

  /** Neither a failure nor a missing value is remembered. */
  #remember(key: string, value: Promise<SecretValue | undefined>): void {
    const entry = { at: Date.now(), value };
    this.#cached.set(key, entry);
    value.catch(() => undefined).then((found) => {
      if (found === undefined && this.#cached.get(key) === entry) this.#cached.delete(key);
    });
  }

  async #inTurn(key: string, change: () => Promise<void>): Promise<void> {
    this.checkKey(key);
    const turn = (this.#lastWrites.get(key) ?? Promise.resolve()).then(change, change);
    this.#lastWrites.set(key, turn);
    try {
      await turn;
    } finally {
      // Even a write that failed may have taken effect.
      this.#cached.delete(key);
      if (this.#lastWrites.get(key) === turn) this.#lastWrites.delete(key);
    }
  }

  #checkValue(key: string, value: unknown): SecretValue {
    const refuse = (rule: string) =>
      new FormatError("invalid_value", `${this.describe(key)} must be ${rule}`);
    if (!isSecretValue(value)) throw refuse("text, or plain data that JSON can hold");
    if (new TextEncoder().encode(asText(value)).length > this.#maxSize) {
      throw refuse(`at most ${formatBytes(this.#maxSize)}`);
    }
    return structuredClone(value);
  }
}
