/**
 * Server-sent events and WebSockets.
 * @module
 */
export type { DisconnectCause, RealtimeConnectionOptions } from "./connection.ts";
export type { Fanout } from "./fanout.ts";
export { listHubs } from "./hub/switchboard.ts";
export type * from "./hub/types.ts";
export { type EventStream, eventStream } from "./sse/event-stream.ts";
export type { EventStreamOptions } from "./sse/exchange.ts";
export type { ServerEvent } from "./sse/frame.ts";
export type { ReplayOptions } from "./sse/history.ts";
export { sseHub } from "./sse/hub.ts";
export type * from "./sse/types.ts";
export type { AllowedOrigins } from "./websocket/handshake.ts";
export { webSocketHub } from "./websocket/hub.ts";
export type { MessageFormat, MessageOf, WebSocketCloseOptions } from "./websocket/messages.ts";
export { connectWebSocket } from "./websocket/outbound.ts";
export type { OutboundWebSocket, OutboundWebSocketOptions } from "./websocket/outbound-options.ts";
export type * from "./websocket/types.ts";
