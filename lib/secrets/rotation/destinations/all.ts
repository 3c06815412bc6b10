export type { FileDestinationOptions } from "./confined-file.ts";
export { toEnvFiles } from "./env-files.ts";
export { toFiles } from "./files.ts";
export { type MockDestinationOptions, toMock } from "./mock.ts";
export { toVaults } from "./vaults.ts";
export { toWebhooks } from "./webhooks.ts";
