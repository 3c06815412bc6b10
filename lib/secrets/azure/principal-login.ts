import type { PipelinePolicy } from "@azure/core-rest-pipeline";
import type { TokenCredential } from "@azure/identity";
import { messageOf, SetupError } from "../../base/mod.ts";
import { AzureError, refusalPolicy } from "./errors.ts";
import type { Settings } from "./options.ts";
import { clientOptions, loadSdk } from "./transport.ts";

/** What a service principal signs in with. */
export type Proof = { clientSecret: string } | { certificate: string; password?: string };

/** A login with a cache of its own, so a new one always asks Entra. */
export async function principalLogin(
  clientId: string,
  proof: Proof,
  settings: Settings,
): Promise<TokenCredential> {
  const sdk = await loadSdk(() => import("@azure/identity"));
  const { tenantId, endpoints: { authority } } = settings;
  const { policy, explain } = failureWitness();
  const options = {
    ...clientOptions(authority, settings),
    authorityHost: authority,
    // It would ask the public cloud whether the authority is to be trusted.
    disableInstanceDiscovery: true,
    // Had the SDK seen a 5xx, it would fail every sign-in for a minute, and give no reason.
    additionalPolicies: [policy, refusalPolicy(500)]
      .map((policy) => ({ policy, position: "perCall" as const })),
  };
  let login: TokenCredential;
  if ("clientSecret" in proof) {
    login = new sdk.ClientSecretCredential(tenantId, clientId, proof.clientSecret, options);
  } else {
    const { signAssertion } = await import("./assertion.ts");
    const tokenEndpoint = `${authority}/${tenantId}/oauth2/v2.0/token`;
    const sign = () => signAssertion(clientId, tokenEndpoint, proof.certificate, proof.password);
    login = new sdk.ClientAssertionCredential(tenantId, clientId, sign, options);
  }
  return { getToken: (scopes, options) => login.getToken(scopes, options).catch(explain) };
}

/** Keeps why the last request failed, for which a login has only a code and a link. */
function failureWitness(): { policy: PipelinePolicy; explain(error: unknown): never } {
  let failure: unknown;
  return {
    policy: {
      name: "porticoWitness",
      sendRequest: (request, next) =>
        next(request).catch((error) => {
          failure = error;
          throw error;
        }),
    },
    explain(error) {
      const isVague = /^(network|endpoints_resolution)_error/.test(messageOf(error));
      const cause = isVague ? failure ?? error : error;
      if (cause instanceof SetupError) throw cause;
      // It has no status, lest a caller take a 404 from here for one about its own request.
      throw new AzureError(`Signing in failed: ${messageOf(cause) || "Entra is throttling it"}`);
    },
  };
}
