import type { Duration, Secret } from "../../base/mod.ts";
import type { Context } from "../../core/mod.ts";
import type { CookieOptions } from "../../http/mod.ts";
import type { Store } from "../../store/mod.ts";

/** Options of `createSessions`. */
export interface SessionOptions {
  /** The name of the cookie or header. Default `"portico.sid"`. */
  name?: string;
  /** Where the id travels. Default `"cookie"`. */
  transport?: "cookie" | "header";
  /** How long a session lasts. Default `"8h"`. */
  duration?: Duration;
  /** Counts the duration from the last use rather than from the start. Default false. */
  sliding?: boolean;
  /** How often the sessions of open streams and sockets are looked up. Default `"5s"`. */
  checkInterval?: Duration;
  /** Signs ids. In a list, the first signs and all verify. By default one is kept in the store. */
  secret?: string | readonly string[] | Secret<string | readonly string[]>;
  /** Also ties a session to the client's address and user agent. */
  strict?: boolean;
  /** Keeps values apart by the `X-Portico-Session-Tab-Id` header. The login stays shared. */
  tabs?: boolean;
  /** The cookie's attributes. By default it is HttpOnly, Lax, and Secure over HTTPS. */
  cookie?: Omit<CookieOptions, "maxAge" | "expires">;
  /** Makes ids, which must be unguessable and of letters, digits, `-` and `_`. */
  generateId?: () => string;
  /** Where sessions are kept. By default the app's store. */
  store?: Store;
}

/** Values in a session. They may be whatever the store can hold. */
export interface SessionValues<Data extends object = Record<string, unknown>> {
  /** The value, if there is one. Changes to an object that this returns are saved too. */
  get<Key extends keyof Data & string>(key: Key): Data[Key] | undefined;
  /** Sets a value. */
  set<Key extends keyof Data & string>(key: Key, value: Data[Key]): void;
  /** Changes a value without losing a concurrent change to it. `change` is run again at saving. */
  update<Key extends keyof Data & string>(
    key: Key,
    change: (current: Data[Key] | undefined) => Data[Key] | undefined,
  ): void;
  /** Removes a value. */
  delete(key: keyof Data & string): void;
  /** The keys that have values. */
  keys(): string[];
}

/** Messages that wait in a session until they have been shown once. */
export interface Flash {
  /** Adds a message to those under a key. */
  add(key: string, message: string): void;
  /** Returns the messages under a key, and removes them. */
  take(key: string): string[];
  /** Whether a key has messages. */
  has(key: string): boolean;
  /** The keys that have messages. */
  keys(): string[];
  /** Removes the messages under a key, or else every message. */
  clear(key?: string): void;
}

/** One client's session. Changes are saved before the response is sent. */
export interface Session<Data extends object = Record<string, unknown>>
  extends SessionValues<Data> {
  /** Its id, without the signature. */
  readonly id: string;
  /** When it ends. */
  readonly expiresAt: Date;
  /** Whether nothing has been stored for it yet. */
  readonly isNew: boolean;
  /** Its flash messages. */
  readonly flash: Flash;
  /** Saves the changes so far, now. */
  save(): Promise<void>;
  /** Starts its duration again. */
  touch(): void;
  /** Moves it to a new id, so that the old one is worthless. Logging in does this. */
  regenerate(): void;
  /** Ends it at once. What is set afterwards starts a new session. */
  destroy(): Promise<void>;
}

/** An app's sessions. */
export interface Sessions<Data extends object = Record<string, unknown>> {
  /** The name of the cookie or header. */
  readonly name: string;
  /** Where the id travels. */
  readonly transport: "cookie" | "header";
  /** The request's session. Nothing is stored, and no id is sent, until a value is set. */
  open(c: Context): Promise<Session<Data>>;
  /** Reserves a part of every session for a plug-in, apart from the app's values and from tabs. */
  area<Part extends object>(name: string): (c: Context) => Promise<SessionValues<Part>>;
  /** Replaces the generated secret. Ids signed with the last `keep` (default 2) still work. */
  rotateSecret(options?: { keep?: number }): Promise<void>;
}

/** Sessions with any data, which is all that a plug-in needs. */
export type AnySessions = Pick<Sessions, "name" | "transport" | "area"> & {
  /** The request's session, without its values. */
  open(c: Context): Promise<Omit<Session, keyof SessionValues>>;
};
