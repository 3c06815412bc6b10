import type { CredentialKind, DestinationKind } from "../rotation/kinds.ts";
import type { VaultBackend } from "../vaults/types.ts";
import { cosmosKind } from "./cosmos/kind.ts";
import { entraKind } from "./entra/kind.ts";
import { keyVaultBackend } from "./key-vault/backend.ts";
import { KeyVaults } from "./key-vault/clients.ts";
import { keyVaultKind } from "./key-vault/destination.ts";
import { signIn } from "./login.ts";
import { type AzureOptions, resolveOptions } from "./options.ts";
import { RestApi } from "./rest.ts";

/** What one login to Azure can be used for. */
export interface Azure {
  /** The secrets of the key vault with this name, as the `backend` of a vault. */
  vault(name: string): VaultBackend;
  /** The credential kind that rotates the keys of a Cosmos DB account. */
  readonly cosmosDBAccount: CredentialKind;
  /** The credential kind that rotates the secret or certificate of a service principal. */
  readonly entraServicePrincipal: CredentialKind;
  /** The destination kind that writes secrets and certificates to key vaults. */
  readonly keyVaults: DestinationKind;
}

/** Describes a login to Azure. Nothing is loaded or sent until something uses it. */
export function azure(options: AzureOptions): Azure {
  const settings = resolveOptions(options);
  const { management, graph } = settings.endpoints;
  const login = signIn(options.credential, settings);
  const vaults = new KeyVaults(login, settings);
  return {
    vault: (name) => keyVaultBackend(vaults.open(name), settings),
    cosmosDBAccount: cosmosKind(new RestApi(management, login, settings), settings),
    entraServicePrincipal: entraKind(new RestApi(graph, login, settings), settings),
    keyVaults: keyVaultKind(vaults),
  };
}
