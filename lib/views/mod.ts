/**
 * Views: `.pode` templates, Pug, Markdown, plain HTML and engines of your own.
 * @module
 */
export { createViews } from "./create-views.ts";
export type {
  MarkdownOptions,
  PugFilter,
  PugOptions,
  TemplateOptions,
  ViewData,
  ViewEngine,
} from "./options.ts";
export type { ViewPageInput, ViewPageOptions } from "./page.ts";
export { renderTemplate, type RenderTemplateOptions } from "./render-template.ts";
export { TemplateError, type TemplateErrorCode } from "./template-error.ts";
export type {
  DataProvider,
  RenderViewOptions,
  SendViewOptions,
  Views,
  ViewsOptions,
} from "./views.ts";
