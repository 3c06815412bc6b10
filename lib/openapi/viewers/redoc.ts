// This makes the package part of the module graph, so that it is installed and compiled in.
import "redoc/package.json" with { type: "json" };
import type { Removable } from "../../base/mod.ts";
import type { Router } from "../../core/mod.ts";
import { apiViewer, type ApiViewerOptions } from "./api-viewer.ts";

const [PAGE, PANEL, BORDER, TEXT, MUTED] = ["#16181d", "#20232a", "#3a3f4a", "#e6e8ec", "#a5abb6"];

/** ReDoc has no dark mode, only colours to set. */
const DARK_THEME = {
  colors: {
    primary: { main: "#8fb0ff" },
    success: { main: "#5fd08a" },
    error: { main: "#ff8a80" },
    text: { primary: TEXT, secondary: MUTED },
    border: { dark: BORDER, light: BORDER },
    gray: { 50: PANEL, 100: PANEL },
  },
  schema: {
    nestedBackground: PANEL,
    linesColor: BORDER,
    typeNameColor: MUTED,
    typeTitleColor: MUTED,
  },
  sidebar: { backgroundColor: PANEL, textColor: TEXT, activeTextColor: TEXT },
  typography: { code: { color: "#ffb4a8", backgroundColor: PANEL } },
  rightPanel: {
    backgroundColor: "#262b35",
    servers: {
      overlay: { backgroundColor: PANEL, textColor: TEXT },
      url: { backgroundColor: PAGE },
    },
  },
  fab: { backgroundColor: PANEL, color: TEXT },
};

/** For the parts that the theme does not reach. */
const DARK_STYLE = `html { color-scheme: dark; background: ${PAGE} }
#viewer h5, #viewer h5 span, #viewer select, #viewer label { color: ${MUTED} }
#viewer [role=tab][aria-selected=true] { background: ${BORDER}; color: ${TEXT} }`;

const START = `const style = document.head.appendChild(document.createElement("style"));
style.textContent = isDark ? ${JSON.stringify(DARK_STYLE)} : "";
const colors = isDark ? ${JSON.stringify(DARK_THEME)} : {};
Redoc.init(documentUrl, { sanitize: true, theme: colors, ...settings }, root);`;

/** Adds ReDoc, a reference to read. */
export function redoc<User>(router: Router, options: ApiViewerOptions<User> = {}): Removable {
  const files = { "redoc.js": new URL(import.meta.resolve("redoc/bundles/redoc.standalone.js")) };
  return apiViewer(router, { files, start: START }, { ...options, path: options.path ?? "/redoc" });
}
