import { SetupError } from "./errors.ts";

const LONGEST_SHOWN = 80;
const SHORTEST_SECRET = 16;

/** Shows a value briefly, for an error message. */
export function show(value: unknown): string {
  const text = typeof value === "string"
    ? JSON.stringify(value)
    : Deno.inspect(value, { depth: 1, breakLength: Infinity });
  return text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text;
}

/** Makes the error for a bad option. It reads: Option "name" must be `rule`: `value`. */
export function invalidOption(name: string, rule: string, value: unknown): SetupError {
  return new SetupError("invalid_option", `Option "${name}" must be ${rule}: ${show(value)}`);
}

/** Refuses keys that are not listed, so that a misspelt option is never silently ignored. */
export function checkKeys(owner: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new SetupError(
      "invalid_option",
      `The options of ${owner} must be an object: ${show(options)}`,
    );
  }
  for (const key of Object.keys(options)) {
    if (!known.includes(key)) {
      throw new SetupError(
        "invalid_option",
        `Unknown option "${key}" for ${owner}; the options are ${known.join(", ")}`,
      );
    }
  }
}

/** Returns the value if it is one of the choices. */
export function checkChoice<Choice extends string>(
  name: string,
  value: unknown,
  choices: readonly Choice[],
): Choice {
  if (!choices.includes(value as Choice)) {
    throw invalidOption(name, `one of ${choices.join(", ")}`, value);
  }
  return value as Choice;
}

/** Returns the value if it is a whole number of at least `minimum`. */
export function checkInteger(name: string, value: unknown, minimum: number): number {
  if (typeof value !== "number" || !Number.isSafeInteger(value) || value < minimum) {
    throw invalidOption(name, `a whole number of at least ${minimum}`, value);
  }
  return value;
}

/** Throws unless the value is a function. */
export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") throw invalidOption(name, "a function", value);
}

/** Turns an option that takes one value or a list into a list. */
export function toList<Item>(value: Item | readonly Item[] | undefined): readonly Item[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value as Item];
}

/** Returns the value if it is a boolean. */
export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== "boolean") throw invalidOption(name, "true or false", value);
  return value;
}

/** Returns the value if it is a string with something in it. */
export function checkText(name: string, value: unknown): string {
  if (typeof value !== "string" || value === "") {
    throw invalidOption(name, "a non-empty string", value);
  }
  return value;
}

/** Returns the value if `Headers` accepts it as a name. */
export function checkHeaderName(name: string, value: unknown): string {
  if (typeof value !== "string" || !/^[\w!#$%&'*+.^`|~-]+$/.test(value)) {
    throw invalidOption(name, "the name of a header", value);
  }
  return value;
}

/** Returns a secret, or several, as a list. Unlike other bad options, a bad one is not shown. */
export function checkSecrets(name: string, value: string | readonly string[]): readonly string[] {
  const secrets = toList(value);
  if (
    secrets.length > 0 &&
    secrets.every((one) => typeof one === "string" && one.length >= SHORTEST_SECRET)
  ) {
    return secrets;
  }
  throw new SetupError(
    "invalid_option",
    `Option "${name}" must be text of at least ${SHORTEST_SECRET} characters`,
  );
}

/** Whether the host name of a URL stands for this machine. */
export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Whether nobody on the way can read or change what is sent to a URL. */
export function isSecureUrl({ protocol, hostname }: URL): boolean {
  return protocol === "https:" || (protocol === "http:" && isLoopback(hostname));
}

/** Returns the value as a URL if that is secure. */
export function checkSecureUrl(name: string, value: string | URL): URL {
  const url = URL.parse(value);
  if (url && isSecureUrl(url)) return url;
  throw invalidOption(name, "an https URL, or an http one on loopback", value);
}

/** Returns the option `signal`, which may be left out. */
export function checkSignal(value: unknown): AbortSignal | undefined {
  if (value === undefined || value instanceof AbortSignal) return value;
  throw invalidOption("signal", "an AbortSignal", value);
}
