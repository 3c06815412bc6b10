import type { Awaitable, ByteSize, Duration, Removable, Secret } from "../../base/mod.ts";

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
  /** Runs once, before anything else. If it fails, the next call tries again. */
  init?(options: VaultCallOptions): Awaitable<void>;
  /** Logs in. If it returns when the login expires, it is called again shortly before that. */
  unlock?(options: VaultCallOptions): Awaitable<Date | void>;
  /** Runs when the app stops or the vault is removed, if the vault has been used. */
  close?(options?: VaultCallOptions): Awaitable<void>;
}

/** When a vault's backend is unlocked. */
export interface VaultUnlockOptions {
  /** Unlocks at the app's start, or before an earlier call. Default true. */
  atStart?: boolean;
  /** Unlocks again this long after each unlock. By default, only before a returned expiry. */
  interval?: Duration;
}

/** Options of `vault`. */
export interface VaultOptions {
  /** Unique in the app. */
  name: string;
  /** Where the secrets are kept. */
  backend: VaultBackend;
  /** How long a value that was read is used again. Default 0: it is not. */
  cache?: Duration;
  /** When a backend that has `unlock` is unlocked. */
  unlock?: VaultUnlockOptions;
  /** How long one call to the backend may take. Default `"30s"`. */
  timeout?: Duration;
  /** The largest value that `set` takes. Default `"1MiB"`. */
  maxSize?: ByteSize;
  /**
   * Encrypts the values that the store keeps so that an `overlap` outlasts a restart. By default
   * the key of a `storeBackend`, or else `PORTICO_VAULT_KEY`. With none, they are kept in memory.
   */
  key?: string | readonly string[];
}

/** Options of {@linkcode Vault.mount}. Give at most one of `pick` and `unwrap`. */
export interface SecretMountOptions {
  /** The value is an object, and the secret is these of its properties. */
  pick?: readonly string[];
  /** The value is an object, and the secret is this one of its properties. */
  unwrap?: string;
  /** Parses a value that is text as JSON, as `pick` and `unwrap` do. Default false. */
  json?: boolean;
  /** How long a value that was read is used again; 0 for never. By default the vault's. */
  cache?: Duration;
  /** How often a session, JWT or API-key setting looks for a change. Default `"10s"`. */
  refreshInterval?: Duration;
  /**
   * How long such a setting still accepts a value that was replaced. Default `"24h"`, or the
   * sessions' `duration` if that is longer.
   */
  overlap?: Duration;
}

/** A key of a vault, as a secret. */
export interface MountedSecret<Value = string> extends Secret<Value> {
  /** Its key in the vault. */
  readonly key: string;
  /** Returns the value, or rejects with `secret_not_found`. The type is not checked. */
  get(options?: VaultCallOptions & { fresh?: boolean }): Promise<Value>;
  /** Writes to the vault. With `pick` or `unwrap`, the value's other properties stay. */
  set(value: Value, options?: VaultCallOptions): Promise<void>;
  /** Ends its use. With `delete`, its whole key is first removed from the vault. */
  unmount(options?: VaultCallOptions & { delete?: boolean }): Promise<void>;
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
  /** Names a key as a secret. Nothing is read yet. */
  mount<Value = string>(key: string, options?: SecretMountOptions): MountedSecret<Value>;
  /** Unlocks the backend now. */
  unlock(): Promise<void>;
}
