import { pathToFileURL } from "node:url";
import {
  declareAsset,
  importProgramModule,
  invalidOption,
  isFile,
  needing,
  resolvePath,
  SetupError,
} from "../../base/mod.ts";
import { toPlain } from "../../http/mod.ts";
import type { TaskCall } from "./types.ts";

/** What JSON would turn into `{}`, or an object of numbers. */
const OPAQUE = [Response, ReadableStream, Blob, ArrayBuffer, Uint8Array, Map, Set];

/** What every handler is given. Each feature adds fields, which must be data. */
export type Call = Omit<TaskCall, "input">;

/** The handler of any feature. */
export type Handler = (call: never) => unknown;

/** The URL of a handler's module. A path starts from the app's root. */
export function moduleUrlOf(module: string | URL, root: string): string {
  if (typeof module !== "string" && !(module instanceof URL)) {
    throw invalidOption("handler", "a function, or the path or URL of a module", module);
  }
  if (/^https?:\/\//.test(String(module))) return declareAsset(String(module), "modules");
  const path = declareAsset(resolvePath("handler", module, root), "modules");
  if (!needing("The handler's module", `--allow-read=${path}`, () => isFile(path))) {
    throw new SetupError("invalid_option", `The handler's module does not exist: ${path}`);
  }
  return pathToFileURL(path).href;
}

/** Returns the default export of a module. */
export async function importHandler(url: string): Promise<Handler> {
  const { default: handler } = await importProgramModule(url);
  if (typeof handler === "function") return handler as Handler;
  throw new SetupError("invalid_option", `${url} must export its handler as the default`);
}

/** Calls a handler, with no `await` before it. */
export async function callHandler(handler: Handler, call: Call, asJson: boolean): Promise<unknown> {
  const result = await handler(call as never);
  return asJson ? toJsonData(result) : result;
}

/** A result as JSON has it. Stored as it is, an object would lose a `toJSON` that hides fields. */
export function toJsonData(result: unknown): unknown {
  if (OPAQUE.some((type) => result instanceof type)) {
    throw new TypeError("The handler must return data, not a Response, bytes, a Map or a Set");
  }
  return result === undefined ? undefined : toPlain(result);
}
