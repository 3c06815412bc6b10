import { invalidOption, SetupError } from "../../../base/mod.ts";
import { type Infer, t } from "../../../schema/mod.ts";
import {
  type DestinationKind,
  destinationKind,
  type JobOutputs,
  type RotationDestination,
} from "../../rotation/kinds.ts";
import { AzureError, hasStatus, unless } from "../errors.ts";
import { checkPattern } from "../options.ts";
import { type KeyVault, type KeyVaults, OBJECT_NAME, OBJECT_NAME_RULE } from "./clients.ts";
import { certificateEntry, type Entry, secretEntry, type Version } from "./entries.ts";

const Mappings = t.Record(t.String(), t.String());
const Place = t.Object({
  keyVaultName: t.String(),
  secretMappings: t.Optional(Mappings),
  certificateMappings: t.Optional(t.Array(Mappings)),
}, { additionalProperties: false });

/** Names the credential in each version, which finds one even if the reply to its write is lost. */
const TAG = "portico-credential";

/** The destination kind `keyVaults`. */
export function keyVaultKind(vaults: KeyVaults): DestinationKind {
  return destinationKind({
    key: "keyVaults",
    settings: Place,
    destination(place, outputs) {
      const vault = vaults.open(place.keyVaultName);
      const entries = entriesOf(vault, place, outputs);
      checkNames(entries);
      return destinationOf(vault, entries);
    },
  });
}

function entriesOf(vault: KeyVault, place: Infer<typeof Place>, outputs: JobOutputs): Entry[] {
  const secrets = Object.entries(place.secretMappings ?? {})
    .map(([name, output]) => secretEntry(vault, name, outputs.resolve(output)));
  const certificates = (place.certificateMappings ?? []).map((mapping) => {
    const { names = [], passwords = [] } = Object.groupBy(
      Object.keys(mapping),
      (key) => key.toLowerCase() === "password" ? "passwords" : "names",
    );
    if (names.length !== 1 || passwords.length > 1) {
      const rule = 'a list of objects with one certificate name each, and perhaps "password"';
      throw invalidOption("certificateMappings", rule, mapping);
    }
    const [output, password] = [...names, ...passwords].map((key) => outputs.resolve(mapping[key]));
    return certificateEntry(vault, names[0], output, password);
  });
  return [...secrets, ...certificates];
}

function checkNames(entries: readonly Entry[]): void {
  if (entries.length === 0) {
    throw new SetupError(
      "invalid_option",
      'A key vault needs "secretMappings" or "certificateMappings" with something in it',
    );
  }
  const taken = new Set<string>();
  for (const { sort, name } of entries) {
    checkPattern(`${sort}Mappings`, name, OBJECT_NAME, `keyed by ${OBJECT_NAME_RULE}`);
    // Key Vault ignores case, and keeps a secret under the name of each certificate.
    if (taken.has(name.toLowerCase())) {
      throw invalidOption(`${sort}Mappings`, "keyed by names that are used once", name);
    }
    taken.add(name.toLowerCase());
  }
}

/** The newest version: undefined if there is none, and a bare one if it is disabled. */
async function currentOf(entry: Entry, signal: AbortSignal): Promise<Version | undefined> {
  try {
    return await unless([404], entry.current(signal));
  } catch (error) {
    if (hasStatus(error, 403) && error.reason?.endsWith("Disabled")) return { enabled: false };
    throw error;
  }
}

function destinationOf(
  vault: KeyVault,
  entries: readonly Entry[],
): RotationDestination<{ id: string }> {
  const problem = ({ sort, name }: Entry, text: string) =>
    new AzureError(`Key vault ${vault.name}, ${sort} ${name}: ${text}`);

  return {
    // With the names in it, a receipt comes back only to a destination with the same entries.
    label: `key vault ${vault.name} (${entries.map(({ name }) => name).sort().join(", ")})`,

    async check({ signal }) {
      for (const entry of entries) {
        const current = await currentOf(entry, signal);
        if (current?.managed) throw problem(entry, "It belongs to a certificate");
        // A vault without soft deletion answers 400.
        if (!current && await unless([400, 403, 404], entry.deleted(signal))) {
          throw problem(entry, "It has been deleted; recover or purge it");
        }
      }
    },

    async read({ signal }) {
      const held = new Map<string, string>();
      for (const entry of entries.filter(({ sort }) => sort === "secret")) {
        const value = (await unless([404], entry.current(signal)))?.value;
        if (value === undefined) continue;
        if ((held.get(entry.output) ?? value) !== value) {
          throw problem(entry, `Another secret holds a different ${entry.output}`);
        }
        held.set(entry.output, value);
      }
      return Object.fromEntries(held);
    },

    async deliver(outputs, { id, signal }) {
      for (const entry of entries) await entry.write(outputs, { [TAG]: id }, signal);
      return { id };
    },

    async retire({ id }, { signal }) {
      for (const entry of entries) {
        const current = await currentOf(entry, signal);
        if (!current) continue;
        for (const { version, enabled, tags } of await entry.versions(signal)) {
          // Key Vault does not fall back to an older version, so the newest stays enabled.
          if (version && version !== current.version && enabled && tags?.[TAG] === id) {
            await entry.disable(version, signal);
          }
        }
      }
    },
  };
}
