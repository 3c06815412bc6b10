/**
 * Schemas: the builders, and validators that coerce text and apply defaults.
 * @module
 */
export * as t from "./builders.ts";
export { compileSchema, isStandard, type Validation, type Validator } from "./compile.ts";
export { summarize, ValidationError } from "./issues.ts";
export { mapSubschemas, type SchemaDocument } from "./document.ts";
export { type Field, fieldsOf } from "./fields.ts";
export { openSchema, toJsonSchema, withPrefixItems } from "./json-schema.ts";
export { checkComponentName, nameOf } from "./names.ts";
export type {
  Infer,
  JsonSchema,
  Schema,
  Source,
  StandardSchema,
  ValidationIssue,
} from "./types.ts";
export {
  FILE_BRAND,
  isFileSchema,
  type SaveUploadOptions,
  type UploadedFile,
  type UploadOptions,
} from "./file.ts";
export { XML_ATTRIBUTES } from "./coerce.ts";
export { XmlLayout } from "./xml-layout.ts";
