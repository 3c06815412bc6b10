import { show } from "../../../base/mod.ts";
import { t } from "../../../schema/mod.ts";
import { type DestinationKind, destinationKind } from "../kinds.ts";
import { type ConfinedFile, confineTo, type FileDestinationOptions } from "./confined-file.ts";
import { toEditable } from "./env-encoding.ts";
import { readVariables, setVariables } from "./env-text.ts";
import { findOutputs, mapOutputs, MAPPINGS, resolveMappings, toHeld } from "./mappings.ts";

const VARIABLE = /^[A-Za-z_]\w*$/;

/**
 * Lets jobs set variables in .env files, as `envFiles: [{ path, mappings }]`. A job's author can
 * set any variable in any file in the folder.
 */
export function toEnvFiles(options: FileDestinationOptions): DestinationKind {
  const fileAt = confineTo("toEnvFiles", options);
  return destinationKind({
    key: "envFiles",
    settings: t.Object({ path: t.String(), mappings: MAPPINGS }, { additionalProperties: false }),
    destination(settings, jobOutputs) {
      const file = fileAt(settings.path);
      const mappings = resolveMappings(settings.mappings, jobOutputs);
      for (const [name] of mappings) checkVariable(name);
      return {
        label: `env file ${file.path}`,
        async check() {
          await file.check();
          await edit(file, Object.fromEntries(mappings.map(([name]) => [name, "trial"])));
        },
        async read() {
          const { text } = toEditable(await file.read());
          return toHeld(findOutputs(mappings, readVariables(text)));
        },
        deliver: (outputs, { signal }) =>
          file.replace(() => edit(file, mapOutputs(mappings, outputs)), signal),
      };
    },
  });
}

function checkVariable(name: string): void {
  if (VARIABLE.test(name)) return;
  throw new Error(
    `A variable's name must be letters, digits and "_", with no digit first: ${show(name)}`,
  );
}

/** Returns what the file would hold with these values. */
async function edit(file: ConfinedFile, values: Record<string, string>): Promise<Uint8Array> {
  const { text, isUnicode, encode } = toEditable(await file.read());
  if (!isUnicode && Object.values(values).some((value) => /\P{ASCII}/u.test(value))) {
    throw new Error("It is in an unknown code page, and a value is not ASCII; save it as UTF-8");
  }
  return encode(setVariables(text, values));
}
