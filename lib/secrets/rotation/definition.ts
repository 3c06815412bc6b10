import { createHash } from "node:crypto";
import { invalidOption, isRecord, messageOf, show, toList } from "../../base/mod.ts";
import {
  compileSchema,
  type JsonSchema,
  type Schema,
  toJsonSchema,
  ValidationError,
  type ValidationIssue,
  type Validator,
} from "../../schema/mod.ts";
import type {
  CredentialKind,
  DestinationKind,
  RotationCredential,
  RotationDestination,
} from "./kinds.ts";
import { respell, spelling } from "./respell.ts";

const NOTES = ["rotationSchedule", "description", "$schema"];
const LONGEST_NOTE = 1000;
const MOST_DESTINATIONS = 100;
const WINDOWS_STORES = "windowsCertificateStores";

/** A destination of a job. */
export interface Target {
  /** Changes when its settings do, so that an edited destination is served again. */
  readonly id: string;
  readonly destination: RotationDestination;
}

/** A definition that has been checked. */
export interface Job {
  readonly kind: string;
  readonly credential: RotationCredential;
  /** Changes when the credential's settings do. */
  readonly settingsId: string;
  readonly targets: readonly Target[];
  readonly schedule?: string;
  readonly description?: string;
}

interface Known<Kind> {
  readonly kind: Kind;
  readonly shape: JsonSchema;
  readonly validator: Validator;
}

/** Reads job definitions by the sorts of credential and destination that an app has. */
export class Definitions {
  readonly #credentials: Map<string, Known<CredentialKind>>;
  readonly #destinations: Map<string, Known<DestinationKind>>;

  constructor(credentials: readonly CredentialKind[], destinations: readonly DestinationKind[]) {
    this.#credentials = indexKinds("credentials", credentials, "credential");
    this.#destinations = indexKinds("destinations", destinations, "destination");
  }

  /** Checks a definition, and throws a `ValidationError` that names each place that is wrong. */
  async read(given: unknown): Promise<Job> {
    if (!isRecord(given)) throw refusal([{ path: "", message: "must be an object" }]);
    const fields = withKnownNames(given, [...this.#credentials.keys(), ...NOTES, "update"]);
    const { update, ...rest } = fields;
    const notes = readNotes(rest);
    const { kind, value } = await this.#readCredential(rest);
    const credential = open(kind.key, () => kind.credential(value as never));
    const targets = await this.#readTargets(update, credential);
    return { kind: kind.key, credential, settingsId: digest(value), targets, ...notes };
  }

  async #readCredential(fields: Record<string, unknown>) {
    const known = [...this.#credentials.keys()].join(", ");
    const keys = Object.keys(fields).filter((key) => !NOTES.includes(key));
    const unknown = keys.filter((key) => !this.#credentials.has(key));
    if (unknown.length > 0) {
      const message = `is not a credential that this app rotates; those are ${known}`;
      const names = [...this.#credentials.keys(), ...NOTES, "update"];
      throw refusal(unknown.map((path) => ({ path, message: asRepeat(path, names) ?? message })));
    }
    if (keys.length !== 1) {
      throw refusal([{ path: "", message: `must name exactly one credential, of ${known}` }]);
    }
    const found = this.#credentials.get(keys[0])!;
    return { kind: found.kind, value: await validate(found, fields[keys[0]], keys[0]) };
  }

  async #readTargets(update: unknown, credential: RotationCredential): Promise<Target[]> {
    if (update !== undefined && !isRecord(update)) {
      throw refusal([{ path: "update", message: "must be an object" }]);
    }
    const lists = withKnownNames(update ?? {}, [...this.#destinations.keys(), WINDOWS_STORES]);
    const entries = Object.entries(lists).flatMap(([key, list]) =>
      toList(list).map((settings, at) => ({
        key,
        settings,
        path: Array.isArray(list) ? `update.${key}[${at}]` : `update.${key}`,
      }))
    );
    if (entries.length === 0 || entries.length > MOST_DESTINATIONS) {
      const message = `must have from 1 to ${MOST_DESTINATIONS} destinations`;
      throw refusal([{ path: "update", message }]);
    }

    const names = Object.keys(credential.outputs);
    const used = new Set<string>();
    const resolve = (name: string) => {
      const output = resolveOutput(name, names);
      used.add(output);
      return output;
    };
    const outputs = { names, resolve };
    const targets = new Map<string, Target>();
    for (const { key, settings, path } of entries) {
      const found = this.#destinations.get(key);
      if (!found) throw refusal([{ path: `update.${key}`, message: this.#whyNot(key) }]);
      const value = await validate(found, settings, path);
      const id = digest([key, value]);
      const destination = open(
        path,
        () => found.kind.destination(value as never, outputs),
      );
      targets.set(id, { id, destination });
    }
    checkCompanions(used, credential);
    return [...targets.values()];
  }

  #whyNot(key: string): string {
    if (key === WINDOWS_STORES) {
      return "cannot be served, since Deno has no access to the Windows certificate store; " +
        "deliver the PFX to a file or a vault, and import it from there";
    }
    const known = [...this.#destinations.keys()];
    return asRepeat(key, known) ??
      `is not a destination that this app has; those are ${known.join(", ")}`;
  }
}

function indexKinds<Kind extends { key: string; settings: Schema }>(
  option: string,
  kinds: readonly Kind[],
  method: string & keyof Kind,
): Map<string, Known<Kind>> {
  const index = new Map<string, Known<Kind>>();
  for (const kind of kinds) {
    if (typeof kind?.key !== "string" || typeof kind[method] !== "function") {
      throw invalidOption(option, `a list of what ${method}Kind returns`, kind);
    }
    if (spelling(kind.key, [...index.keys(), ...NOTES, "update"])) {
      throw invalidOption(option, "a list in which each key is new", kind.key);
    }
    const validator = compileSchema(kind.settings, { owner: `the ${method} ${show(kind.key)}` });
    index.set(kind.key, { kind, validator, shape: toJsonSchema(kind.settings, "input") });
  }
  return index;
}

function withKnownNames(fields: object, names: readonly string[]): Record<string, unknown> {
  const properties = Object.fromEntries(names.map((name) => [name, {}]));
  return respell(fields, { properties }) as Record<string, unknown>;
}

/** A known name is left in another spelling only if the definition has it twice. */
function asRepeat(key: string, names: readonly string[]): string | undefined {
  return spelling(key, names) && "is repeated, in another letter case";
}

function readNotes(fields: Record<string, unknown>): Pick<Job, "schedule" | "description"> {
  const isText = (value: unknown) => typeof value === "string" && value.length <= LONGEST_NOTE;
  const bad = NOTES.filter((name) => fields[name] !== undefined && !isText(fields[name]));
  const message = `must be text of at most ${LONGEST_NOTE} characters`;
  if (bad.length > 0) throw refusal(bad.map((path) => ({ path, message })));
  const { rotationSchedule, description } = fields as Record<string, string | undefined>;
  return { schedule: rotationSchedule?.trim() || undefined, description };
}

async function validate(known: Known<unknown>, settings: unknown, place: string): Promise<unknown> {
  // The validator fills defaults in, and the definition is to stay as it was given.
  const checked = await known.validator.validate(respell(structuredClone(settings), known.shape));
  if (!checked.issues) return checked.value;
  throw refusal(
    checked.issues.map(({ path, message }) => ({
      path: path ? `${place}.${path}` : place,
      message,
    })),
  );
}

function resolveOutput(name: string, names: readonly string[]): string {
  const found = spelling(name, names);
  if (found !== undefined) return found;
  throw new Error(`There is no output named ${show(name)}; the outputs are ${names.join(", ")}`);
}

function checkCompanions(used: ReadonlySet<string>, { companions = {} }: RotationCredential): void {
  for (const [output, companion] of Object.entries(companions)) {
    if (!used.has(output) || used.has(companion)) continue;
    const message = `must deliver ${companion} beside ${output}, since the two change together`;
    throw refusal([{ path: "update", message }]);
  }
}

function open<Opened>(path: string, read: () => Opened): Opened {
  try {
    return read();
  } catch (error) {
    throw refusal([{ path, message: messageOf(error) }]);
  }
}

function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("base64url");
}

/** The error for a definition that is wrong. */
export function refusal(issues: readonly ValidationIssue[]): ValidationError {
  return new ValidationError("The job definition", issues);
}
