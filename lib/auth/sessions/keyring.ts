import { checkInteger, checkSecrets, isSameSecret, isSecret, SetupError } from "../../base/mod.ts";
import type { Store, StoreKey } from "../../store/mod.ts";
import { Followed, secretsIn } from "../followed.ts";
import { fingerprint, randomSecret, signature } from "../secrets.ts";
import type { RecordSettings } from "./record.ts";
import type { SessionOptions } from "./types.ts";

/** How long another process's rotation may go unnoticed. */
const REFRESH_AFTER = 60_000;
const MOST_REMEMBERED = 10_000;
const LONGEST_REMEMBERED = 512;

/** The id in a value whose signature is right. */
export interface VerifiedId {
  readonly id: string;
  /** Its fingerprint. */
  readonly hash: string;
  /** Whether an older secret signed it. */
  readonly isOld: boolean;
}

/** The secrets that sign session ids: given ones, a vault's, or generated ones in the store. */
export class Keyring {
  readonly #given: readonly string[] | undefined;
  readonly #followed: Followed<readonly string[]> | undefined;
  readonly #store: Store;
  readonly #key: StoreKey;
  #loaded?: { secrets: readonly string[]; at: number };
  /** What some secrets have verified, which saves three hashes at each later request. */
  #remembered = { secrets: [] as readonly string[], ids: new Map<string, VerifiedId>() };

  constructor(
    secret: SessionOptions["secret"],
    { store, name, duration }: Pick<RecordSettings, "store" | "name" | "duration">,
  ) {
    if (isSecret(secret)) {
      this.#followed = Followed.of(secret, {
        overlap: duration,
        parse: (value) => secretsIn("secret", value),
        combine: (secrets) => secrets,
      });
    } else if (secret !== undefined) {
      this.#given = checkSecrets("secret", secret);
    }
    this.#store = store;
    this.#key = ["session-secrets", name];
  }

  /** Signs an id. `binding` must be the same when it is verified. */
  async sign(id: string, binding: string): Promise<string> {
    const [secret] = await this.#secrets();
    return `s:${id}.${signature(secret, `${id}\n${binding}`)}`;
  }

  /** The id in a signed value, unless the signature is wrong. */
  async verify(signed: string, binding: string): Promise<VerifiedId | undefined> {
    const [, id, sent] = /^s:([\w-]{1,200})\.([\w-]{43})$/.exec(signed) ?? [];
    if (id === undefined) return undefined;
    const signerOf = (secrets: readonly string[]) =>
      secrets.findIndex((secret) => isSameSecret(signature(secret, `${id}\n${binding}`), sent));
    const secrets = await this.#secrets();
    const remembered = this.#rememberedWith(secrets);
    const claim = `${signed}\n${binding}`;
    const known = remembered.get(claim);
    if (known) return known;

    let position = signerOf(secrets);
    // Another process may have rotated the secret a moment ago.
    if (position === -1 && !this.#given) {
      const newer = this.#followed
        ? await this.#followed.newerThan(secrets, signed)
        : await this.#change((stored) => stored);
      position = signerOf(newer ?? []);
    }
    if (position === -1) return undefined;
    const verified = { id, hash: fingerprint(id), isOld: position > 0 };
    // A client chooses its user agent, and with it the size of what would be kept.
    if (claim.length <= LONGEST_REMEMBERED) remembered.set(claim, verified);
    return verified;
  }

  #rememberedWith(secrets: readonly string[]): Map<string, VerifiedId> {
    if (this.#remembered.secrets !== secrets || this.#remembered.ids.size >= MOST_REMEMBERED) {
      this.#remembered = { secrets, ids: new Map() };
    }
    return this.#remembered.ids;
  }

  /** Puts a new generated secret in front. */
  async rotate(keep: number): Promise<void> {
    checkInteger("keep", keep, 0);
    if (this.#followed) {
      throw new SetupError(
        "invalid_state",
        'Rotate the option "secret" by changing it in its vault',
      );
    }
    if (this.#given) {
      throw new SetupError(
        "invalid_state",
        'Rotate the option "secret" by putting a new one first in its list',
      );
    }
    await this.#change((secrets) => [randomSecret(), ...secrets.slice(0, keep)]);
  }

  async #secrets(): Promise<readonly string[]> {
    if (this.#given) return this.#given;
    if (this.#followed) return await this.#followed.get();
    const loaded = this.#loaded;
    return loaded && Date.now() - loaded.at < REFRESH_AFTER
      ? loaded.secrets
      : await this.#change((secrets) => secrets);
  }

  /** Reads the stored secrets, creating the first if need be, and stores what `change` makes. */
  async #change(
    change: (secrets: readonly string[]) => readonly string[],
  ): Promise<readonly string[]> {
    const key = this.#key;
    while (true) {
      const entry = await this.#store.get<readonly string[]>(key);
      const secrets = change(entry?.value ?? [randomSecret()]);
      const isStored = secrets === entry?.value ||
        await this.#store.commit({
          check: [{ key, version: entry?.version }],
          set: [{ key, value: secrets }],
        });
      if (!isStored) continue;
      this.#loaded = { secrets, at: Date.now() };
      return secrets;
    }
  }
}
