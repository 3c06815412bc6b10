import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { findProgram } from "./programs.ts";

/** The tests of an isolate, which run one at a time, share one Chromium. */
let launching: Promise<Browser> | undefined;

Deno.test.afterAll(async () => await (await launching)?.close());

/** A headless Chromium that reaches only loopback. */
export function sharedBrowser(): Promise<Browser> {
  return launching ??= chromium.launch({
    executablePath: findProgram("chromium"),
    args: [
      "--disable-quic",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
    ],
  });
}

/** A page with cookies, a cache and connections of its own. `await using` closes it. */
export async function openPage(
  options: BrowserContextOptions = {},
): Promise<Page & { dialogs: string[] }> {
  const context = await (await sharedBrowser()).newContext({ ignoreHTTPSErrors: true, ...options });
  const page = await context.newPage();
  // A script that should have stayed text shows itself by opening one.
  const dialogs: string[] = [];
  page.on("dialog", (dialog) => {
    dialogs.push(dialog.message());
    return dialog.dismiss();
  });
  return Object.assign(page, { dialogs, [Symbol.asyncDispose]: () => context.close() });
}
