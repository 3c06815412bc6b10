import { readPfx } from "../../../core/mod.ts";
import type { CredentialOutputs } from "../../rotation/kinds.ts";
import { AzureError, calling } from "../errors.ts";
import type { Settings } from "../options.ts";
import { principalLogin, type Proof } from "../principal-login.ts";
import { Patience } from "../waiting.ts";
import { CONFIRMATIONS } from "./principal.ts";

/** Entra does not know the secret, knows only expired ones, or does not know the certificate. */
const NOT_KNOWN_YET = /AADSTS(7000215|7000222|700027)\b/;
/** Conditional Access is applied only once the credential has been accepted. */
const BLOCKED_BY_POLICY = /AADSTS53003\b/;

/** What signs in, from the very outputs that consumers will get. */
export function proofOf(outputs: CredentialOutputs): Proof {
  const clientSecret = outputs.ServicePrincipalSecret;
  if (typeof clientSecret === "string") return { clientSecret };
  const { key, certificates: [certificate] } = readPfx(
    {
      label: "the new certificate",
      bytes: outputs.ServicePrincipalPrivateCertificate as Uint8Array,
    },
    String(outputs.ServicePrincipalPrivateCertificatePassword),
  );
  return { certificate: `${key.export({ type: "pkcs8", format: "pem" })}${certificate}` };
}

/** Signs in with a new credential until that has worked several times running. */
export async function verifyLogin(
  appId: string,
  proof: Proof,
  settings: Settings,
  signal: AbortSignal,
): Promise<void> {
  const patience = new Patience(settings, signal);
  const scope = `${settings.endpoints.graph}/.default`;
  let successes = 0;
  while (true) {
    try {
      await calling(`The new credential of ${appId}`, signal, async () => {
        const login = await principalLogin(appId, proof, settings);
        await login.getToken(scope, { abortSignal: signal });
      });
    } catch (error) {
      if (!(error instanceof AzureError)) throw error;
      if (BLOCKED_BY_POLICY.test(error.message)) return;
      if (!NOT_KNOWN_YET.test(error.message)) throw error;
      successes = 0;
      await patience.pauseOrFail(error.message);
      continue;
    }
    if (++successes === CONFIRMATIONS) return;
    await patience.pause();
  }
}
