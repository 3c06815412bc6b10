/**
 * Metrics for Prometheus, liveness and readiness routes, and route names on OpenTelemetry spans.
 * @module
 */
export { health } from "./health.ts";
export type * from "./health-types.ts";
export type * from "./instrument-types.ts";
export { metrics } from "./metrics.ts";
export type { MonitoringRouteOptions } from "./serving.ts";
export { traceRoutes } from "./tracing.ts";
export type * from "./types.ts";
