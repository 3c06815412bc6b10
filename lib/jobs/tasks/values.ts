import { andThen, type Awaitable, invalidOption, isRecord, show } from "../../base/mod.ts";
import { compileSchema, type Schema, ValidationError } from "../../schema/mod.ts";
import { copyValue } from "../../store/mod.ts";
import type { TaskOptions } from "./types.ts";

/** Returns a copy of a value as it is to be stored, or throws if it cannot be. */
export type Preparer = (value: unknown) => Awaitable<unknown>;

/** Input fields for every run. */
export type Defaults = Readonly<Record<string, unknown>> | undefined;

/** Checks the option `defaults`, and lays it over the earlier ones. */
export function readDefaults(given: unknown, earlier?: Defaults): Defaults {
  if (given === undefined) return earlier;
  if (!isRecord(given)) throw invalidOption("defaults", "an object", given);
  return withDefaults(given, earlier ?? {}) as Defaults;
}

/** Makes the preparer of a task's inputs, which also lays them over its defaults of the moment. */
export function inputPreparer({ name, input }: TaskOptions, defaults: () => Defaults): Preparer {
  const prepare = preparer(`input of the task ${show(name)}`, input);
  return (value) => prepare(withDefaults(value, defaults()));
}

function withDefaults(value: unknown, defaults: Defaults): unknown {
  if (defaults === undefined) return value;
  if (value === undefined) return defaults;
  if (!isRecord(value)) return value;
  const given = Object.entries(value).filter(([, field]) => field !== undefined);
  return { ...defaults, ...Object.fromEntries(given) };
}

/** Makes the preparer of a task's results. */
export function resultPreparer({ name, result }: TaskOptions): Preparer {
  return preparer(`result of the task ${show(name)}`, result);
}

function preparer(subject: string, schema: Schema | undefined): Preparer {
  if (schema === undefined) return copyValue;
  const validator = compileSchema(schema, { owner: `the ${subject}` });
  return (value) =>
    andThen(validator.validate(copyValue(value)), (validation) => {
      if (validation.issues) throw new ValidationError(`The ${subject}`, validation.issues);
      return validation.value;
    });
}
