import { HonoRequest } from "hono/request";
import { HttpError, type RequestBody } from "../../http/mod.ts";

type MatchResult = ConstructorParameters<typeof HonoRequest>[2];

/** What Hono's request shows of the routing. */
export interface Routing {
  readonly path: string;
  readonly routePath: string;
  readonly params: Readonly<Record<string, string>>;
}

/** Hono's `cloneRawRequest` looks here to learn that the body can be read again. */
class BodyCache {
  readonly #request: HonoRequest;

  constructor(request: HonoRequest) {
    this.#request = request;
  }

  // On the prototype, since a getter made for each request keeps the garbage collector busy.
  get arrayBuffer(): true | undefined {
    return this.#request.raw.bodyUsed || undefined;
  }
}

/** Hono decodes parameters again when they are read. */
function escapeParams(params: Routing["params"]): Record<string, string> {
  const escaped = { ...params };
  for (const name in escaped) escaped[name] = escaped[name].replaceAll("%", "%25");
  return escaped;
}

/**
 * `c.req`. Its body methods share Portico's reader, so that Hono code gets the same limits and
 * decoding, and so that middleware and the route can both read the body.
 */
export class LimitedRequest extends HonoRequest {
  readonly #body: () => RequestBody;

  constructor(raw: Request, { path, routePath, params }: Routing, body: () => RequestBody) {
    const route = { basePath: "/", path: routePath, method: raw.method };
    super(raw, path, [[[[undefined, route], escapeParams(params)]]] as MatchResult);
    this.#body = body;
    this.bodyCache = new BodyCache(this) as never;
  }

  override async arrayBuffer(): Promise<ArrayBuffer> {
    return new Uint8Array(await this.bytes()).buffer;
  }

  override async bytes(): Promise<Uint8Array<ArrayBuffer>> {
    return await this.#body().bytes() as Uint8Array<ArrayBuffer>;
  }

  override async text(): Promise<string> {
    return await this.#body().text();
  }

  override async json<Value>(): Promise<Value> {
    return await this.#body().json() as Value;
  }

  override async blob(): Promise<Blob> {
    return new Blob([await this.arrayBuffer()], { type: this.header("content-type") });
  }

  override async formData(): Promise<FormData> {
    const body = this.#body();
    const type = this.header("content-type") ?? "";
    if (!/^multipart\//i.test(type)) {
      const form = new FormData();
      for (const [name, values] of Object.entries(await body.form())) {
        for (const value of [values].flat()) form.append(name, value);
      }
      return form;
    }
    const response = new Response(await this.arrayBuffer(), { headers: { "content-type": type } });
    return await response.formData().catch((cause) => {
      throw new HttpError(400, "The body is not a valid form", { code: "invalid_syntax", cause });
    });
  }

  override async parseBody<Parsed>(
    options?: Parameters<HonoRequest["parseBody"]>[0],
  ): Promise<Parsed> {
    const cache: { formData?: unknown } = this.bodyCache;
    if (/form-(data|urlencoded)/i.test(this.header("content-type") ?? "")) {
      cache.formData ??= this.formData();
    }
    return await super.parseBody(options) as Parsed;
  }
}
