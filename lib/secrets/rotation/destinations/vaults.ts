import { invalidOption, isRecord, show } from "../../../base/mod.ts";
import { t } from "../../../schema/mod.ts";
import type { SecretValue, Vault } from "../../vaults/types.ts";
import {
  type CredentialOutputs,
  type DestinationKind,
  destinationKind,
  type JobOutputs,
} from "../kinds.ts";
import { spelling } from "../respell.ts";
import { toText } from "../text.ts";
import {
  type Finding,
  findOutputs,
  mapOutputs,
  MAPPING_LIMITS,
  MAPPINGS,
  resolveMappings,
  toHeld,
} from "./mappings.ts";

/** How one secret is made of outputs, and taken apart again. */
interface Layout {
  compose(outputs: CredentialOutputs): SecretValue;
  find(value: SecretValue | undefined): Finding[];
}

/**
 * Lets jobs deliver to these vaults, as `vaults: [{ vaultName, secretMappings }]`. A job's author
 * can replace any secret in them.
 */
export function toVaults(vaults: readonly Vault[]): DestinationKind {
  const byName = indexVaults(vaults);
  return destinationKind({
    key: "vaults",
    settings: t.Object({
      vaultName: t.String(),
      secretMappings: t.Record(t.String(), t.Union([t.String(), MAPPINGS]), MAPPING_LIMITS),
    }, { additionalProperties: false }),
    destination({ vaultName, secretMappings }, jobOutputs) {
      const vault = writableVault(byName, vaultName);
      const secrets = Object.entries(secretMappings).map(([key, mapping]) => {
        vault.checkKey(key);
        return { key, layout: layoutOf(mapping, jobOutputs) };
      });
      return {
        label: `vault ${vault.name}`,
        async read({ signal }) {
          const findings: Finding[] = [];
          for (const { key, layout } of secrets) {
            findings.push(...layout.find(await vault.get(key, { signal, fresh: true })));
          }
          return toHeld(findings);
        },
        async deliver(outputs, { signal }) {
          for (const { key, layout } of secrets) {
            await vault.set(key, layout.compose(outputs), { signal });
          }
        },
      };
    },
  });
}

function indexVaults(vaults: readonly Vault[]): Map<string, Vault> {
  const isVault = (one: Vault) => typeof one?.checkKey === "function";
  if (!Array.isArray(vaults) || vaults.length === 0 || !vaults.every(isVault)) {
    throw invalidOption("vaults", "a list of what vault() returns", vaults);
  }
  const byName = new Map<string, Vault>();
  for (const vault of vaults) {
    if (byName.has(vault.name)) throw invalidOption("vaults", "free of repeated names", vault.name);
    byName.set(vault.name, vault);
  }
  return byName;
}

function writableVault(byName: ReadonlyMap<string, Vault>, given: string): Vault {
  const names = [...byName.keys()];
  const vault = byName.get(spelling(given, names) ?? given);
  if (!vault) {
    throw new Error(`There is no vault named ${show(given)}; the vaults are ${names.join(", ")}`);
  }
  if (!vault.isWritable) throw new Error(`The vault ${show(vault.name)} is read-only`);
  return vault;
}

function layoutOf(mapping: string | Record<string, string>, jobOutputs: JobOutputs): Layout {
  if (typeof mapping === "string") {
    const output = jobOutputs.resolve(mapping);
    return {
      compose: (outputs) => toText(outputs[output]),
      // A list or a key set that was put there by hand may be stored as such, and not as text.
      find: (value) => [[output, value instanceof Object ? JSON.stringify(value) : value]],
    };
  }
  const fields = resolveMappings(mapping, jobOutputs);
  return {
    compose: (outputs) => mapOutputs(fields, outputs),
    find: (value) => value === undefined ? [] : findOutputs(fields, toFields(value)),
  };
}

/** A vault that holds only text gives an object back as JSON. */
function toFields(value: SecretValue): Record<string, unknown> {
  const fields: unknown = typeof value === "string" ? JSON.parse(value) : value;
  if (!isRecord(fields)) throw new Error("The secret is not an object");
  return fields;
}
