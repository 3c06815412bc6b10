/**
 * Controlling a running app: restarts within the process, and keys on a terminal.
 * @module
 */
export { openBrowser } from "./browser.ts";
export { consoleKeys, type ConsoleKeysOptions } from "./console/console-keys.ts";
export type { ConsoleAction } from "./console/keys.ts";
export { type RestartFileOptions, restartOn, type RestartOnOptions } from "./restart-on.ts";
export { watchSources, type WatchSourcesOptions } from "./sources.ts";
export { supervise } from "./supervise.ts";
export type { AppSetUp, SuperviseOptions, Supervisor, SupervisorStatus } from "./types.ts";
