import { createHash } from "node:crypto";
import {
  type Awaitable,
  checkChoice,
  checkFunction,
  checkKeys,
  type Duration,
  isSameSecret,
  pickKeys,
  toList,
  toMilliseconds,
} from "../../base/mod.ts";
import { type AuthMethod, clientTargetOf, type Context } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { authorization, customMethod, METHOD_KEYS, realmOf, type RealmOptions } from "../method.ts";
import { randomSecret } from "../secrets.ts";
import { type ThrottleOptions, withThrottle } from "../throttle.ts";
import { Nonces } from "./nonces.ts";

const HASHES = { "SHA-256": "sha256", "MD5": "md5" } as const;
const PARAMETER = /(?:^|,)\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/g;
const LONGEST_HEADER = 8192;

/** A hash that Digest can use. */
export type DigestAlgorithm = "SHA-256" | "MD5";

/** Options of {@linkcode digest}. */
export interface DigestOptions<User> extends RealmOptions<User> {
  /** The hashes on offer, the preferred one first. Default `["SHA-256"]`; old clients need MD5. */
  algorithms?: readonly DigestAlgorithm[];
  /** How long a challenge can be used. Default `"5m"`. */
  nonceMaxAge?: Duration;
  /** Limits failed logins, unless false. */
  throttle?: ThrottleOptions | false;
}

/** What a client sent. Every field is as its bytes came, one character each, but for `username`. */
interface Answer {
  readonly username: string;
  readonly fields: Readonly<Record<string, string>>;
  readonly algorithm: DigestAlgorithm;
  readonly method: string;
}

/** HTTP Digest authentication (RFC 7616). It needs each user's password itself, not a hash of it. */
export function digest<User>(
  find: (username: string, c?: Context) => Awaitable<{ user: User; password: string } | undefined>,
  options: DigestOptions<NoInfer<User>> = {},
): AuthMethod<User> {
  checkKeys("digest", options, ["realm", "algorithms", "nonceMaxAge", "throttle", ...METHOD_KEYS]);
  checkFunction("find", find);
  const algorithms = toList(options.algorithms ?? "SHA-256")
    .map((name) => checkChoice<DigestAlgorithm>("algorithms", name, ["SHA-256", "MD5"]));
  const nonces = new Nonces(toMilliseconds("nonceMaxAge", options.nonceMaxAge ?? "5m"));
  const [realm, quotedRealm] = [options.realm ?? "User", realmOf(options)];

  async function check(
    { username, fields, algorithm, method }: Answer,
    c?: Context,
  ): Promise<User | undefined> {
    const found = await find(username, c);
    const hash = (...parts: string[]) =>
      createHash(HASHES[algorithm]).update(parts.join(":"), "latin1").digest("hex");
    const secret = hash(asBytes(username), realm, asBytes(found?.password ?? randomSecret()));
    const expected = hash(
      secret,
      fields.nonce,
      fields.nc,
      fields.cnonce,
      "auth",
      hash(method, fields.uri),
    );
    return isSameSecret(expected, fields.response.toLowerCase()) ? found?.user : undefined;
  }

  return customMethod<Answer, User>({
    name: "digest",
    describe: { name: options.name ?? "digest", scheme: { type: "http", scheme: "digest" } },
    ...pickKeys(options, METHOD_KEYS),
    extract(c) {
      const header = authorization(c, "Digest");
      return header === undefined ? undefined : readAnswer(header, c, algorithms);
    },
    verify: withThrottle(check, options.throttle),
    // Only now, so that strangers can fill neither the list of used nonces nor a user's failures.
    postValidate(user, { fields }) {
      if (nonces.use(fields.nonce, parseInt(fields.nc, 16))) return user;
      throw new HttpError(401, "The nonce has expired or was used before", { code: "stale_nonce" });
    },
    challenge(error) {
      const stale = error?.code === "stale_nonce" ? ", stale=true" : "";
      const common = `qop="auth", nonce="${nonces.issue()}", charset=UTF-8${stale}`;
      return algorithms.map((algorithm) =>
        `Digest ${quotedRealm}, algorithm=${algorithm}, ${common}`
      );
    },
  });
}

function readAnswer(header: string, c: Context, algorithms: readonly DigestAlgorithm[]): Answer {
  const fields: Record<string, string> = Object.create(null);
  for (const [, name, quoted, bare] of header.slice(0, LONGEST_HEADER).matchAll(PARAMETER)) {
    fields[name.toLowerCase()] = quoted?.replace(/\\(.)/g, "$1") ?? bare;
  }
  const algorithm = algorithms.find((name) => name === (fields.algorithm ?? "MD5").toUpperCase());
  const isComplete = ["username", "nonce", "cnonce", "uri", "response"].every((name) =>
    fields[name]
  );
  if (!algorithm || !isComplete || fields.qop !== "auth" || !/^[\da-f]{8}$/i.test(fields.nc)) {
    throw new HttpError(401, `The Digest credentials need qop=auth and ${algorithms.join(" or ")}`);
  }
  // Otherwise an answer that was overheard could be spent on another resource.
  if (fields.uri.replace(/^https?:\/\/[^/]*/, "") !== asBytes(clientTargetOf(c))) {
    throw new HttpError(401, "The Digest credentials are for another URL");
  }
  const username = new TextDecoder("utf-8", { ignoreBOM: true }).decode(
    Uint8Array.from(fields.username, (char) => char.charCodeAt(0)),
  );
  return { username, fields, algorithm, method: c.req.method };
}

/** Text as a header would carry it: one character for each byte of its UTF-8. */
function asBytes(text: string): string {
  return Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join("");
}
