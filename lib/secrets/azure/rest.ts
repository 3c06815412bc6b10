import type {
  HttpMethods,
  Pipeline,
  PipelinePolicy,
  PipelineResponse,
} from "@azure/core-rest-pipeline";
import type { TokenCredential } from "@azure/identity";
import { AzureError, calling, refusalPolicy } from "./errors.ts";
import type { Settings } from "./options.ts";
import { clientOptions, lazily, loadSdk } from "./transport.ts";

/** A successful reply. */
export interface Reply<Body> {
  status: number;
  headers: PipelineResponse["headers"];
  body: Body;
}

interface Page<Item> {
  value: Item[];
  nextLink?: string;
  "@odata.nextLink"?: string;
}

const loadPipeline = () => loadSdk(() => import("@azure/core-rest-pipeline"));

/**
 * A PATCH is made from a read, and after the wait for a retry it would undo what others have changed
 * meanwhile. It then fails as a conflict, so that its caller reads again.
 */
function freshPatchPolicy(): PipelinePolicy {
  const outcomes = new WeakMap<object, string>();
  return {
    name: "porticoFreshPatches",
    async sendRequest(request, next) {
      if (request.method !== "PATCH") return await next(request);
      const outcome = outcomes.get(request);
      if (outcome) throw new AzureError(outcome, 409);
      outcomes.set(request, "Azure did not answer");
      const response = await next(request);
      outcomes.set(request, `Azure answered ${response.status}`);
      return response;
    },
  };
}

/** A JSON API at one origin, with the SDK's token cache and retries. */
export class RestApi {
  readonly #origin: string;
  readonly #options: ReturnType<typeof clientOptions>;
  readonly #pipeline: () => Promise<Pipeline>;

  constructor(origin: string, credential: TokenCredential, settings: Settings) {
    this.#origin = origin;
    this.#options = clientOptions(origin, settings);
    this.#pipeline = lazily(async () => {
      const sdk = await loadPipeline();
      const pipeline = sdk.createPipelineFromOptions(this.#options);
      const scopes = `${origin}/.default`;
      pipeline.addPolicy(refusalPolicy(300));
      pipeline.addPolicy(sdk.bearerTokenAuthenticationPolicy({ credential, scopes }));
      pipeline.addPolicy(freshPatchPolicy(), { afterPhase: "Retry" });
      return pipeline;
    });
  }

  /** Sends a request to a path, or to a link from a reply. It throws unless the status is 2xx. */
  async send<Body>(
    method: HttpMethods,
    path: string,
    signal: AbortSignal,
    body?: object,
  ): Promise<Reply<Body>> {
    const url = new URL(path, this.#origin);
    const subject = `${method} ${url.host}${url.pathname}`;
    const { status, headers, bodyAsText } = await calling(subject, signal, async () => {
      const sdk = await loadPipeline();
      const request = sdk.createPipelineRequest({ method, url: url.href, abortSignal: signal });
      request.headers.set("accept", "application/json");
      if (body) {
        request.headers.set("content-type", "application/json");
        request.body = JSON.stringify(body);
      }
      return (await this.#pipeline()).sendRequest(this.#options.httpClient, request);
    });
    try {
      return { status, headers, body: JSON.parse(bodyAsText || "{}") };
    } catch {
      // The parser's message would quote the reply, which may hold a key.
      throw new AzureError(`${subject}: The reply is not JSON`);
    }
  }

  /** The items of a collection, through all its pages. */
  async *list<Item>(path: string, signal: AbortSignal): AsyncGenerator<Item> {
    let next: string | undefined = path;
    while (next) {
      const { body }: Reply<Page<Item>> = await this.send("GET", next, signal);
      yield* body.value;
      next = body.nextLink ?? body["@odata.nextLink"];
    }
  }
}
