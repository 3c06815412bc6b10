// This makes the package part of the module graph, so that it is installed and compiled in.
import "swagger-ui-dist/package.json" with { type: "json" };
import type { Removable } from "../../base/mod.ts";
import type { Router } from "../../core/mod.ts";
import { apiViewer, type ApiViewerOptions } from "./api-viewer.ts";

const START = `document.documentElement.classList.toggle("dark-mode", isDark);
// Swagger UI's dark mode leaves this label dark on dark.
const style = document.head.appendChild(document.createElement("style"));
style.textContent = "html.dark-mode .examples-select__section-label { color: #e4e6e6 }";
SwaggerUIBundle({ deepLinking: true, validatorUrl: null, ...settings, url: documentUrl, domNode: root });`;

/** Adds Swagger UI, in which a reader can try each operation. */
export function swaggerUi<User>(router: Router, options: ApiViewerOptions<User> = {}): Removable {
  const files = {
    "swagger-ui.js": new URL(import.meta.resolve("swagger-ui-dist/swagger-ui-bundle.js")),
    "swagger-ui.css": new URL(import.meta.resolve("swagger-ui-dist/swagger-ui.css")),
  };
  return apiViewer(router, { files, start: START }, options);
}
