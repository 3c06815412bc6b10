import { checkSecrets, isSecret, type Secret } from "../../base/mod.ts";
import { Followed, secretsIn, unavailable } from "../followed.ts";
import { fingerprint } from "../secrets.ts";
import type { Verifier } from "../types.ts";

/**
 * A verifier for a list of keys or tokens, each of at least 16 characters. A key that is a `Secret`
 * is followed as it changes.
 */
export function knownKeys<User>(
  entries: readonly { key: string | Secret<string | readonly string[]>; user: User }[],
): Verifier<string, User> {
  const fixed = entries.flatMap(({ key, user }) => isSecret(key) ? [] : [{ key, user }]);
  if (fixed.length > 0 || entries.length === 0) checkSecrets("key", fixed.map(({ key }) => key));
  // Looking up a hash takes a time that says nothing about the key.
  const users = new Map(fixed.map(({ key, user }) => [fingerprint(key), user]));
  if (fixed.length === entries.length) return (key) => users.get(fingerprint(key));

  const followed = entries.flatMap(({ key, user }) =>
    isSecret(key) ? [{ hashes: followHashes(key), user }] : []
  );
  const find = (hash: string) =>
    users.get(hash) ?? followed.find(({ hashes }) => hashes.current?.has(hash))?.user;

  async function findAnew(key: string): Promise<User | undefined> {
    await Promise.all(followed.map(({ hashes }) => hashes.newerThan(hashes.current, key)));
    const user = find(fingerprint(key));
    if (user === undefined && followed.some(({ hashes }) => !hashes.isKnown)) throw unavailable();
    return user;
  }

  return (key) => find(fingerprint(key)) ?? findAnew(key);
}

function followHashes(secret: Secret<unknown>): Followed<Set<string>> {
  return Followed.of(secret, {
    parse: (value) => secretsIn("key", value),
    combine: (keys) => new Set(keys.map(fingerprint)),
  });
}
