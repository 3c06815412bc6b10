/** What is shown in place of a secret. */
export const MASK = "********";

/**
 * A setting that is kept up to date with a secret.
 * @internal
 */
export interface SecretFollower {
  /** How long it would like replaced values to be kept, in milliseconds. */
  readonly overlap?: number;
  /** Whether the value itself names all that is to be accepted, so that none need be kept. */
  readonly isExact?: boolean;
  /**
   * Takes the value and then those that it replaced, or nothing if there is no value. It throws to
   * say that the value is of no use.
   */
  update(values: readonly unknown[]): void;
}

/** A value that shows as a mask wherever it is printed, logged or serialised. */
export abstract class Secret<Value = string> {
  /** Returns the value as it is now. */
  abstract get(): Promise<Value>;

  /**
   * Tells a setting of every change. The function that it returns looks for one, and never rejects.
   * @internal
   */
  abstract follow(follower: SecretFollower): () => Promise<void>;

  /** Returns the mask. */
  toString(): string {
    return MASK;
  }

  /** Returns the mask. */
  toJSON(): string {
    return MASK;
  }

  /** Returns the mask, for `console.log` and `inspect`. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return MASK;
  }
}

class FixedSecret<Value> extends Secret<Value> {
  readonly #value: Value;

  constructor(value: Value) {
    super();
    this.#value = value;
  }

  get(): Promise<Value> {
    return Promise.resolve(this.#value);
  }

  follow(follower: SecretFollower): () => Promise<void> {
    follower.update([this.#value]);
    return () => Promise.resolve();
  }
}

/** Wraps a value that never changes as a {@linkcode Secret}. */
export function fixedSecret<Value = string>(value: Value): Secret<Value> {
  return new FixedSecret(value);
}

/** Whether the value is a {@linkcode Secret}. */
export function isSecret(value: unknown): value is Secret<unknown> {
  return value instanceof Secret;
}

/** The items of a secret's value that is a list, or the JSON text of one. */
export function listIn(value: unknown): readonly unknown[] | undefined {
  if (Array.isArray(value)) return value;
  if (typeof value !== "string" || !value.trimStart().startsWith("[")) return undefined;
  try {
    return JSON.parse(value);
  } catch {
    return undefined;
  }
}
