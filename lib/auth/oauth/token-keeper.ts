import { base64url, compactDecrypt, CompactEncrypt } from "jose";
import { StoreError } from "../../base/mod.ts";
import type { App, Context } from "../../core/mod.ts";
import type { StoreKey } from "../../store/mod.ts";
import { fingerprint, randomSecret } from "../secrets.ts";
import type { AnySessions, SessionValues } from "../sessions/types.ts";
import type { OAuthClient } from "./client.ts";
import { ProviderRefusal } from "./transport.ts";
import type { OAuthTokens } from "./types.ts";
import { unavailable } from "./verdicts.ts";

const FORMAT = 1;
/** A token is refreshed this long before it ends, so that it outlasts the call it is wanted for. */
const MARGIN = 30_000;
/** The hand-over outlives the session by this much, for requests that are still running. */
const GRACE = 60_000;

/** One generation of a login's tokens, in a form that JSON can hold. */
interface Generation extends Omit<OAuthTokens, "expiresAt"> {
  /** Counts the refreshes. */
  readonly serial: number;
  readonly expiresAt?: number;
  readonly refreshAt?: number;
}

interface Held {
  /** Random for each login. It seals the hand-over, which its hash names. */
  readonly secret: string;
  readonly generation: Generation;
}

/**
 * Keeps a login's tokens in its session, and refreshes them.
 *
 * A request sees its session as it was when it was opened, so a lock alone would not stop it from
 * spending a refresh token that another request has spent, for which providers revoke the login.
 * Each refresh therefore leaves its result in the store as a hand-over, sealed with a secret that
 * ends with the session.
 */
export class TokenKeeper {
  readonly #app: App;
  readonly #sessions: AnySessions;
  readonly #client: OAuthClient;
  readonly #area: (c: Context) => Promise<SessionValues<{ held: Held }>>;

  constructor(app: App, sessions: AnySessions, client: OAuthClient, name: string) {
    this.#app = app;
    this.#sessions = sessions;
    this.#client = client;
    this.#area = sessions.area(`oauth tokens ${name}`);
  }

  /** Stores the tokens of a new login. */
  async keep(c: Context, tokens: OAuthTokens): Promise<void> {
    const secret = randomSecret();
    (await this.#area(c)).set("held", { secret, generation: toGeneration(tokens, 0) });
  }

  /** The ID token of the login. */
  async idToken(c: Context): Promise<string | undefined> {
    return (await this.#area(c)).get("held")?.generation.idToken;
  }

  /** Tokens that still work, or undefined if there are none and none can be had. */
  async fresh(c: Context): Promise<OAuthTokens | undefined> {
    const values = await this.#area(c);
    const held = values.get("held");
    if (!held) return undefined;
    if (!isDue(held.generation)) return toTokens(held.generation);

    const { expiresAt } = await this.#sessions.open(c);
    const lock = this.#app.locks.named(`oauth refresh ${fingerprint(held.secret)}`);
    const generation = await lock.run(() => this.#renew(held, expiresAt), { timeout: "1m" });
    if (!generation) return undefined;
    values.update("held", (current) => {
      const isBehind = current?.secret === held.secret &&
        current.generation.serial < generation.serial;
      return isBehind ? { secret: held.secret, generation } : current;
    });
    await (await this.#sessions.open(c)).save();
    return toTokens(generation);
  }

  async #renew({ secret, generation }: Held, sessionEnd: Date): Promise<Generation | undefined> {
    const handed = await this.#readHandOver(secret);
    const latest = handed && handed.serial > generation.serial ? handed : generation;
    if (!isDue(latest) || latest.refreshToken === undefined) {
      return hasEnded(latest) ? undefined : latest;
    }
    let tokens: OAuthTokens;
    try {
      tokens = await this.#client.refresh(latest.refreshToken);
    } catch (error) {
      if (error instanceof ProviderRefusal) {
        this.#app.log.info("A login could not be refreshed", { reason: error.message });
        return undefined;
      }
      const failure = unavailable(this.#app.log, error);
      if (hasEnded(latest)) throw failure;
      return latest;
    }
    const next = toGeneration({ ...tokens, idToken: latest.idToken }, latest.serial + 1);
    await this.#writeHandOver(secret, next, sessionEnd);
    return next;
  }

  async #readHandOver(secret: string): Promise<Generation | undefined> {
    const entry = await this.#app.store.get<{ format: number; sealed: string }>(keyOf(secret));
    if (!entry) return undefined;
    const { format, sealed } = entry.value;
    if (format !== FORMAT) {
      throw new StoreError("store_format", `Refreshed tokens have the unknown format ${format}`);
    }
    const { plaintext } = await compactDecrypt(sealed, base64url.decode(secret));
    return JSON.parse(new TextDecoder().decode(plaintext));
  }

  async #writeHandOver(secret: string, generation: Generation, sessionEnd: Date): Promise<void> {
    const sealed = await new CompactEncrypt(new TextEncoder().encode(JSON.stringify(generation)))
      .setProtectedHeader({ alg: "dir", enc: "A256GCM" })
      .encrypt(base64url.decode(secret));
    const ttl = Math.max(sessionEnd.getTime() - Date.now(), 0) + GRACE;
    await this.#app.store.commit({
      set: [{ key: keyOf(secret), value: { format: FORMAT, sealed }, ttl }],
    });
  }
}

function keyOf(secret: string): StoreKey {
  return ["oauth", fingerprint(secret)];
}

function isDue({ refreshAt = Infinity }: Generation): boolean {
  return Date.now() >= refreshAt;
}

function hasEnded({ expiresAt = Infinity }: Generation): boolean {
  return Date.now() >= expiresAt;
}

function toGeneration({ expiresAt: end, ...tokens }: OAuthTokens, serial: number): Generation {
  if (end === undefined) return { ...tokens, serial };
  const expiresAt = end.getTime();
  // With the full margin, a short-lived token would be due as soon as it came.
  const margin = Math.min(MARGIN, Math.max(expiresAt - Date.now(), 0) / 2);
  return { ...tokens, serial, expiresAt, refreshAt: expiresAt - margin };
}

function toTokens({ accessToken, refreshToken, idToken, expiresAt }: Generation): OAuthTokens {
  const end = expiresAt === undefined ? undefined : new Date(expiresAt);
  return { accessToken, refreshToken, idToken, expiresAt: end };
}
