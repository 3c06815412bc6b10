import type { Awaitable, Removable } from "../base/mod.ts";
import type { Context, Route } from "../core/mod.ts";
import type { AssetRenderer, SafeHtml } from "../http/mod.ts";
import type { TemplateOptions } from "./options.ts";
import type { ViewPageOptions } from "./page.ts";

/** Options of `createViews`. The default folder is the app's `folders.views`. */
export interface ViewsOptions extends TemplateOptions {
  /** More folders of views, by name. Relative ones are found from the app's root. */
  folders?: Readonly<Record<string, string | URL>>;
  /** Data for every view, partial, asset and error page. A view's own data beats it. */
  globals?: object;
  /**
   * What a broken view gives: `"page"` throws, which leads to the error page, and `"text"` puts the
   * message and the template's lines in place of the view, for any client to see. Default `"page"`.
   */
  errorOutput?: "page" | "text";
}

/** Options of {@linkcode Views.render} and {@linkcode Views.renderText}. */
export interface RenderViewOptions {
  /** The name of one of the extra folders. */
  folder?: string;
  /** The request's context. Without it the view gets no data from providers. */
  context?: Context;
}

/** Options of {@linkcode Views.send}. */
export interface SendViewOptions {
  /** The name of one of the extra folders. */
  folder?: string;
  /** By default what `c.status()` set, or else the route's lowest declared 2xx, or else 200. */
  status?: number;
  /** More headers for the response. */
  headers?: HeadersInit;
}

/** Returns data for the views and partials of a request. It runs at most once for each request. */
export type DataProvider = (c: Context) => Awaitable<object | undefined>;

/** An app's views. Made by `createViews`. A name that has no view is a 404 `HttpError`. */
export interface Views {
  /** Renders an HTML view to markup, which a handler can return. It refuses other formats. */
  render(name: string, data?: object, options?: RenderViewOptions): Promise<SafeHtml>;
  /** Renders a view of any format to a string, as for a mail or a file. */
  renderText(name: string, data?: object, options?: RenderViewOptions): Promise<string>;
  /** Answers with a view of any format, typed by its name: `feed.xml.pode` is sent as XML. */
  send(c: Context, name: string, data?: object, options?: SendViewOptions): Promise<Response>;
  /** Declares a GET route that answers with a view, which must exist. */
  page(path: string, options?: ViewPageOptions): Route;
  /** Turns Markdown into markup, which a handler can return. */
  markdown(text: string): Promise<SafeHtml>;
  /** Adds data to every view that is rendered for a request, such as the user or a CSRF token. */
  provide(provider: DataProvider): Removable;
  /** Renders templates among static files: `app.static("/", "public", { render: views.assets })`. */
  readonly assets: AssetRenderer;
}
