import { Buffer } from "node:buffer";
import { createHmac, randomBytes } from "node:crypto";
import { isSecret, listIn, type Secret, SetupError, toList } from "../../base/mod.ts";
import { type Store, storeOnce } from "../../store/mod.ts";

const PREFIX = "whsec_";
/** Standard Webhooks asks for at least 24 bytes, which are 32 characters of base64. */
const SECRET = /^whsec_(?:[A-Za-z\d+/]{4}){8,}(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;
const KEY = ["webhook-secret"];

/** Gives the secrets to sign with, the newest first. */
export type SecretSource = () => Promise<readonly string[]>;

/** The option that holds the secrets. */
type SecretOption = string | readonly string[] | Secret<unknown>;

/** The secrets of an option, or else the app's own, which is generated once and kept. */
export function secretSource(
  option: string,
  given: SecretOption | undefined,
  store: Store,
): SecretSource {
  if (given !== undefined) return givenSecrets(option, given);
  let kept: string | undefined;
  return async () => [kept ??= await keptSecret(store)];
}

/** The secrets of an option. A `Secret` is read for each message, and may hold a list. */
export function givenSecrets(option: string, given: SecretOption): SecretSource {
  if (isSecret(given)) {
    return async () => {
      const value = await given.get();
      return checkSigningSecrets(option, listIn(value) ?? [value]);
    };
  }
  const secrets = checkSigningSecrets(option, toList(given));
  return () => Promise.resolve(secrets);
}

function checkSigningSecrets(option: string, secrets: readonly unknown[]): string[] {
  const isValid = (secret: unknown): secret is string =>
    typeof secret === "string" && SECRET.test(secret);
  if (secrets.length > 0 && secrets.every(isValid)) return [...secrets];
  // Unlike other bad values, this one is not shown.
  throw new SetupError(
    "invalid_option",
    `Option "${option}" must be "${PREFIX}" and then at least 24 random bytes in base64`,
  );
}

/** The value of `webhook-signature`: one signature for each secret. */
export function sign(secrets: readonly string[], content: string): string {
  return secrets.map((secret) => {
    const key = Buffer.from(secret.slice(PREFIX.length), "base64");
    return `v1,${createHmac("sha256", key).update(content).digest("base64")}`;
  }).join(" ");
}

function keptSecret(store: Store): Promise<string> {
  return storeOnce(store, KEY, () => PREFIX + randomBytes(32).toString("base64"));
}
