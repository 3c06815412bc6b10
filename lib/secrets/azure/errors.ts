import type { PipelinePolicy } from "@azure/core-rest-pipeline";
import { isRecord, messageOf, PorticoError } from "../../base/mod.ts";

const LONGEST_MESSAGE = 500;

/** A call to Azure failed. It has no `cause`, since the SDK's errors carry the request. */
export class AzureError extends PorticoError {
  /** The status of the reply, if there was one, under the name that the SDK's pollers read. */
  readonly statusCode: number | undefined;
  /** Azure's most specific code, such as `SecretDisabled`. */
  readonly reason: string | undefined;

  constructor(message: string, status?: number, reason?: string) {
    super("azure_failed", message);
    this.statusCode = status;
    this.reason = reason;
  }
}

/**
 * Throws for replies from this status up, before the SDK reads them. The Key Vault clients would
 * lose the inner code, and fail with a `TypeError` on what is not JSON.
 */
export function refusalPolicy(lowestStatus: number): PipelinePolicy {
  return {
    name: "porticoRefusals",
    async sendRequest(request, next) {
      const response = await next(request);
      if (response.status < lowestStatus) return response;
      throw refusal(response.status, response.bodyAsText ?? "");
    },
  };
}

/** Describes a refusal. Key Vault, Graph and Resource Manager shape theirs alike. */
function refusal(status: number, body: string): AzureError {
  const error = errorIn(body);
  const inner = isRecord(error.innererror) ? error.innererror : {};
  const reason = [inner.code, error.code].find((code) => typeof code === "string");
  const detail = typeof error.message === "string" ? `: ${error.message}` : "";
  const answer = `${status}${reason ? ` ${reason}` : ""}${detail}`.slice(0, LONGEST_MESSAGE);
  return new AzureError(`Azure answered ${answer}`, status, reason);
}

function errorIn(body: string): Record<string, unknown> {
  try {
    const reply = JSON.parse(body);
    // Cosmos DB leaves the wrapper out.
    return isRecord(reply.error) ? reply.error : reply;
  } catch {
    return {};
  }
}

/** Makes a call through the SDK, and turns what it throws into an error that is safe to log. */
export async function calling<Result>(
  subject: string,
  signal: AbortSignal | undefined,
  call: () => Promise<Result>,
): Promise<Result> {
  try {
    return await call();
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof PorticoError && !(error instanceof AzureError)) throw error;
    const known = error instanceof AzureError ? error : undefined;
    throw new AzureError(
      `${subject}: ${messageOf(error)}`,
      known?.statusCode,
      known?.reason,
    );
  }
}

/** Whether Azure answered with one of these statuses. */
export function hasStatus(error: unknown, ...statuses: number[]): error is AzureError {
  return error instanceof AzureError && statuses.some((status) => status === error.statusCode);
}

/** The result of a call, or undefined if Azure answers with one of these statuses. */
export async function unless<Result>(
  statuses: number[],
  call: Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await call;
  } catch (error) {
    if (hasStatus(error, ...statuses)) return undefined;
    throw error;
  }
}
