import { isPlainObject } from "../../../base/mod.ts";
const TARGET = Symbol("target");

/** Hears that an array or object has been written to. `value` is what was put in, if anything. */
export type WriteListener = (target: object, value: unknown) => void;

/** The array or object behind a view. Anything else is returned as it is. */
export function unwrap<Value>(value: Value): Value {
  return (value as { [TARGET]?: Value } | undefined)?.[TARGET] ?? value;
}

/**
 * Returns a function that gives views of arrays and plain objects. A view reads and writes the
 * original, at any depth, and tells the listener just before each write.
 */
export function observer(onWrite: WriteListener): <Value>(value: Value) => Value {
  const views = new WeakMap<object, object>();
  const handler: ProxyHandler<object> = {
    get(target, key) {
      if (key === TARGET) return target;
      const value = Reflect.get(target, key);
      // These compare by identity, and the caller may hold either a view or an original.
      if (Array.isArray(target) && ["indexOf", "lastIndexOf", "includes"].includes(key as string)) {
        return (item: unknown, ...rest: unknown[]) => value.call(target, unwrap(item), ...rest);
      }
      return view(value);
    },
    set(target, key, value) {
      onWrite(target, unwrap(value));
      return Reflect.set(target, key, unwrap(value));
    },
    deleteProperty(target, key) {
      onWrite(target, undefined);
      return Reflect.deleteProperty(target, key);
    },
  };
  function view<Value>(given: Value): Value {
    const value = unwrap(given);
    if (!isData(value) || Object.isFrozen(value)) return value;
    if (!views.has(value)) views.set(value, new Proxy(value, handler));
    return views.get(value) as Value;
  }
  return view;
}

function isData(value: unknown): value is object {
  return Array.isArray(value) || isPlainObject(value);
}
