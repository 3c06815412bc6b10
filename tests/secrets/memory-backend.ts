export const VAULT_KEY = "a vault key that is long enough to be accepted";

/** A backend on a `Map`, which counts its reads and can be taken down. */
export function memoryBackend(initial = {}) {
  return {
    values: new Map<string, unknown>(Object.entries(initial)),
    reads: 0,
    isDown: false,
    read(key) {
      this.reads++;
      if (this.isDown) throw new Error("Connection refused");
      return this.values.get(key);
    },
    write(key, value) {
      this.values.set(key, value);
    },
    delete(key) {
      this.values.delete(key);
    },
    list() {
      return [...this.values.keys()];
    },
  };
}
