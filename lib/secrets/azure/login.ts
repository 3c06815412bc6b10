import type { TokenCredential } from "@azure/identity";
import {
  checkKeys,
  checkText,
  invalidOption,
  isRecord,
  isSecret,
  type Secret,
  SetupError,
} from "../../base/mod.ts";
import type { AzureCredential, Settings } from "./options.ts";
import { principalLogin, type Proof } from "./principal-login.ts";
import { clientOptions, lazily, loadSdk } from "./transport.ts";

/** Checks the option `credential`, and returns the login that it describes. */
export function signIn(credential: AzureCredential, settings: Settings): TokenCredential {
  if (isRecord(credential)) {
    if ("getToken" in credential && typeof credential.getToken === "function") {
      return credential as TokenCredential;
    }
    if ("managedIdentity" in credential) return managedLogin(credential, settings);
    if ("clientSecret" in credential) {
      checkKeys("credential", credential, ["clientId", "clientSecret"]);
      const clientSecret = readerOf("clientSecret", credential.clientSecret);
      const read = async () => ({ clientSecret: await clientSecret() });
      return followingLogin(credential.clientId, read, settings);
    }
    if ("certificate" in credential) {
      checkKeys("credential", credential, ["clientId", "certificate", "password"]);
      const certificate = readerOf("certificate", credential.certificate);
      const password = credential.password === undefined
        ? undefined
        : readerOf("password", credential.password);
      const read = async () => ({ certificate: await certificate(), password: await password?.() });
      return followingLogin(credential.clientId, read, settings);
    }
  }
  throw new SetupError(
    "invalid_option",
    'Option "credential" must have clientSecret, certificate, managedIdentity or getToken',
  );
}

/** Unlike other bad options, a bad one is not shown. */
function readerOf(name: string, value: string | Secret): () => Promise<string> {
  if (isSecret(value)) return async () => await value.get();
  if (typeof value === "string" && value !== "") return () => Promise.resolve(value);
  throw new SetupError("invalid_option", `Option "credential.${name}" must be text or a secret`);
}

/** Keeps one login, with its tokens, for as long as the proof stays the same. */
function followingLogin(
  clientId: string,
  read: () => Promise<Proof>,
  settings: Settings,
): TokenCredential {
  checkText("credential.clientId", clientId);
  let current: { text: string; login(): Promise<TokenCredential> } | undefined;
  return {
    async getToken(scopes, options) {
      const proof = await read();
      const text = JSON.stringify(proof);
      if (current?.text !== text) {
        current = { text, login: lazily(() => principalLogin(clientId, proof, settings)) };
      }
      return (await current.login()).getToken(scopes, options);
    },
  };
}

function managedLogin(
  credential: { managedIdentity: true; clientId?: string },
  settings: Settings,
): TokenCredential {
  checkKeys("credential", credential, ["managedIdentity", "clientId"]);
  const { managedIdentity, clientId } = credential;
  if (managedIdentity !== true) {
    throw invalidOption("credential.managedIdentity", "true", managedIdentity);
  }
  if (clientId !== undefined) checkText("credential.clientId", clientId);
  const login = lazily(async () => {
    const { ManagedIdentityCredential } = await loadSdk(() => import("@azure/identity"));
    // Its address is the host's to choose, through variables.
    return new ManagedIdentityCredential({ ...clientOptions(undefined, settings), clientId });
  });
  return { getToken: async (scopes, options) => (await login()).getToken(scopes, options) };
}
