import type { Awaitable, Removable } from "../../base/mod.ts";

/** What a vault holds under a key: text, or anything else that JSON can hold. */
export type SecretValue =
  | string
  | number
  | boolean
  | null
  | readonly SecretValue[]
  | { readonly [name: string]: SecretValue };

/** The options of one call to a vault. */
export interface VaultCallOptions {
  /** Ends the call. */
  signal?: AbortSignal;
}

/** Where a vault keeps its secrets. Only `read` is required. */
export interface VaultBackend {
  /** Returns the value, or undefined if the key has none. */
  read(key: string, options: VaultCallOptions): Awaitable<SecretValue | undefined>;
  /** Creates or replaces a value, durably. */
  write?(key: string, value: SecretValue, options: VaultCallOptions): Awaitable<void>;
  /** Removes a key. A missing one is no error. */
  delete?(key: string, options: VaultCallOptions): Awaitable<void>;
  /** Returns the keys, in any order. */
  list?(options: VaultCallOptions): Awaitable<readonly string[]>;
  /** Says why it cannot hold a key, or returns undefined if it can. */
  refusesKey?(key: string): string | undefined;
}

/** A named source of secrets. */
export interface Vault extends Removable {
  /** Unique in the app. */
  readonly name: string;
  /** Whether `set` can work. */
  readonly isWritable: boolean;
  /** Throws `invalid_key` if it cannot hold this key. */
  checkKey(key: string): void;
  /** Returns the value of a key, or undefined. With `fresh`, it is not taken from the cache. */
  get(
    key: string,
    options?: VaultCallOptions & { fresh?: boolean },
  ): Promise<SecretValue | undefined>;
  /** Creates or replaces the value of a key. */
  set(key: string, value: SecretValue, options?: VaultCallOptions): Promise<void>;
  /** Removes a key. */
  delete(key: string, options?: VaultCallOptions): Promise<void>;
  /** Returns the keys in order. */
  list(options?: VaultCallOptions): Promise<string[]>;
}
