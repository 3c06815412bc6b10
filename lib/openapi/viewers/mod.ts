/**
 * Pages that show an OpenAPI document: Swagger UI, ReDoc, or a viewer of your own. Their files come
 * from the app itself, so they work with no internet.
 * @module
 */
export { type ApiViewer, apiViewer, type ApiViewerOptions } from "./api-viewer.ts";
export { redoc } from "./redoc.ts";
export { swaggerUi } from "./swagger-ui.ts";
