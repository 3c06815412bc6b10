/**
 * HTTP without an app: reading bodies, writing formats, cookies and problem documents.
 * @module
 */
export {
  type CookieOptions,
  type Cookies,
  createCookies,
  ExchangeSigner,
  type SigningOptions,
  writeCookie,
} from "./cookies.ts";
export { type Fields, parseForm } from "./formats/form.ts";
export { html, isMarkup, type Markup, raw, type SafeHtml } from "./formats/html.ts";
export { parseJson, toPlain } from "./formats/json.ts";
export { parseYaml } from "./formats/yaml.ts";
export { addVary, editable, encodeLocation, mergeHeaders } from "./headers.ts";
export { asRequestError, HttpError, type HttpErrorOptions } from "./http-error.ts";
export { DEFAULT_LIMITS, type LimitOptions, type Limits, resolveLimits } from "./limits.ts";
export { byteLength, measure, takeBody } from "./measure.ts";
export {
  BODY_FORMATS,
  type BodyFormat,
  MEDIA_TYPES,
  negotiate,
  RESPONSE_FORMATS,
  type ResponseFormat,
} from "./media-types.ts";
export {
  ERROR_FORMATS,
  type ErrorFormat,
  type Problem,
  PROBLEM_TYPES,
  toProblem,
  writeProblem,
} from "./problem.ts";
export { CONTENT_ENCODINGS } from "./receive.ts";
export type { BodyParser, BodyPolicy, ParsedBody, RawBody } from "./body-interpreter.ts";
export { RequestBody } from "./request-body.ts";
export { contentTypeOf, serialize } from "./serialize.ts";
export { Signer } from "./signing.ts";
export { findErrorPage } from "./error-pages.ts";
export { contentTypeFor } from "./files/types.ts";
export type { AssetRenderer, CacheControlOptions } from "./files/options.ts";
export { PAGE_HEADERS, renderPage } from "./page.ts";
export {
  chooseCoding,
  compressBytes,
  type Compression,
  type CompressionOptions,
  compressStream,
  type ContentCoding,
  isCompressible,
  resolveCompression,
} from "./compression.ts";
export { attachment, cacheHeaders } from "./files/headers.ts";
export { renderListing } from "./files/listing.ts";
export { FileMemory } from "./files/memory.ts";
export { respondWithFile } from "./files/respond.ts";
export { type Dotfiles, FileRoot, type Found } from "./files/root.ts";
export { safeChosenName, safeName } from "./uploads/names.ts";
export { saveAll } from "./uploads/received-file.ts";
export { saveFile } from "./uploads/save.ts";
export { sweepSpool } from "./uploads/spool.ts";
