/**
 * Vaults, and secrets that print as a mask.
 * @module
 */
export type * from "./vaults/types.ts";
