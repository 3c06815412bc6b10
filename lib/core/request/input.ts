import { type Awaitable, defineOwn, setOwn } from "../../base/mod.ts";
import { asRequestError, type ParsedBody, parseForm, RequestBody } from "../../http/mod.ts";
import type { Source } from "../../schema/mod.ts";
import { decodePart, searchOf } from "../routing/path.ts";
import type { Arrival } from "./context.ts";
import type { Input } from "./types.ts";

/** Names the values that a path captured. Of several unnamed wildcards, the first counts. */
export function toParams(
  names: readonly string[],
  values: readonly string[],
): Record<string, string> {
  const params: Record<string, string> = {};
  for (let index = 0; index < names.length; index++) {
    if (names[index] !== "*" || !("*" in params)) params[names[index]] = decodePart(values[index]);
  }
  return params;
}

/** A handler's first argument. The query and headers cost nothing until they are read. */
export class RequestInput implements Input {
  params: unknown;
  body: unknown;
  user: unknown;
  readonly #origin: Arrival;
  #query: unknown;
  #headers: unknown;
  #reader?: RequestBody;
  #bodySource: Source = "typed";

  constructor(origin: Arrival) {
    this.#origin = origin;
    this.params = origin.params;
  }

  /** Where the request arrived, and where it is going. */
  get arrival(): Arrival {
    return this.#origin;
  }

  /** The reader of the body. Middleware may have put another request in place of the first. */
  reader(request: Request = this.#origin.request): RequestBody {
    return this.#reader ??= new RequestBody(request, this.#origin.policy);
  }

  /** Whether anything has asked for the body. */
  get hasReader(): boolean {
    return this.#reader !== undefined;
  }

  /** Parses the body into {@linkcode body}. Its reader must have begun. */
  takeBody(): Awaitable<void> {
    const parsed = this.reader().parse();
    return parsed instanceof Promise ? this.#keepLater(parsed) : this.#keep(parsed);
  }

  #keep({ value, source }: ParsedBody): void {
    this.body = value;
    this.#bodySource = source;
  }

  async #keepLater(parsed: Promise<ParsedBody>): Promise<void> {
    this.#keep(await parsed);
  }

  /** Removes the temporary files of the request's uploads. */
  discardUploads(): void {
    this.#reader?.discardUploads();
  }

  /** Where the body came from, which decides how it is coerced. */
  get bodySource(): Source {
    return this.#bodySource;
  }

  get query(): unknown {
    return this.#query ??= asRequestError(() => {
      const { request, route, policy: { limits, fallbackCharset } } = this.#origin;
      const styles = route?.queryStyles;
      const options = { fields: limits.fields, fallbackCharset, separators: styles?.separators };
      const fields = parseForm(searchOf(request.url).slice(1), options);
      styles?.assemble(fields);
      return fields;
    });
  }

  set query(value: unknown) {
    defineOwn(this, "query", value);
  }

  get headers(): unknown {
    if (this.#headers === undefined) {
      const headers: Record<string, string> = {};
      for (const [name, value] of this.#origin.request.headers) setOwn(headers, name, value);
      this.#headers = headers;
    }
    return this.#headers;
  }

  set headers(value: unknown) {
    defineOwn(this, "headers", value);
  }
}
