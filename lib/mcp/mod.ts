/**
 * A Model Context Protocol server: routes and hand-written tools, resources and prompts for AI
 * clients, over Streamable HTTP.
 * @module
 */
export type { McpCall, McpLogLevel, McpSampleOptions } from "./call.ts";
export { content, type McpContent, type McpContentBuilders } from "./content.ts";
export { type ToolGroup, toolGroup } from "./group.ts";
export { type Mcp, mcp } from "./mcp.ts";
export type { McpOptions, McpSessionOptions, RouteSelection } from "./options.ts";
export { type Prompt, prompt, type PromptMessage, type PromptOptions } from "./prompt.ts";
export { type Resource, resource, type ResourceOptions } from "./resource.ts";
export { type Tool, tool, type ToolHints, type ToolOptions } from "./tool.ts";
