import {
  checkBoolean,
  checkText,
  FormatError,
  getOwn,
  invalidOption,
  isRecord,
  pickKeys,
  show,
} from "../../base/mod.ts";
import type { SecretMountOptions, SecretValue } from "./types.ts";
import { asJson } from "./values.ts";

/** The part of a key's value that a mounted secret stands for. */
export interface View {
  /** Tells it from the other views of its key. Empty for the whole value. */
  readonly id: string;
  /** Returns the part, or undefined if the value lacks it. */
  extract(whole: SecretValue): unknown;
  /** Returns the whole value with the part replaced. */
  merge(part: unknown, readWhole: () => Promise<SecretValue | undefined>): unknown;
}

/** Checks the options that choose a part. `subject` names the secret in errors. */
export function createView(
  subject: string,
  { pick, unwrap, json = false }: SecretMountOptions,
): View {
  checkBoolean("json", json);
  if (pick !== undefined && unwrap !== undefined) {
    throw invalidOption("pick", 'left out when "unwrap" is given', pick);
  }

  function asObject(whole: SecretValue = {}): Record<string, unknown> {
    const parsed = asJson(subject, whole);
    if (isRecord(parsed)) return parsed;
    throw new FormatError("invalid_value", `${subject} is not an object`);
  }

  if (unwrap !== undefined) {
    return {
      id: JSON.stringify(checkText("unwrap", unwrap)),
      extract: (whole) => getOwn(asObject(whole), unwrap),
      merge: async (part, readWhole) => ({ ...asObject(await readWhole()), [unwrap]: part }),
    };
  }
  if (pick !== undefined) {
    if (!Array.isArray(pick) || pick.length === 0) {
      throw invalidOption("pick", "a list of one or more names", pick);
    }
    const names = pick.map((name) => checkText("pick", name));
    return {
      id: JSON.stringify(names),
      extract: (whole) => pickKeys(asObject(whole), names),
      async merge(part, readWhole) {
        if (!isRecord(part) || Object.keys(part).some((name) => !names.includes(name))) {
          const message = `${subject} takes an object with only the properties ${show(names)}`;
          throw new FormatError("invalid_value", message);
        }
        return { ...asObject(await readWhole()), ...part };
      },
    };
  }
  return {
    id: "",
    extract: (whole) => json ? asJson(subject, whole) : whole,
    merge: (part) => json && typeof part === "string" ? JSON.stringify(part) : part,
  };
}
