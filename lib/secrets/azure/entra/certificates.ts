import type { CredentialOutputs } from "../../rotation/kinds.ts";
import { toText } from "../../rotation/text.ts";
import { whileBusy } from "../waiting.ts";
import type { Validity } from "./passwords.ts";
import type { Listed, Principal } from "./principal.ts";

/** Which certificates a change is about. */
export interface Labels {
  /** That of the certificate to add or remove. */
  own: string;
  /** Those of the certificates that consumers may hold. */
  live: readonly string[];
}

/** Makes a certificate and adds it. */
export async function addCertificate(
  principal: Principal,
  labels: Labels,
  commonName: string,
  validity: Validity,
): Promise<CredentialOutputs> {
  const { makeCertificate } = await import("../../rotation/certificate.ts");
  const password = crypto.randomUUID();
  const made = await makeCertificate({
    commonName,
    notBefore: new Date(validity.startDateTime),
    notAfter: new Date(validity.endDateTime),
    password,
  });
  const entry = {
    keyId: crypto.randomUUID(),
    displayName: labels.own,
    type: "AsymmetricX509Cert",
    usage: "Verify",
    key: toText(made.der),
    ...validity,
  };
  await replaceCertificates(principal, labels, [entry]);
  return {
    ServicePrincipalPublicCertificate: made.der,
    ServicePrincipalPrivateCertificate: made.pfx,
    ServicePrincipalPrivateCertificatePassword: password,
    ServicePrincipalCertificateThumbprint: made.thumbprint,
    ServicePrincipalCertificateValidFrom: validity.startDateTime,
    ServicePrincipalCertificateValidTo: validity.endDateTime,
  };
}

/** Puts `entries` in the place of the certificates labelled `labels.own`. */
export async function replaceCertificates(
  principal: Principal,
  labels: Labels,
  entries: readonly Listed[],
): Promise<void> {
  const isOwn = ({ displayName }: Listed) => displayName === labels.own;
  const hasChanged = await whileBusy(principal.settings, principal.signal, async () => {
    const list = await completeList(principal, labels);
    if (entries.length === 0 && !list.some(isOwn)) return false;
    await principal.update({ keyCredentials: [...list.filter((one) => !isOwn(one)), ...entries] });
    return true;
  });
  if (!hasChanged) return;
  // The next change starts from a read, which must not undo this one.
  const idsOf = (list: readonly Listed[]) => list.map(({ keyId }) => keyId).join();
  await principal.settled("keyCredentials", (list) => idsOf(list.filter(isOwn)) === idsOf(entries));
}

/**
 * Graph replaces the whole list and has no conditional write, so whatever a stale read lacks would
 * be deleted. A list must have the live certificates, and all that earlier reads showed. One that
 * is still missing when any change would have spread has been removed by someone else.
 */
function completeList(principal: Principal, { own, live }: Labels): Promise<Listed[]> {
  const seen = new Set<string>();
  return principal.settled("keyCredentials", (list, isLate) => {
    const ids = new Set(list.flatMap((one) => one.displayName === own ? [] : one.keyId));
    for (const id of ids) seen.add(id);
    const hasLive = live.every((label) => list.some(({ displayName }) => displayName === label));
    return isLate || (hasLive && ids.size === seen.size);
  });
}
