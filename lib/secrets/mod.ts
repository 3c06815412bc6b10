/**
 * Vaults, and secrets that print as a mask.
 * @module
 */
export type * from "./vaults/types.ts";
export { envBackend, type EnvBackendOptions } from "./vaults/env-backend.ts";
export { folderBackend, type FolderBackendOptions } from "./vaults/folder-backend.ts";
export {
  type StoreBackend,
  storeBackend,
  type StoreBackendOptions,
} from "./vaults/store-backend.ts";
export { vault } from "./vaults/vault.ts";
export { fixedSecret, isSecret, type Secret } from "../base/mod.ts";
