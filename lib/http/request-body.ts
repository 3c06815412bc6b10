import type { Awaitable } from "../base/mod.ts";
import { BodyInterpreter, type BodyPolicy, type ParsedBody } from "./body-interpreter.ts";
import type { Fields } from "./formats/form.ts";
import { parseJson } from "./formats/json.ts";
import { asRequestError } from "./http-error.ts";
import { afterTwoTurns, IncomingBytes, inflate, receiveChunks } from "./receive.ts";

/** The body of one request. It is received once, when first asked for, and parsed once. */
export class RequestBody {
  readonly #request: Request;
  readonly #policy: BodyPolicy;
  readonly #interpreter: BodyInterpreter;
  readonly #encoding: string | null;
  #incoming?: IncomingBytes;
  #bytes?: Awaitable<Uint8Array>;
  #parsed?: Awaitable<ParsedBody>;
  #isStreamed = false;

  constructor(request: Request, policy: BodyPolicy) {
    this.#request = request;
    this.#policy = policy;
    this.#encoding = policy.contentEncoding ?? request.headers.get("content-encoding");
    this.#interpreter = new BodyInterpreter(request.headers.get("content-type"), policy);
  }

  /**
   * Starts to receive the body, and soon calls `next`, which must call {@linkcode parse}. Most
   * small bodies are here by then, so that all the rest can happen without a promise.
   */
  begin<Result>(next: () => Awaitable<Result>): Promise<Result> {
    if (this.#interpreter.isUpload && !this.#incoming && !this.#encoding) this.#isStreamed = true;
    else this.#receive();
    return afterTwoTurns(next);
  }

  /** Reads the body as its `Content-Type` says. */
  parse(): Awaitable<ParsedBody> {
    return this.#parsed ??= asRequestError(() => {
      if (this.#isStreamed) return this.#parseUpload();
      const bytes = this.#take();
      return bytes instanceof Promise ? this.#parseLater(bytes) : this.#interpreter.parse(bytes);
    });
  }

  /** The bytes, inflated if they were compressed. */
  bytes(): Promise<Uint8Array> {
    if (this.#isStreamed) return Promise.reject(new TypeError("The body was read as an upload"));
    this.#receive();
    return afterTwoTurns(() => this.#take());
  }

  /** The body as text. */
  async text(): Promise<string> {
    const bytes = await this.bytes();
    return asRequestError(() => this.#interpreter.decode(bytes));
  }

  /** The body as JSON, whatever its `Content-Type`. */
  async json(): Promise<unknown> {
    const text = await this.text();
    return asRequestError(() => parseJson(text, this.#policy.limits.depth));
  }

  /** The body as a URL-encoded form, whatever its `Content-Type`. */
  async form(): Promise<Fields> {
    const text = await this.text();
    return asRequestError(() => this.#interpreter.parseForm(text));
  }

  /** Removes the temporary files of uploads, and ends an upload that is still arriving. */
  discardUploads(): void {
    this.#interpreter.discardUploads();
  }

  #receive(): IncomingBytes {
    return this.#incoming ??= new IncomingBytes(this.#request, this.#policy.limits);
  }

  #take(): Awaitable<Uint8Array> {
    if (this.#bytes) return this.#bytes;
    const received = this.#receive().take();
    const needsWork = this.#encoding || this.#policy.consumes;
    return this.#bytes = needsWork ? this.#admit(received) : received;
  }

  async #admit(received: Awaitable<Uint8Array>): Promise<Uint8Array> {
    const bytes = await received;
    if (bytes.length > 0 || this.#interpreter.isLabelled) this.#interpreter.checkConsumed();
    return this.#encoding ? await inflate(bytes, this.#encoding, this.#policy.limits.body) : bytes;
  }

  #parseUpload(): Promise<ParsedBody> {
    this.#interpreter.checkConsumed();
    const { upload, readTimeout } = this.#policy.limits;
    return this.#interpreter.parseMultipart(
      receiveChunks(this.#request, { size: upload, timeout: readTimeout, isRenewed: true }),
    );
  }

  async #parseLater(bytes: Promise<Uint8Array>): Promise<ParsedBody> {
    return await this.#interpreter.parse(await bytes);
  }
}
