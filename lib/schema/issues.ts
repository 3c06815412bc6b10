import type { TLocalizedValidationError } from "typebox/error";
import { Pointer, type Validator } from "typebox/schema";
import { Settings } from "typebox/system";
import { isRecord, PorticoError } from "../base/mod.ts";
import { sameButForCase } from "./coerce.ts";
import type { ValidationIssue } from "./types.ts";

/** The most issues reported for one value. */
export const MOST_ISSUES = 100;
const MOST_IN_MESSAGE = 5;

const TYPE_NAMES: Readonly<Record<string, string>> = {
  null: "null",
  boolean: "true or false",
  integer: "an integer",
  number: "a number",
  string: "a string",
  array: "an array",
  object: "an object",
};

/** A value does not match its schema. */
export class ValidationError extends PorticoError {
  /** The name of the class. */
  override name = "ValidationError";
  /** Each place that is wrong, and what it needs. */
  readonly issues: readonly ValidationIssue[];

  /** Creates the error. `subject` says what was checked, such as `The record "a1"`. */
  constructor(subject: string, issues: readonly ValidationIssue[]) {
    super("invalid_value", `${subject} is not valid: ${summarize(issues, "it")}`);
    this.issues = issues;
  }
}

/** Puts the first few issues in one sentence. `whole` names the value itself. */
export function summarize(issues: readonly ValidationIssue[], whole: string): string {
  const parts = issues.slice(0, MOST_IN_MESSAGE).map(({ path, message }) => {
    // Other libraries' messages are sentences of their own: "Too small: expected…".
    const joint = /^[A-Z]/.test(message) ? ": " : " ";
    return `${path || whole}${joint}${message}`;
  });
  if (issues.length > parts.length) parts.push(`and ${issues.length - parts.length} more`);
  return parts.join("; ");
}

/** Writes a list of keys as `items[0].sku`. */
export function formatPath(keys: readonly PropertyKey[]): string {
  return keys.map((key, position) => {
    if (/^\d+$/.test(String(key))) return `[${String(key)}]`;
    return position === 0 ? String(key) : `.${String(key)}`;
  }).join("");
}

/** An issue, with the place in the schema that raised it. */
interface Finding {
  keys: string[];
  message: string;
  schemaPath: string;
  keyword: string;
}

/** Explains why a value failed, with one issue for each field. */
export function explain(validator: Validator, value: unknown): ValidationIssue[] {
  let findings: Finding[] = [];
  for (const error of errorsOf(validator, value)) {
    const isUnion = error.keyword === "anyOf" || error.keyword === "oneOf";
    if (isUnion) findings = foldUnion(findings, error);
    else findings.push(...findingsOf(error, value));
  }
  const issues = new Map<string, ValidationIssue>();
  for (const { keys, message } of findings) {
    const path = formatPath(keys);
    if (!issues.has(path)) issues.set(path, { path, message });
  }
  if (issues.size === 0) return [{ path: "", message: "does not match its schema" }];
  return [...issues.values()].slice(0, MOST_ISSUES);
}

function errorsOf(validator: Validator, value: unknown): TLocalizedValidationError[] {
  // TypeBox's cap is global, so it is put back for the program's own use of TypeBox.
  const { maxErrors } = Settings.Get();
  Settings.Set({ maxErrors: MOST_ISSUES });
  try {
    return validator.Errors(value)[1];
  } finally {
    Settings.Set({ maxErrors });
  }
}

function findingsOf(error: TLocalizedValidationError, root: unknown): Finding[] {
  const { keyword, schemaPath } = error;
  const keys = Pointer.Fragments(error.instancePath);
  const at = (names: readonly PropertyKey[], message: (name: string) => string): Finding[] =>
    names.map(String).map((name) => ({
      keys: [...keys, name],
      message: message(name),
      schemaPath,
      keyword,
    }));

  switch (error.keyword) {
    case "required": {
      const parent = keys.reduce((value, key) => (value as Record<string, unknown>)?.[key], root);
      return at(error.params.requiredProperties, (name) => requiredMessage(name, parent));
    }
    case "additionalProperties":
      // Each of these properties has an error of its own already.
      return [];
    case "unevaluatedProperties":
      return at(error.params.unevaluatedProperties, () => "is not allowed");
    default:
      return [{ keys, message: messageFor(error), schemaPath, keyword }];
  }
}

/** PowerShell and .NET callers often send `Title` for `title`. */
function requiredMessage(name: string, parent: unknown): string {
  const sent = isRecord(parent) && sameButForCase(name, Object.keys(parent));
  return sent ? `is required (names are case-sensitive; found "${sent}")` : "is required";
}

function messageFor(error: TLocalizedValidationError): string {
  switch (error.keyword) {
    case "type":
      return `must be ${[error.params.type].flat().map((type) => TYPE_NAMES[type]).join(" or ")}`;
    case "const":
      return `must be ${JSON.stringify(error.params.allowedValue)}`;
    case "enum":
      return `must be one of ${error.params.allowedValues.map(String).join(", ")}`;
    case "minLength":
      if (error.params.limit === 1) return "must not be empty";
      return `must have at least ${error.params.limit} characters`;
    case "maxLength":
      return `must have at most ${error.params.limit} characters`;
    case "minimum":
      return `must be at least ${error.params.limit}`;
    case "maximum":
      return `must be at most ${error.params.limit}`;
    case "format":
      return `must be a valid ${error.params.format}`;
    case "boolean":
      return "is not allowed";
    case "not":
      return "must not match the excluded schema";
    default:
      return error.message;
  }
}

/** Replaces the errors of every branch of a union with those of the branch that was meant. */
function foldUnion(findings: Finding[], union: TLocalizedValidationError): Finding[] {
  const keys = Pointer.Fragments(union.instancePath);
  const prefix = `${union.schemaPath}/${union.keyword}/`;
  const isInside = (finding: Finding) =>
    finding.schemaPath.startsWith(prefix) && keys.every((key, at) => finding.keys[at] === key);
  const outside = findings.filter((finding) => !isInside(finding));
  const branches = [
    ...Map.groupBy(
      findings.filter(isInside),
      (finding) => parseInt(finding.schemaPath.slice(prefix.length)),
    ).values(),
  ];
  const summary = (message: string, where = keys): Finding[] => [
    ...outside,
    { keys: where, message, schemaPath: union.schemaPath, keyword: union.keyword },
  ];

  if (union.keyword === "oneOf" && union.params.passingSchemas.length > 1) {
    return summary("must match exactly one of the allowed forms, but matches several");
  }
  const rulesOut = ({ keyword, keys: { length } }: Finding) =>
    length === keys.length
      ? ["type", "const"].includes(keyword)
      : length === keys.length + 1 && keyword === "const";
  const plausible = branches.filter((branch) => !branch.some(rulesOut));
  if (plausible.length === 1) return [...outside, ...plausible[0]];

  const reasons = plausible.length > 0
    ? plausible.map((branch) => branch[0])
    : branches.map((branch) => branch.findLast(rulesOut)!);
  if (reasons.length === 0) return summary("must match one of the allowed forms");
  if (new Set(reasons.map((reason) => formatPath(reason.keys))).size === 1) {
    const messages = [...new Set(reasons.map((reason) => reason.message))];
    return summary(messages.join(" or ").replaceAll(" or must be ", " or "), reasons[0].keys);
  }
  const choices = reasons.map((reason) =>
    `${formatPath(reason.keys.slice(keys.length)) || "it"} ${reason.message}`
  );
  return summary(`must match one of the allowed forms: ${choices.join(", or ")}`);
}
