import {
  checkBoolean,
  checkKeys,
  PorticoError,
  Secret,
  type SecretFollower,
  SetupError,
  toMilliseconds,
} from "../../base/mod.ts";
import { toInterval } from "./connection.ts";
import type { Contents, ReadOptions } from "./contents.ts";
import type { MountedSecret, SecretMountOptions, VaultCallOptions } from "./types.ts";
import { createView, type View } from "./view.ts";
import type { Watch } from "./watch.ts";
import type { Watches } from "./watches.ts";

const DEFAULT_OVERLAP = 24 * 3_600_000;

/** What `Vault.mount` makes. */
export class Mount<Value> extends Secret<Value> implements MountedSecret<Value> {
  readonly key: string;
  readonly #contents: Contents;
  readonly #watches: Watches;
  readonly #subject: string;
  readonly #view: View;
  readonly #maxAge: number | undefined;
  readonly #refreshInterval: number;
  readonly #overlap: number | undefined;
  readonly #own: Watch[] = [];
  #isMounted = true;

  constructor(key: string, options: SecretMountOptions, contents: Contents, watches: Watches) {
    super();
    checkKeys("mount", options, ["pick", "unwrap", "json", "cache", "refreshInterval", "overlap"]);
    contents.checkKey(key);
    const { cache, overlap, refreshInterval = "10s" } = options;
    this.key = key;
    this.#contents = contents;
    this.#watches = watches;
    this.#subject = contents.describe(key);
    this.#view = createView(this.#subject, options);
    this.#maxAge = cache === undefined ? undefined : toMilliseconds("cache", cache);
    this.#refreshInterval = toInterval("refreshInterval", refreshInterval);
    this.#overlap = overlap === undefined ? undefined : toMilliseconds("overlap", overlap);
  }

  async get(options: VaultCallOptions & { fresh?: boolean } = {}): Promise<Value> {
    checkKeys("get", options, ["signal", "fresh"]);
    const value = await this.#read(options);
    if (value !== undefined) return value as Value;
    const part = this.#view.id && ` for ${this.#view.id}`;
    throw new PorticoError("secret_not_found", `${this.#subject} has no value${part}`);
  }

  async set(value: Value, options: VaultCallOptions = {}): Promise<void> {
    checkKeys("set", options, ["signal"]);
    this.#checkMounted();
    const readWhole = () => this.#contents.read(this.key, { ...options, fresh: true });
    await this.#contents.write(this.key, () => this.#view.merge(value, readWhole), options);
    await this.#watches.noteWrite(this.key, this.#view.id, value);
  }

  async unmount(options: VaultCallOptions & { delete?: boolean } = {}): Promise<void> {
    checkKeys("unmount", options, ["signal", "delete"]);
    if (checkBoolean("delete", options.delete ?? false)) {
      this.#checkMounted();
      await this.#contents.delete(this.key, options);
      await this.#watches.forget(this.key);
    }
    this.#isMounted = false;
    this.#watches.end(this.#own.splice(0));
  }

  follow(follower: SecretFollower): () => Promise<void> {
    this.#checkMounted();
    const settings = {
      key: this.key,
      subject: this.#subject,
      refreshInterval: this.#refreshInterval,
      overlap: follower.isExact
        ? 0
        : this.#overlap ?? Math.max(follower.overlap ?? 0, DEFAULT_OVERLAP),
      read: () => this.#read({ fresh: true }),
    };
    const watch = this.#watches.add(settings, this.#view.id, follower);
    this.#own.push(watch);
    return () => watch.recheck();
  }

  async #read(options: ReadOptions): Promise<unknown> {
    this.#checkMounted();
    const whole = await this.#contents.read(this.key, { ...options, maxAge: this.#maxAge });
    return whole === undefined ? undefined : this.#view.extract(whole);
  }

  #checkMounted(): void {
    if (!this.#isMounted) throw new SetupError("invalid_state", `${this.#subject} is unmounted`);
  }
}
