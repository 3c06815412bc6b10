import type { Change, SessionRecord } from "./record.ts";
import type { Flash, Session, SessionValues } from "./types.ts";

/** A flash message as it is stored. */
interface Message {
  readonly id: string;
  readonly text: string;
}

/** The values of a record whose keys start with an area's name. */
export function valuesOf(record: SessionRecord, area: string): SessionValues {
  const prefix = `${area}\n`;
  return {
    get: (key) => record.get(prefix + key),
    set: (key, value) => record.change(prefix + key, () => value),
    update: (key, change) => record.change(prefix + key, change as Change),
    delete: (key) => record.change(prefix + key, () => undefined),
    keys: () =>
      record.keys().filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length)),
  };
}

/** What a handler sees of a record. `onDestroy` is told when the session has been ended. */
export function toSession(record: SessionRecord, tab: string, onDestroy: () => void): Session {
  return {
    ...valuesOf(record, `tab ${tab}`),
    flash: toFlash(valuesOf(record, "flash") as SessionValues<Record<string, Message[]>>),
    get id() {
      return record.id;
    },
    get expiresAt() {
      return new Date(record.expiresAt);
    },
    get isNew() {
      return !record.isStored;
    },
    save: () => record.save(),
    touch: () => record.renew(),
    regenerate: () => record.regenerate(),
    destroy: () => record.destroy().then(onDestroy),
  };
}

function toFlash(values: SessionValues<Record<string, Message[]>>): Flash {
  function take(key: string): string[] {
    const messages = values.get(key) ?? [];
    const taken = new Set(messages.map(({ id }) => id));
    // Messages that another request has added meanwhile stay.
    function rest(current: Message[] = []): Message[] | undefined {
      const others = current.filter(({ id }) => !taken.has(id));
      return others.length > 0 ? others : undefined;
    }
    if (messages.length > 0) values.update(key, rest);
    return messages.map(({ text }) => text);
  }
  return {
    take,
    add(key, text) {
      const message = { id: crypto.randomUUID(), text };
      values.update(key, (messages = []) => [...messages, message]);
    },
    has: (key) => values.keys().includes(key),
    keys: values.keys,
    clear: (key) => (key === undefined ? values.keys() : [key]).forEach(take),
  };
}
