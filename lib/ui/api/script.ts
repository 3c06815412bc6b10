import { checkFunction, checkKeys } from "../../base/mod.ts";
import {
  CONNECT_KEYS,
  connectApp,
  connectPage,
  type PageConnectOptions,
} from "../remote/connect.ts";
import { openPage, type PageSettings, readMaxEvents, runSession, toAppPage } from "./page/open.ts";
import type { AppPage, Page, PageEventOptions } from "./page/types.ts";

/** The options of a stand-alone script's `page` and `app`. */
export interface ScriptOptions extends PageConnectOptions, PageEventOptions {}

/** Builds one visitor's page. The session goes on when it returns, and ends if it throws. */
export type ScriptHandler = (page: Page<undefined>) => unknown;

/**
 * Opens a shared page from a stand-alone script. Unless told otherwise, it starts a local server if
 * none runs, and opens the browser. The script stays while it has a callback or waits for an event.
 * With no name, or `*` in it, the server makes one up.
 *
 * @example
 * ```ts
 * const hello = await page("hello");
 * hello.add(ui.text("Hello, world!"));
 * ```
 */
export function page(name?: string, options?: ScriptOptions): Promise<Page<undefined>>;
/** Opens a shared page with a made-up name. */
export function page(options: ScriptOptions): Promise<Page<undefined>>;
export async function page(...args: unknown[]): Promise<Page<undefined>> {
  const { name, connection, settings } = readArguments("page", args);
  return await openPage(await connectPage(name, connection), settings) as Page<undefined>;
}

/**
 * Serves an app page from a stand-alone script: each visitor gets a page of their own. The script
 * stays until the app page is closed.
 *
 * @example
 * ```ts
 * await app("clock", (page) => page.add(ui.text(`You came at ${new Date()}`)));
 * ```
 */
export function app(name: string, handler: ScriptHandler): Promise<AppPage>;
/** Serves an app page with options. */
export function app(name: string, options: ScriptOptions, handler: ScriptHandler): Promise<AppPage>;
/** Serves an app page with a made-up name. */
export function app(handler: ScriptHandler): Promise<AppPage>;
/** Serves an app page with a made-up name and options. */
export function app(options: ScriptOptions, handler: ScriptHandler): Promise<AppPage>;
export async function app(...args: unknown[]): Promise<AppPage> {
  const handler = args.pop() as (page: Page) => unknown;
  checkFunction("handler", handler);
  const { name, connection, settings } = readArguments("app", args);
  return toAppPage(
    await connectApp(name, connection, (link) => runSession(link, settings, handler)),
  );
}

function readArguments(
  owner: string,
  args: unknown[],
): { name: string | undefined; connection: PageConnectOptions; settings: PageSettings } {
  const [name, options = {}] = typeof args[0] === "object" ? [undefined, ...args] : args;
  checkKeys(owner, options as object, [...CONNECT_KEYS, "maxEvents"]);
  const { maxEvents, ...connection } = options as ScriptOptions;
  return {
    name: name as string | undefined,
    connection,
    settings: {
      maxEvents: readMaxEvents({ maxEvents }),
      report: (message, error) =>
        console.error(`portico: ${message}${error ? ":" : ""}`, error ?? ""),
    },
  };
}
