import { checkKeys, messageOf, operatorError } from "../base/mod.ts";
import { type App, flushLogs } from "../core/mod.ts";
import { type LambdaHandler, lambdaHandler, type LambdaOptions } from "./lambda.ts";

const API_VARIABLE = "AWS_LAMBDA_RUNTIME_API";

/** Options of {@linkcode serveLambda}. */
export interface ServeLambdaOptions extends LambdaOptions {
  /** The host and port of Lambda's runtime API. Default: `AWS_LAMBDA_RUNTIME_API`. */
  api?: string;
}

/**
 * Starts an app and answers Lambda's events until the app stops. Lambda has no runtime for Deno, so
 * this is the main loop of a custom one.
 *
 * @example
 * ```ts
 * import { createApp } from "@portico/server";
 * import { serveLambda } from "@portico/server/lambda";
 * import { handle } from "hono-4/aws-lambda";
 *
 * const app = createApp();
 * app.get("/ping", () => ({ value: "pong" }));
 * await serveLambda(app, { adapter: handle });
 * ```
 */
export async function serveLambda(app: App, options: ServeLambdaOptions): Promise<void> {
  checkKeys("serveLambda", options, ["adapter", "maxResponseSize", "api"]);
  const { api = Deno.env.get(API_VARIABLE), ...handlerOptions } = options;
  const handler = lambdaHandler(app, handlerOptions);
  const stopping = new AbortController();
  let answering: Promise<void> | undefined;
  app.on("stopping", ({ waitUntil }) => {
    stopping.abort();
    if (answering) waitUntil(answering);
  });
  // Starting comes first, so that the command line can inspect the program outside Lambda.
  await app.start();
  try {
    if (!api) {
      throw operatorError("invalid_config", `This is not Lambda: ${API_VARIABLE} is not set`);
    }
    const invocations = `http://${api}/2018-06-01/runtime/invocation`;
    while (true) {
      // Asking for the next event lets Lambda freeze the process, perhaps for good.
      await flushLogs(app);
      const next = await fetch(`${invocations}/next`, { signal: stopping.signal });
      const payload = await next.text();
      if (!next.ok) throw new Error(`Lambda's runtime API answered ${next.status}: ${payload}`);
      await (answering = invoke(app, handler, { invocations, headers: next.headers, payload }));
    }
  } catch (error) {
    if (!stopping.signal.aborted) throw error;
  } finally {
    await app.stop();
  }
}

/** One event, and where its answer goes. */
interface Invocation {
  readonly invocations: string;
  readonly headers: Headers;
  readonly payload: string;
}

async function invoke(app: App, handler: LambdaHandler, invocation: Invocation): Promise<void> {
  const { invocations, headers, payload } = invocation;
  const awsRequestId = headers.get("lambda-runtime-aws-request-id");
  const deadline = Number(headers.get("lambda-runtime-deadline-ms"));
  const context = {
    awsRequestId,
    invokedFunctionArn: headers.get("lambda-runtime-invoked-function-arn"),
    getRemainingTimeInMillis: () => deadline - Date.now(),
  };

  async function tell(outcome: "response" | "error", value: object): Promise<void> {
    const init = { method: "POST", body: JSON.stringify(value) };
    const reply = await fetch(`${invocations}/${awsRequestId}/${outcome}`, init);
    const reason = await reply.text();
    if (!reply.ok) app.log.error("Lambda refused an answer", { status: reply.status, reason });
  }

  let result: object;
  try {
    result = await handler(JSON.parse(payload), context);
  } catch (error) {
    app.log.error("An event could not be answered", { error });
    const errorType = error instanceof Error ? error.name : "Error";
    return await tell("error", { errorType, errorMessage: messageOf(error) });
  }
  await tell("response", result);
}
