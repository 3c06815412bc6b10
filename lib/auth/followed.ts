import {
  type Awaitable,
  checkSecrets,
  listIn,
  type Secret,
  type SecretFollower,
  SetupError,
} from "../base/mod.ts";
import { HttpError } from "../http/mod.ts";
import { fingerprint } from "./secrets.ts";

const MOST_MISSES = 10_000;

/** How a setting is made from a secret. */
export interface Reading<Item, Setting> extends Omit<SecretFollower, "update"> {
  /** Returns what one value holds, or throws without showing it. */
  parse(value: unknown): readonly Item[];
  /** Makes the setting of the current value's items, followed by those of replaced values. */
  combine(items: readonly Item[]): Setting;
  /** Is told that the setting has changed. */
  onChange?(): void;
}

/** A setting that follows a secret. Using it reads no vault. */
export class Followed<Setting> {
  /** Undefined while the secret has no value that can be used. */
  current: Setting | undefined;
  /** Whether the vault has ever answered. */
  isKnown = false;
  readonly #recheck: () => Promise<void>;
  /** Credentials for which the vault has been asked in vain. */
  readonly #misses = new Set<string>();

  static of<Item, Setting>(
    secret: Secret<unknown>,
    { parse, combine, onChange, ...wishes }: Reading<Item, Setting>,
  ): Followed<Setting> {
    // A value that was refused while it was current is not accepted afterwards either.
    const parseOld = (value: unknown) => {
      try {
        return parse(value);
      } catch {
        return [];
      }
    };
    return new Followed(secret, wishes, (values) => {
      onChange?.();
      if (values.length === 0) return undefined;
      return combine([...parse(values[0]), ...values.slice(1).flatMap(parseOld)]);
    });
  }

  private constructor(
    secret: Secret<unknown>,
    wishes: Omit<SecretFollower, "update">,
    make: (values: readonly unknown[]) => Setting | undefined,
  ) {
    this.#recheck = secret.follow({
      ...wishes,
      update: (values) => {
        this.isKnown = true;
        this.#misses.clear();
        // If the value is refused, the setting stays closed.
        this.current = undefined;
        this.current = make(values);
      },
    });
  }

  /** Returns the setting, or fails with a 503. */
  get(): Awaitable<Setting> {
    return this.current ?? this.#recheck().then(() => {
      if (this.current === undefined) throw unavailable();
      return this.current;
    });
  }

  /**
   * Returns a setting newer than the one that refused a credential, if there is one. Another
   * process may have seen a change first, and issued the credential by it.
   */
  async newerThan(refusing: Setting | undefined, credential: string): Promise<Setting | undefined> {
    const id = fingerprint(credential);
    if (this.current === refusing && !this.#misses.has(id)) {
      await this.#recheck();
      if (this.#misses.size >= MOST_MISSES) this.#misses.clear();
      if (this.isKnown) this.#misses.add(id);
    }
    return this.current === refusing ? undefined : this.current;
  }
}

/** The credential may be fine, so the client should try again rather than log in again. */
export function unavailable(): HttpError {
  return new HttpError(503, "The secret that checks credentials is not available");
}

/** The items of a value that is one item or a list. `name` is the option. */
export function itemsIn(name: string, value: unknown): readonly unknown[] {
  const list = listIn(value);
  // Taken as text, a mistyped list would leave the value that it was to revoke in force.
  if (!list && typeof value === "string" && /^\s*\[(\s*"|.*\]\s*$)/s.test(value)) {
    throw new SetupError("invalid_option", `Option "${name}" looks like a list, but is not JSON`);
  }
  return list ?? [value];
}

/** The shared secrets in a value that is one or a list. */
export function secretsIn(name: string, value: unknown): readonly string[] {
  return checkSecrets(name, itemsIn(name, value) as string[]);
}
