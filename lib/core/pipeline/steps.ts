import { andThen, type Awaitable, getOwn, isRecord, setOwn } from "../../base/mod.ts";
import { HttpError } from "../../http/mod.ts";
import {
  summarize,
  type Validation,
  type ValidationIssue,
  type Validator,
} from "../../schema/mod.ts";
import type { RequestContext } from "../request/context.ts";
import type { RequestInput } from "../request/input.ts";
import { chooseFormat } from "../request/send.ts";
import { type DeclaredRoute, INPUT_PARTS, type InputPart } from "../routing/declared-route.ts";

type InputIssue = ValidationIssue & { in: InputPart };

/** The work of one stage. It halts the request by throwing, or by returning a response. */
export type Step = (c: RequestContext) => Awaitable<Response | void>;

/** Finds the user, if the route has `auth`. */
export function authStep({ scope: { auth } }: DeclaredRoute): Step | undefined {
  return auth && ((c) =>
    andThen(auth.authenticate(c.public), (user) => {
      if (user instanceof Response) return user;
      if (user) c.input.user = user;
      else if (!auth.allowsAnonymous) throw new HttpError(401);
    }));
}

/** Checks every access rule, if the route has any. */
export function accessStep({ scope: { access } }: DeclaredRoute): Step | undefined {
  if (access.length === 0) return undefined;
  return async (c) => {
    for (const rule of access) {
      if (await rule(c.input.user as never, c.public) !== true) throw new HttpError(403);
    }
  };
}

/** Refuses a client that takes none of the route's formats, before the handler does any work. */
export function acceptStep({ scope: { produces } }: DeclaredRoute): Step | undefined {
  return produces.length > 1 ? (c) => void chooseFormat(c, produces) : undefined;
}

/** Validates every part that has a schema, and reports all their issues together. */
export function validationStep(
  { validators }: DeclaredRoute,
): ((input: RequestInput) => Awaitable<void>) | undefined {
  const parts = INPUT_PARTS.filter((part) => validators[part]);
  if (parts.length === 0) return undefined;
  const checks = parts.map((part) => ({ part, validator: validators[part]! }));

  function checkFrom(input: RequestInput, start: number, errors: InputIssue[]): Awaitable<void> {
    for (let index = start; index < checks.length; index++) {
      const { part, validator } = checks[index];
      const result = validate(input, part, validator);
      if (result instanceof Promise) return checkLater(input, index, result, errors);
      take(input, part, result, errors);
    }
    if (errors.length > 0) refuse(errors);
  }

  async function checkLater(
    input: RequestInput,
    index: number,
    result: Promise<Validation>,
    errors: InputIssue[],
  ): Promise<void> {
    take(input, checks[index].part, await result, errors);
    await checkFrom(input, index + 1, errors);
  }

  return (input) => checkFrom(input, 0, []);
}

/** Puts a valid value into the input, or adds its issues to the errors. */
function take(
  input: RequestInput,
  part: InputPart,
  result: Validation,
  errors: InputIssue[],
): void {
  if (result.issues) {
    for (const issue of result.issues) errors.push({ in: part, ...issue });
  } else if (part === "params") {
    // Zod drops what it does not declare, which would lose the parameters of groups.
    input.params = { ...input.params as object, ...result.value as object };
  } else {
    input[part] = result.value;
  }
}

function validate(
  input: RequestInput,
  part: InputPart,
  validator: Validator,
): Awaitable<Validation> {
  if (part === "headers") return validator.validate(declaredHeaders(input, validator), "header");
  // A list in a path has commas between its members, as in a header.
  if (part === "params") return validator.validate(input.params, "header");
  if (part === "query") return validator.validate(input.query, "text");

  const { body, bodySource: source } = input;
  if (body !== undefined || validator.isOptional) return validator.validate(body, source);
  // As an empty object, a missing body gets its defaults, or an error for each required field.
  if (validator.types.includes("object")) return validator.validate({}, source);
  return validator.types.length === 0
    ? validator.validate(body, source)
    : { issues: [{ path: "", message: "is required" }] };
}

function declaredHeaders(input: RequestInput, { properties }: Validator): unknown {
  const { headers } = input;
  if (properties.length === 0 || !isRecord(headers)) return headers;
  const declared: Record<string, unknown> = {};
  for (const name of properties) {
    const value = getOwn(headers, name.toLowerCase());
    if (value !== undefined) setOwn(declared, name, value);
  }
  return declared;
}

function refuse(errors: readonly InputIssue[]): never {
  throw new HttpError(400, summarize(errors, `The ${errors[0].in}`), {
    code: "validation_failed",
    extensions: { errors },
  });
}
