/** A value, or a promise of it. */
export type Awaitable<Value> = Value | Promise<Value>;

/** Something that was added to an app and can be taken out again. */
export interface Removable {
  /** Takes it out. Calling this twice is harmless. */
  remove(): void;
}

/** Whether the value is an object other than an array. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Whether the value is an object of no class, as a literal or `JSON.parse` makes. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** Reads a property whose name came from outside, ignoring inherited ones like `constructor`. */
export function getOwn<Value>(source: Record<string, Value>, key: string): Value | undefined {
  return Object.hasOwn(source, key) ? source[key] : undefined;
}

/** Sets a property whose name came from outside; `__proto__` becomes an ordinary key. */
export function setOwn<Value>(target: Record<string, Value>, key: string, value: Value): void {
  if (key === "__proto__") defineOwn(target, key, value);
  else target[key] = value;
}

/** Gives an object an ordinary property, whatever setter it inherits. */
export function defineOwn(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, {
    value,
    enumerable: true,
    writable: true,
    configurable: true,
  });
}

/** Sets a field, or turns it into a list when the name is repeated. */
export function addField(fields: Record<string, unknown>, name: string, value: unknown): void {
  const earlier = getOwn(fields, name);
  if (Array.isArray(earlier)) earlier.push(value);
  else setOwn(fields, name, earlier === undefined ? value : [earlier, value]);
}

/** Passes a value on at once, or when its promise settles, so that sync code stays sync. */
export function andThen<Value, Result>(
  value: Awaitable<Value>,
  next: (value: Value) => Awaitable<Result>,
): Awaitable<Result> {
  // A database library's query is often no `Promise`, and must not pass for its own result.
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/** A copy of some options with only the listed keys. */
export function pickKeys<Options extends object>(
  options: Options,
  keys: readonly string[],
): Partial<Options> {
  return Object.fromEntries(
    Object.entries(options).filter(([key]) => keys.includes(key)),
  ) as Partial<Options>;
}

/** Query builders and the like are awaited without being promises. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}
