import {
  type Awaitable,
  type DecodeOptions,
  decodeText,
  FormatError,
  messageOf,
} from "../base/mod.ts";
import type { Source } from "../schema/mod.ts";
import { type Fields, parseForm } from "./formats/form.ts";
import { parseJson } from "./formats/json.ts";
import { parseYaml } from "./formats/yaml.ts";
import { HttpError } from "./http-error.ts";
import type { Limits } from "./limits.ts";
import { type BodyFormat, MEDIA_TYPES, type MediaType, parseMediaType } from "./media-types.ts";
import { tooLarge } from "./receive.ts";
import { Spool } from "./uploads/spool.ts";

/** The body that a custom parser gets: received, inflated and within its limits. */
export interface RawBody {
  /** The media type, in lower case and without parameters. */
  readonly type: string;
  /** The body's bytes. */
  readonly bytes: Uint8Array;
  /** The body as text, decoded like every other body. */
  text(): string;
}

/** Turns a body into a value. What it throws becomes a 400, unless it is an `HttpError`. */
export type BodyParser = (body: RawBody) => unknown;

/** How a route reads its body. */
export interface BodyPolicy {
  readonly limits: Limits;
  readonly parsers: ReadonlyMap<string, BodyParser>;
  /** Used in place of the request's `Content-Type`. */
  readonly contentType?: string;
  /** Used in place of the request's `Content-Encoding`. */
  readonly contentEncoding?: string;
  readonly fallbackCharset?: string;
  /** The formats and media types that are let in. All are, if this is undefined. */
  readonly consumes?: readonly string[];
  /** The JSON types that the route's schema takes, which help with mislabelled bodies. */
  readonly expects?: readonly string[];
  /** For a route that takes files: where they wait, and where relative destinations start. */
  readonly uploads?: { readonly spool: string; readonly root: string };
}

/** A parsed body, and how validation should treat it. */
export interface ParsedBody {
  /** Undefined if there was no body. */
  readonly value: unknown;
  readonly source: Source;
}

const NO_BODY: ParsedBody = { value: undefined, source: "typed" };
const STRUCTURED: readonly BodyFormat[] = ["json", "form", "multipart", "yaml", "xml", "csv"];

/** Makes a value of one body's bytes, as its `Content-Type` and its route say. */
export class BodyInterpreter {
  readonly #policy: BodyPolicy;
  readonly #mediaType: MediaType;
  #spool?: Spool;

  constructor(contentType: string | null, policy: BodyPolicy) {
    this.#policy = policy;
    const sent = parseMediaType(contentType);
    const forced = policy.contentType === undefined ? sent : parseMediaType(policy.contentType);
    this.#mediaType = forced === sent
      ? sent
      : { ...forced, charset: forced.charset ?? sent.charset, boundary: sent.boundary };
  }

  /** Whether the body says what it is. */
  get isLabelled(): boolean {
    return this.#mediaType.type !== "";
  }

  /** Whether it is a form with files, for a route that takes them. */
  get isUpload(): boolean {
    const { format, type } = this.#mediaType;
    const { uploads, parsers } = this.#policy;
    return format === "multipart" && uploads !== undefined && !parsers.has(type);
  }

  /** Removes the temporary files of uploads, and ends an upload that is still arriving. */
  discardUploads(): void {
    this.#spool?.discard();
  }

  /** The bytes as text. */
  decode(bytes: Uint8Array): string {
    return decodeText(bytes, this.#decoding());
  }

  /** Throws a 415 unless the route lets this type in. */
  checkConsumed(): void {
    const { type, format = "" } = this.#mediaType;
    const { consumes } = this.#policy;
    if (consumes && !consumes.includes(type) && !consumes.includes(format)) {
      throw this.#unsupported(consumes);
    }
  }

  /** Parses a whole body. */
  parse(bytes: Uint8Array): Awaitable<ParsedBody> {
    if (bytes.length === 0) return NO_BODY;
    const { type, format } = this.#mediaType;
    const { parsers } = this.#policy;
    const parser = parsers.size > 0 ? parsers.get(type) : undefined;
    if (parser) return this.#parseCustom(parser, bytes);
    if (format === "multipart") return this.parseMultipart([bytes]);
    if (format === "xml") return this.#parseXml(bytes);
    if (
      format === undefined && type !== "" && !type.startsWith("text/") && !this.#takes("string")
    ) {
      throw this.#unsupported();
    }
    const text = this.decode(bytes);
    if (format === "yaml" && bytes.length > this.#policy.limits.yamlBody) {
      throw tooLarge("The YAML body", this.#policy.limits.yamlBody);
    }
    return this.#parseText(text, this.#formatOf(text));
  }

  /** Parses text as a URL-encoded form. */
  parseForm(text: string): Fields {
    // A form that was saved in a file ends with a line break that is no part of it.
    return parseForm(text.trim(), { ...this.#decoding(), fields: this.#policy.limits.fields });
  }

  /** Parses a multipart body, as it arrives. */
  async parseMultipart(
    chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  ): Promise<ParsedBody> {
    const { uploads } = this.#policy;
    const spool = this.#spool = uploads && new Spool(uploads.spool);
    const { readMultipart } = await import("./multipart-body.ts");
    return {
      value: await readMultipart(chunks, this.#mediaType, this.#policy, spool),
      source: "text",
    };
  }

  #decoding(): DecodeOptions {
    return { charset: this.#mediaType.charset, fallbackCharset: this.#policy.fallbackCharset };
  }

  /**
   * curl and PowerShell label any body as a form, and `fetch` and .NET label it as text, unless
   * told otherwise. The content and the schema show what was meant.
   */
  #formatOf(text: string): BodyFormat {
    const { format = "text" } = this.#mediaType;
    if (format !== "form" && format !== "text") return format;
    const { expects = [], consumes } = this.#policy;
    if (expects.length === 1 && expects[0] === "string") return "text";
    if (format === "text" && this.#mediaType.type !== "" && this.#takes("string")) return "text";
    const mayBeJson = consumes?.includes("json") ?? true;
    if (mayBeJson && /^\s*'?[{[]/.test(text)) return "json";
    if (format === "text" && !this.#takes("string") && text.trim() !== "") {
      throw this.#unsupported();
    }
    // Read as a form, these would give one odd field, and a request that seems to ask for nothing.
    if (format === "form" && /^\s*(['"<]|[^=\s][^=]*$)/.test(text)) {
      throw new HttpError(
        415,
        "The body is labelled as a form, but is not one; set its Content-Type",
      );
    }
    return format;
  }

  #parseText(text: string, format: BodyFormat): Awaitable<ParsedBody> {
    const { limits } = this.#policy;
    if (format === "text" && this.#takes("string")) return { value: text, source: "text" };
    if (text.trim() === "") return NO_BODY;
    switch (format) {
      case "json":
        return { value: parseJson(text, limits.depth), source: "typed" };
      case "yaml":
        return { value: parseYaml(text, limits.depth), source: "typed" };
      case "csv":
        return this.#parseCsv(text);
      default:
        return { value: this.parseForm(text), source: "text" };
    }
  }

  async #parseCsv(text: string): Promise<ParsedBody> {
    const { parseCsv } = await import("./formats/csv.ts");
    const tab = this.#mediaType.type.includes("tab-") ? "\t" : undefined;
    const { rows, delimiter } = parseCsv(text, this.#policy.limits.rows, tab);
    // Spreadsheets separate with semicolons where the comma is the decimal sign.
    return { value: rows, source: delimiter === ";" ? "decimal-comma" : "csv" };
  }

  async #parseXml(bytes: Uint8Array): Promise<ParsedBody> {
    const { xmlBody } = this.#policy.limits;
    if (bytes.length > xmlBody) throw tooLarge("The XML body", xmlBody);
    const { decodeXml, parseXml } = await import("./formats/xml.ts");
    const text = decodeXml(bytes, this.#decoding());
    if (text.trim() === "") return NO_BODY;
    return { value: parseXml(text, this.#policy.limits.depth), source: "xml" };
  }

  async #parseCustom(parser: BodyParser, bytes: Uint8Array): Promise<ParsedBody> {
    const { type } = this.#mediaType;
    try {
      const text = () => this.decode(bytes);
      return { value: await parser({ type, bytes, text }), source: "text" };
    } catch (cause) {
      if (cause instanceof HttpError || cause instanceof FormatError) throw cause;
      const reason = messageOf(cause);
      throw new FormatError("invalid_syntax", `The body is not valid ${type}: ${reason}`, {
        cause,
      });
    }
  }

  #takes(type: string): boolean {
    const { expects = [] } = this.#policy;
    return expects.length === 0 || expects.includes(type);
  }

  #unsupported(allowed: readonly string[] = STRUCTURED): HttpError {
    const types = allowed.map((name) => MEDIA_TYPES[name as BodyFormat]?.[0] ?? name).join(", ");
    const { type } = this.#mediaType;
    const sent = type === "" ? "The body has no Content-Type" : `This route cannot read ${type}`;
    return new HttpError(415, `${sent}; send ${types}`, { headers: { accept: types } });
  }
}
