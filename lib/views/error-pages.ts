import { isFolder } from "../base/mod.ts";
import { type App, type ErrorHandler, sendText } from "../core/mod.ts";
import { findErrorPage, PROBLEM_TYPES } from "../http/mod.ts";
import type { ViewData } from "./options.ts";
import type { Renderer } from "./renderer.ts";

/** Answers errors with the templates in the app's errors folder, if it has one. */
export function addErrorPages(app: App, renderer: Renderer, globals: ViewData): void {
  const folder = app.folders.errors;
  if (folder === undefined || !isFolder(folder)) return;

  const handler: ErrorHandler = async (_, c, { problem, format }) => {
    const path = findErrorPage(folder, problem.status, format, renderer.dynamicExtensions);
    const file = path === undefined ? undefined : renderer.describe(folder, path);
    // A plain file, such as `404.html`, is for the app to send.
    if (!file?.engine.isDynamic) return;

    const { status, title, detail, code, requestId, stack } = problem;
    const contentType = PROBLEM_TYPES[format];
    const url = c.req.url;
    const data = { url, status, title, detail, code, contentType, requestId, stack, problem };
    // Providers are left out: one of them may be what has failed.
    const job = { data, shared: globals, fallbackFolder: app.folders.views };
    const text = await renderer.render(file, job);
    return sendText(c, text, { format, status, headers: { "content-type": contentType } });
  };

  // The first handler that answers wins, so this one waits until the app has added its own.
  if (app.status === "created") app.on("start", () => void app.onError(handler));
  else app.onError(handler);
}
