/**
 * Live pages for a stand-alone script, with none of a server's modules. `@portico/server/ui` has
 * all of this too.
 * @module
 */
export * as ui from "./controls/builders.ts";
export type { ControlLayout } from "./controls/layout.ts";
export type {
  Control,
  ControlAlignment,
  ControlLength,
  ControlParent,
  LiveEvent,
} from "./controls/types.ts";
export type {
  AppPage,
  CommandValue,
  Page,
  PageEventOptions,
  PageMethods,
  PageProps,
  WaitEventOptions,
} from "./page/types.ts";
export type { PageConnectOptions } from "../remote/options.ts";
export { app, page, type ScriptHandler, type ScriptOptions } from "./script.ts";
