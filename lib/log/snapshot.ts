import { isSecret, setOwn } from "../base/mod.ts";
import type { Mask } from "./mask.ts";
import type { LogEvent, LoggedError, LogValue } from "./types.ts";

const MAX_DEPTH = 10;
const MAX_VALUES = 1000;
const MAX_TEXT = 16_384;
const VALUE_OVERHEAD = 16;

const CIRCULAR = "[circular]";
const TRUNCATED = "[truncated]";
const UNREADABLE = "[unreadable]";

/** Whether the value is an error. Unlike `instanceof`, this runs no proxy traps. */
export function isError(value: unknown): value is Error {
  return Error.isError(value);
}

/** Reads a property of anything, even if its getter throws. */
export function readProperty(source: unknown, key: string, fallback?: string): unknown {
  try {
    return (source as Record<string, unknown> | undefined)?.[key];
  } catch {
    return fallback;
  }
}

/**
 * Copies the values of one entry into masked plain data of bounded size. Copying at once means that
 * sinks, which run later, see the values as they were. None of its methods throws.
 */
export class Snapshot {
  /** About how many bytes the copies take. */
  size = 0;
  readonly #mask: Mask;
  readonly #ancestors: object[] = [];
  #valuesLeft = MAX_VALUES;

  constructor(mask: Mask) {
    this.#mask = mask;
  }

  /** Copies anything as text. */
  text(value: unknown): string {
    const copy = this.#value(value);
    return typeof copy === "object" ? JSON.stringify(copy) : String(copy);
  }

  /** Copies the fields of an entry, but for the one named `omit`. */
  fields(source: unknown, omit?: string): LogEvent["fields"] {
    const copy = this.#value(source);
    if (copy === undefined || copy === null) return {};
    if (typeof copy !== "object" || Array.isArray(copy)) return { value: copy };
    const fields = copy as Record<string, LogValue>;
    if (omit !== undefined) delete fields[omit];
    return fields;
  }

  /** Copies whatever was thrown, with its causes. */
  error(thrown: unknown): LoggedError {
    if (!isError(thrown)) return { name: "Error", message: this.text(thrown) };
    const refusal = this.#refusal(thrown);
    if (refusal !== undefined) return { name: "Error", message: refusal };

    const read = (key: string) => readProperty(thrown, key);
    const [message, code, cause, errors] = ["message", "code", "cause", "errors"].map(read);
    const stack = framesOf(read("stack"), message);
    this.#ancestors.push(thrown);
    const copy: LoggedError = {
      name: this.text(read("name")),
      message: this.text(message ?? UNREADABLE),
      ...(code !== undefined && { code: this.text(code) }),
      ...(stack !== "" && { stack: this.text(stack) }),
      ...(cause !== undefined && { cause: this.error(cause) }),
      ...(thrown instanceof AggregateError && Array.isArray(errors) &&
        { errors: this.#items(errors, (item) => this.error(item)) }),
    };
    this.#ancestors.pop();
    return copy;
  }

  #value(value: unknown, name?: string): LogValue | undefined {
    this.#valuesLeft--;
    this.size += VALUE_OVERHEAD + (name?.length ?? 0);
    if (value === undefined || value === null) return value;
    if (typeof value === "function") return "[function]";
    if (typeof value !== "object") return this.#primitive(value, name);
    if (name !== undefined && this.#mask.isSecret(name)) return this.#mask.replacement;
    if (isError(value)) return this.error(value);
    const refusal = this.#refusal(value);
    if (refusal !== undefined) return refusal;

    this.#ancestors.push(value);
    try {
      return this.#object(value, name);
    } catch {
      return UNREADABLE;
    } finally {
      this.#ancestors.pop();
    }
  }

  #primitive(value: unknown, name: string | undefined): LogValue {
    const text = String(value);
    const masked = name === undefined ? this.#mask.text(text) : this.#mask.field(name, text);
    if (masked === text && (typeof value === "boolean" || Number.isFinite(value))) {
      return value as boolean | number;
    }
    this.size += Math.min(masked.length, MAX_TEXT);
    // Cut after masking: half of a secret would no longer match its pattern.
    return masked.length > MAX_TEXT ? masked.slice(0, MAX_TEXT) + TRUNCATED : masked;
  }

  #object(value: object, name: string | undefined): LogValue | undefined {
    if (isSecret(value)) return this.#mask.replacement;
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      return `[${value.byteLength} bytes]`;
    }
    if (value instanceof RegExp) return this.#primitive(value, name);
    if ("toJSON" in value && typeof value.toJSON === "function") {
      return this.#value(value.toJSON(), name);
    }
    if (Array.isArray(value) || value instanceof Set) {
      return this.#items(value, (item) => this.#value(item) ?? null);
    }

    const copy: Record<string, LogValue> = {};
    for (const [key, item] of entriesOf(value)) {
      if (this.#valuesLeft <= 0) return { ...copy, "…": TRUNCATED };
      const itemCopy = this.#value(item, String(key));
      if (itemCopy !== undefined) setOwn(copy, this.#mask.text(String(key)), itemCopy);
    }
    return copy;
  }

  #items<Copy>(items: Iterable<unknown>, copy: (item: unknown) => Copy): Copy[] {
    const copies: Copy[] = [];
    for (const item of items) {
      if (this.#valuesLeft <= 0) return [...copies, copy(TRUNCATED)];
      copies.push(copy(item));
    }
    return copies;
  }

  /** What to write instead of an object that must not be entered. */
  #refusal(value: object): string | undefined {
    if (this.#ancestors.includes(value)) return CIRCULAR;
    return this.#ancestors.length >= MAX_DEPTH ? TRUNCATED : undefined;
  }
}

function entriesOf(value: object): Iterable<readonly [unknown, unknown]> {
  if (value instanceof Map || value instanceof Headers || value instanceof URLSearchParams) {
    return value;
  }
  return Object.keys(value).values().map((key) => [key, readProperty(value, key, UNREADABLE)]);
}

/** A stack starts with the message, whose own lines must not be taken for frames. */
function framesOf(stack: unknown, message: unknown): string {
  if (typeof stack !== "string") return "";
  const start = typeof message === "string" ? stack.indexOf(message) : -1;
  const rest = start === -1 ? stack : stack.slice(start + (message as string).length);
  return rest.split("\n").map((line) => line.trim()).filter((line) => line.startsWith("at "))
    .join("\n");
}
