/**
 * Azure: Key Vault as a vault and as a destination, and the rotation of Cosmos DB keys and of the
 * secrets and certificates of Entra service principals.
 * @module
 */
export { type Azure, azure } from "./azure.ts";
export type { AzureCredential, AzureEndpoints, AzureOptions, AzureTokenSource } from "./options.ts";
