import type { CredentialOutputs } from "../../rotation/kinds.ts";
import { hasStatus } from "../errors.ts";
import { whileBusy } from "../waiting.ts";
import type { Principal } from "./principal.ts";

/** When a credential is valid, as Graph spells it. */
export interface Validity {
  startDateTime: string;
  endDateTime: string;
}

/** Adds a password with this label. */
export async function addPassword(
  principal: Principal,
  label: string,
  validity: Validity,
): Promise<CredentialOutputs> {
  const passwordCredential = { displayName: label, ...validity };
  const { keyId, secretText } = await whileBusy(
    principal.settings,
    principal.signal,
    () =>
      principal.act<{ keyId: string; secretText: string }>("addPassword", { passwordCredential }),
  );
  // An attempt whose reply was lost has left a password that nobody knows.
  await removePasswords(principal, label, keyId);
  return {
    ServicePrincipalSecret: secretText,
    ServicePrincipalSecretValidFrom: validity.startDateTime,
    ServicePrincipalSecretValidTo: validity.endDateTime,
    ServicePrincipalSecretKeyId: keyId,
  };
}

/** Removes the passwords with this label, other than the one with the id `spared`. */
export async function removePasswords(
  principal: Principal,
  label: string,
  spared?: string,
): Promise<void> {
  const passwords = await principal.settled(
    "passwordCredentials",
    (list) => spared === undefined || list.some(({ keyId }) => keyId === spared),
  );
  for (const { keyId, displayName } of passwords) {
    if (displayName !== label || keyId === spared) continue;
    try {
      const remove = () => principal.act("removePassword", { keyId });
      await whileBusy(principal.settings, principal.signal, remove);
    } catch (error) {
      const isGone = hasStatus(error, 400) && /No password credential found/.test(error.message);
      if (!isGone) throw error;
    }
  }
}
