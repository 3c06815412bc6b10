import { nodeCrypto } from "./builtins.ts";

/** Compares secrets in constant time. An empty one, as from an unset variable, matches nothing. */
export function isSameSecret(a: string, b: string): boolean {
  const { createHash, timingSafeEqual } = nodeCrypto();
  const hashOf = (text: string) => createHash("sha256").update(text).digest();
  return timingSafeEqual(hashOf(a), hashOf(b)) && a !== "";
}
