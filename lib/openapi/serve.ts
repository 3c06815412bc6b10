import { type Awaitable, pickKeys } from "../base/mod.ts";
import { type GroupOptions, type Route, sendText } from "../core/mod.ts";
import { attachment, negotiate, serialize } from "../http/mod.ts";
import { t } from "../schema/mod.ts";
import { type Source, writeDocument } from "./document.ts";
import type { OpenApiSpec } from "./options.ts";
import { isServedBy } from "./selection.ts";

/** The options that are handed to the document's own routes. */
export const SERVING_KEYS = ["auth", "access", "middleware", "endpoints"];

const FORMATS = ["json", "yaml"] as const;
type Format = typeof FORMATS[number];

const Query = t.Object({
  format: t.Optional(t.Enum(FORMATS)),
  spec: t.Optional(t.Enum(["3.1", "3.0"])),
  download: t.Optional(t.Union([t.Literal(""), t.Boolean()])),
});

/** Adds the routes at `path`, `path.json` and `path.yaml`. */
export function serveDocument(source: Source, path: string, usualSpec: OpenApiSpec): Route[] {
  const { app, options } = source;
  const textOf = rememberTexts(source);
  const guards = pickKeys(options, SERVING_KEYS) as Omit<GroupOptions, "access">;
  const router = app.group("", { ...guards, openapi: false });

  return [undefined, ...FORMATS].map((extension) =>
    router.get(
      extension ? `${path}.${extension}` : path,
      { query: Query },
      async ({ query }, c) => {
        const chosen = extension ?? query.format;
        const format = chosen ?? negotiate(c.req.header("accept") ?? null, FORMATS) ?? "json";
        if (!chosen) c.header("vary", "Accept", { append: true });
        if (query.download || query.download === "") {
          c.header("content-disposition", attachment(`openapi.${format}`));
        }
        const text = await textOf(format, query.spec ?? usualSpec, c.endpoint?.name);
        return sendText(c, text, { format });
      },
    )
  );
}

/** Writes each form of the document once, and again when routes or middleware have changed. */
function rememberTexts(source: Source) {
  const texts = new Map<string, Awaitable<string>>();
  let writtenFor: readonly unknown[] = [];

  return (format: Format, spec: OpenApiSpec, endpoint: string | undefined) => {
    const state = [...source.app.routes, ...source.app.middleware];
    if (state.length !== writtenFor.length || state.some((one, at) => one !== writtenFor[at])) {
      texts.clear();
      writtenFor = state;
    }
    const key = JSON.stringify([format, spec, endpoint]);
    if (!texts.has(key)) {
      // A public endpoint must not tell of the routes of a private one.
      const routes = source.app.routes.filter((route) => isServedBy(route, endpoint));
      const document = writeDocument(source, routes, spec);
      const text = format === "json"
        ? JSON.stringify(document, null, 2)
        : serialize(document, format);
      texts.set(key, text);
    }
    return texts.get(key)!;
  };
}
