import type { HttpClient, PipelineOptions, PipelineRequest } from "@azure/core-rest-pipeline";
import {
  formatBytes,
  isDenial,
  messageOf,
  needing,
  permissionError,
  readUpTo,
  startTimer,
} from "../../base/mod.ts";
import { AzureError } from "./errors.ts";
import type { Settings } from "./options.ts";

/** The SDK retries by Node's error codes, which `fetch` does not give. */
const RETRIED = "ECONNRESET";
/** As in the SDK's own back-off. */
const LONGEST_BACK_OFF = 64_000;

/** Imports a package of the SDK, which reads many variables and names the system to Azure. */
export function loadSdk<Module>(load: () => Promise<Module>): Promise<Module> {
  return needing("Azure", "--allow-sys=osRelease, and --ignore-env or --allow-env", async () => {
    // In the SDK, a denial of this would be an unhandled rejection.
    Deno.osRelease();
    return await load();
  });
}

/** Makes a value at its first use. A failure is not remembered. */
export function lazily<Value>(make: () => Promise<Value>): () => Promise<Value> {
  let made: Promise<Value> | undefined;
  return () =>
    made ??= make().catch((error) => {
      made = undefined;
      throw error;
    });
}

/**
 * The options of an SDK client that reaches only `origin`. The SDK follows the links in replies,
 * for pages and token endpoints, wherever they lead.
 */
export function clientOptions(
  origin: string | undefined,
  settings: Settings,
): PipelineOptions & { httpClient: HttpClient } {
  const backOffs = new WeakMap<PipelineRequest, number>();
  const sendRequest: HttpClient["sendRequest"] = async (request) => {
    const target = new URL(request.url).origin;
    if (origin !== undefined && target !== origin) {
      throw new AzureError(`A reply from ${origin} led to ${target}, which was not followed`);
    }
    const { createHttpHeaders } = await import("@azure/core-rest-pipeline");
    const { response, bodyAsText } = await exchange(request, settings);
    const headers = createHttpHeaders(Object.fromEntries(response.headers));
    // The SDK repeats a 429 only if it names a time, which Graph and Key Vault do not always.
    if (response.status === 429 && !headers.has("retry-after")) {
      const pause = backOffs.get(request) ?? settings.pollInterval;
      backOffs.set(request, Math.min(pause * 2, LONGEST_BACK_OFF));
      headers.set("retry-after-ms", pause);
    }
    return { request, status: response.status, headers, bodyAsText };
  };
  return {
    httpClient: { sendRequest },
    redirectOptions: { maxRetries: 0 },
    retryOptions: { maxRetries: settings.retries, retryDelayInMs: settings.pollInterval },
  };
}

async function exchange(request: PipelineRequest, settings: Settings) {
  const { host } = new URL(request.url);
  const deadline = new AbortController();
  const timer = startTimer(
    () => deadline.abort(new Error(`it took more than ${settings.timeout} ms`)),
    settings.timeout,
  );
  const caller = request.abortSignal instanceof AbortSignal ? [request.abortSignal] : [];
  try {
    const response = await settings.fetch(request.url, {
      method: request.method,
      headers: request.headers.toJSON(),
      body: request.body as string | undefined,
      redirect: "manual",
      signal: AbortSignal.any([deadline.signal, ...caller]),
    });
    return { response, bodyAsText: await readText(response, settings.maxResponseSize) };
  } catch (error) {
    if (isDenial(error)) throw permissionError("Azure", `--allow-net=${host}`);
    if (error instanceof AzureError || request.abortSignal?.aborted) throw error;
    const { RestError } = await import("@azure/core-rest-pipeline");
    const reason = messageOf((error as Error).cause ?? error);
    throw new RestError(`No reply from ${host}: ${reason}`, { code: RETRIED });
  } finally {
    clearTimeout(timer);
  }
}

async function readText(response: Response, limit: number): Promise<string> {
  const bytes = await readUpTo(response.body, limit);
  if (bytes) return new TextDecoder().decode(bytes);
  throw new AzureError(`The reply is larger than ${formatBytes(limit)} ("maxResponseSize")`);
}
