import { dirname } from "node:path";
import { html, raw } from "hono/html";
import {
  checkChoice,
  checkKeys,
  declareAsset,
  existingFolder,
  invalidOption,
  show,
} from "../base/mod.ts";
import { type App, sendText } from "../core/mod.ts";
import { type AssetRenderer, HttpError } from "../http/mod.ts";
import type { TemplateFile } from "./engines/engine.ts";
import { addErrorPages } from "./error-pages.ts";
import { HTML_TYPE } from "./formats.ts";
import { checkRecord, resolveTemplateOptions, TEMPLATE_KEYS, type ViewData } from "./options.ts";
import { declarePage } from "./page.ts";
import { Providers } from "./providers.ts";
import { Renderer } from "./renderer.ts";
import { TemplateError } from "./template-error.ts";
import type { RenderViewOptions, Views, ViewsOptions } from "./views.ts";

/**
 * Gives an app views, and templates for its error pages. Each template is compiled once; in the
 * `development` environment it is compiled again after an edit.
 *
 * @example
 * ```ts
 * import { createApp } from "@portico/server";
 * import { createViews } from "@portico/server/views";
 *
 * const app = createApp();
 * const views = createViews(app);
 * app.get("/hello/:name", ({ params }) => views.render("hello", { name: params.name }));
 * ```
 */
export function createViews(app: App, options: ViewsOptions = {}): Views {
  checkKeys("createViews", options, ["folders", "globals", "errorOutput", ...TEMPLATE_KEYS]);
  const settings = resolveTemplateOptions(options, app.root);
  const folderNamed = resolveFolders(app, options.folders ?? {});
  const globals = { basePath: app.basePath, ...checkRecord("globals", options.globals ?? {}) };
  const errorOutput = checkChoice("errorOutput", options.errorOutput ?? "page", ["page", "text"]);
  const renderer = new Renderer(settings, { reloads: app.environment === "development" });
  const providers = new Providers();
  let convertMarkdown: ((text: string) => string) | undefined;
  addErrorPages(app, renderer, globals);

  function find(name: string, folder: string | undefined): TemplateFile {
    if (typeof name !== "string") throw invalidOption("name", "the name of a view", name);
    const file = renderer.find(folderNamed(folder), name);
    if (!file) throw new HttpError(404, `No view named ${show(name)}`);
    return file;
  }

  async function run(file: TemplateFile, data: object, { context }: RenderViewOptions) {
    return renderer.render(file, {
      data: checkRecord("data", data),
      shared: context ? { ...globals, ...await providers.dataFor(context) } : globals,
      fallbackFolder: app.folders.views,
    });
  }

  /** The markup to show in place of a broken view. Throws unless `errorOutput` asks for that. */
  async function explain(error: unknown) {
    if (errorOutput === "page" || !(error instanceof TemplateError)) throw error;
    app.log.error(error);
    return await html`<pre>${error.message}</pre>`;
  }

  const views: Views = {
    async render(name, data = {}, renderOptions = {}) {
      checkKeys("views.render", renderOptions, ["folder", "context"]);
      const file = find(name, renderOptions.folder);
      // Its values are escaped for another format, or not at all, so it must not pass for HTML.
      if (file.type !== HTML_TYPE) {
        throw invalidOption("name", "an HTML view; views.send and views.renderText take any", name);
      }
      try {
        return raw(await run(file, data, renderOptions));
      } catch (error) {
        const markup = await explain(error);
        renderOptions.context?.status(500);
        return markup;
      }
    },

    async renderText(name, data = {}, renderOptions = {}) {
      checkKeys("views.renderText", renderOptions, ["folder", "context"]);
      return await run(find(name, renderOptions.folder), data, renderOptions);
    },

    async send(c, name, data = {}, sendOptions = {}) {
      checkKeys("views.send", sendOptions, ["folder", "status", "headers"]);
      const file = find(name, sendOptions.folder);
      const headers = new Headers(sendOptions.headers);
      if (!headers.has("content-type")) headers.set("content-type", file.type);
      try {
        const text = await run(file, data, { context: c });
        return sendText(c, text, { format: "html", status: sendOptions.status, headers });
      } catch (error) {
        return c.send(await explain(error), { format: "html", status: 500 });
      }
    },

    page(path, pageOptions = {}) {
      const has = (name: string, folder?: string) => !!renderer.find(folderNamed(folder), name);
      return declarePage({ router: app, send: views.send, has }, path, pageOptions);
    },

    async markdown(text) {
      if (typeof text !== "string") throw invalidOption("text", "a string", text);
      convertMarkdown ??= (await import("./engines/markdown.ts"))
        .markdownConverter(settings.markdown);
      return raw(convertMarkdown(text));
    },

    provide: (provider) => providers.add(provider),
    assets: assetRenderer(renderer, globals, app.folders.views),
  };
  return views;
}

/** Returns the function that gives the path of a named folder, or of the default one. */
function resolveFolders(
  app: App,
  given: NonNullable<ViewsOptions["folders"]>,
): (name: string | undefined) => string {
  checkRecord("folders", given);
  const paths = new Map<string, string>();
  for (const [name, path] of Object.entries(given)) {
    paths.set(name, declareAsset(existingFolder(`folders.${name}`, path, app.root)));
  }
  return (name) => {
    const path = name === undefined ? app.folders.views : paths.get(name);
    if (path === undefined) throw invalidOption("folder", 'a name in the option "folders"', name);
    return path;
  };
}

function assetRenderer(renderer: Renderer, globals: ViewData, viewsFolder: string): AssetRenderer {
  return {
    extensions: renderer.dynamicExtensions,
    async render(path) {
      const file = renderer.describe(dirname(path), path);
      if (!file?.engine.isDynamic) throw invalidOption("path", "that of a template", path);
      return await renderer.render(file, {
        data: {},
        shared: globals,
        fallbackFolder: viewsFolder,
      });
    },
  };
}
