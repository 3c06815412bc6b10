import type { ServerContext } from "@modelcontextprotocol/server";
import type { Context } from "../core/mod.ts";
import type { Infer, Schema } from "../schema/mod.ts";
import type { Exchange } from "./exchange.ts";
import type { Questions } from "./questions.ts";

/** How much a message to the client matters, from least to most. */
export type McpLogLevel =
  | "debug"
  | "info"
  | "notice"
  | "warning"
  | "error"
  | "critical"
  | "alert"
  | "emergency";

/** Options of {@linkcode McpCall.sample}. */
export interface McpSampleOptions {
  /** The longest answer. Default 1,000. */
  maxTokens?: number;
  /** Instructions for the model. */
  systemPrompt?: string;
}

/** The second argument of a tool, resource or prompt. `User` is the user that it needs. */
export interface McpCall<User = unknown> {
  /** Whoever the endpoint's `auth`, or `protect`, found. */
  readonly user: User;
  /** The HTTP request that carried the call. Its response can no longer be changed. */
  readonly context: Context;
  /** Aborts when the client cancels the call, its login ends, or the app stops waiting for it. */
  readonly signal: AbortSignal;
  /** Reports how far the work has come, if the client asked to be told. */
  progress(done: number, total?: number, message?: string): void;
  /** Sends a message to the client's log, if the client wants its level. */
  log(level: McpLogLevel, data: unknown): void;
  /**
   * Asks the user to fill in a flat form, and gives `undefined` if they decline. The handler is
   * ended here and run again from its start with the answer, so ask before changing anything.
   */
  ask<Form extends Schema>(message: string, form: Form): Promise<Infer<Form> | undefined>;
  /** Asks the client's model for text. It runs the handler again, as `ask` does. */
  sample(prompt: string, options?: McpSampleOptions): Promise<string>;
}

/** Makes what a handler sees of one request. */
export function createCall(
  { c, logout }: Exchange,
  { mcpReq }: ServerContext,
  questions: Questions,
): McpCall {
  const progressToken = mcpReq._meta?.progressToken;
  // A client that has left must not fail the work that it started.
  const ignore = () => {};
  return {
    user: c.input.user,
    context: c,
    signal: logout ? AbortSignal.any([mcpReq.signal, logout]) : mcpReq.signal,
    progress(progress, total, message) {
      if (progressToken === undefined) return;
      const params = { progressToken, progress, total, message };
      mcpReq.notify({ method: "notifications/progress", params }).catch(ignore);
    },
    log: (level, data) => void mcpReq.log(level, data).catch(ignore),
    ask: (message, form) => questions.ask(message, form) as Promise<never>,
    sample: (prompt, options) => questions.sample(prompt, options),
  };
}
