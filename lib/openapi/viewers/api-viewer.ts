import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { html } from "hono/html";
import {
  checkChoice,
  checkKeys,
  checkText,
  getOwn,
  invalidOption,
  isRecord,
  needing,
  type Removable,
  toList,
} from "../../base/mod.ts";
import {
  type AccessRule,
  appOf,
  type AuthMethod,
  type GroupOptions,
  type Router,
  underBase,
} from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";

const ROUTE_KEYS = ["auth", "access", "middleware", "endpoints"] as const;
const KEYS = ["path", "document", "title", "theme", "origins", "settings", ...ROUTE_KEYS];
const START = "start.js";

/** A program that shows an OpenAPI document in a browser. */
export interface ApiViewer {
  /** Its files, by the names that they are served under. The page loads each `.css` and `.js`. */
  readonly files: Readonly<Record<string, URL>>;
  /**
   * The source of the module that starts it. It can import an `.mjs` as `./NAME`, and has the
   * constants `root` (an empty element), `documentUrl`, `theme`, `isDark` and `settings`.
   */
  readonly start: string;
}

/** Options of a viewer's page. */
export interface ApiViewerOptions<User = unknown>
  extends Pick<GroupOptions, "middleware" | "endpoints"> {
  /** Who may open the page. The document has a setting of its own. */
  auth?: AuthMethod<User> | false;
  /** Rules that they must pass. */
  access?: AccessRule<NoInfer<User>> | readonly AccessRule<NoInfer<User>>[];
  /** Where the page is. Its files are below that. Default `"/docs"`, or `"/redoc"` for ReDoc. */
  path?: string;
  /** The URL of the document. Default `"/openapi.json"`. */
  document?: string;
  /** The page's title. Default `"API"`. */
  title?: string;
  /** Default `"system"`, which follows the reader's own setting. */
  theme?: "system" | "light" | "dark";
  /** Other origins that the page may call, such as those of the document's `servers`. */
  origins?: string | readonly string[];
  /** The viewer's own options, as JSON. Anyone who can open the page can read them. */
  settings?: Readonly<Record<string, unknown>>;
}

/** Adds a page that shows a document with any viewer. */
export function apiViewer<User>(
  router: Router,
  viewer: ApiViewer,
  options: ApiViewerOptions<User> = {},
): Removable {
  checkKeys("a viewer", options, KEYS);
  checkViewer(viewer);
  const {
    path = "/docs",
    document = "/openapi.json",
    title = "API",
    theme = "system",
    origins,
    settings = {},
    ...shared
  } = options;
  if (!/^\/[^:*]*$/.test(path)) throw invalidOption("path", "a path with no parameters", path);
  checkText("document", document);
  checkChoice("theme", theme, ["system", "light", "dark"]);
  const policy = policyFor([...toList(origins), ...toList(URL.parse(document)?.origin)]);
  const documentUrl = underBase(appOf(router), document);
  const script = `const root = document.getElementById("viewer");
const { documentUrl, theme, settings } = ${JSON.stringify({ documentUrl, theme, settings })};
const isDark = theme === "system" ? matchMedia("(prefers-color-scheme: dark)").matches : theme === "dark";
${viewer.start}`;

  const routeOptions = { ...shared, openapi: false } as { openapi: false };
  const named = (extension: string) =>
    Object.keys(viewer.files).filter((name) => name.endsWith(extension));
  const page = router.get(path, routeOptions, (_, c) => {
    // A group's prefix may have parameters, so this comes from the request.
    const base = `${c.basePath}${c.req.path.replace(/\/$/, "")}/assets`;
    c.header("content-security-policy", policy);
    // deno-fmt-ignore
    return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
${named(".css").map((name) => html`<link rel="stylesheet" href="${base}/${name}">`)}
<body style="margin: 0">
<div id="viewer"></div>
<noscript><a href="${documentUrl}">${title}</a></noscript>
${named(".js").map((name) => html`<script src="${base}/${name}"></script>`)}
<script type="module" src="${base}/${START}"></script>
</body>
</html>`;
  });

  const assets = router.get(`${path.replace(/\/$/, "")}/assets/:name`, routeOptions, (_, c) => {
    const name = c.req.param("name") ?? "";
    if (name === START) {
      return c.body(script, 200, {
        "content-type": "text/javascript; charset=utf-8",
        "cache-control": "no-cache",
      });
    }
    const file = getOwn(viewer.files, name);
    if (!file) throw new HttpError(404);
    return c.sendFile(file);
  });

  return {
    remove() {
      page.remove();
      assets.remove();
    },
  };
}

function checkViewer(viewer: ApiViewer): void {
  checkKeys("viewer", viewer, ["files", "start"]);
  checkText("viewer.start", viewer.start);
  if (!isRecord(viewer.files)) throw invalidOption("viewer.files", "an object", viewer.files);
  for (const [name, file] of Object.entries(viewer.files)) {
    if (!/^\w[\w.-]*$/.test(name) || name === START) {
      throw invalidOption("viewer.files", `keyed by plain file names other than ${START}`, name);
    }
    if (!(file instanceof URL) || file.protocol !== "file:") {
      throw invalidOption(`viewer.files.${name}`, "a file: URL", file);
    }
    const flag = `--allow-read=${dirname(fileURLToPath(file))}`;
    needing("The API viewer", flag, () => Deno.statSync(file));
  }
}

/** Viewers need inline styles. The policy also keeps their logos and telemetry off the network. */
function policyFor(origins: readonly string[]): string {
  for (const origin of origins) {
    if (URL.parse(origin)?.origin !== origin || /[;,]/.test(origin)) {
      throw invalidOption("origins", 'origins such as "https://api.example"', origin);
    }
  }
  return [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "font-src 'self' data:",
    "worker-src 'self' blob:",
    ["connect-src 'self'", ...origins].join(" "),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'self'",
  ].join("; ");
}
