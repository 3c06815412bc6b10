import { isUtf8 } from "node:buffer";
import { decodeText, markedCharset, show } from "../../../base/mod.ts";
import { t } from "../../../schema/mod.ts";
import { type DestinationKind, destinationKind, type JobOutputs } from "../kinds.ts";
import { toText } from "../text.ts";
import { confineTo, type FileDestinationOptions } from "./confined-file.ts";
import { toHeld } from "./mappings.ts";

/**
 * Lets jobs write one output to each of some files, as `files: [{ path, output }]`. A job's author
 * can replace any file in the folder.
 */
export function toFiles(options: FileDestinationOptions): DestinationKind {
  const fileAt = confineTo("toFiles", options);
  // The output for each path of a job, which is known by its `JobOutputs`.
  const claims = new WeakMap<JobOutputs, Map<string, string>>();

  function claim(job: JobOutputs, path: string, output: string): void {
    const taken = claims.get(job) ?? new Map<string, string>();
    const other = taken.get(path) ?? output;
    if (other !== output) {
      throw new Error(`The file ${show(path)} gets ${other}, which ${output} would overwrite`);
    }
    claims.set(job, taken.set(path, output));
  }

  return destinationKind({
    key: "files",
    settings: t.Object({ path: t.String(), output: t.String() }, { additionalProperties: false }),
    destination(settings, jobOutputs) {
      const file = fileAt(settings.path);
      const output = jobOutputs.resolve(settings.output);
      claim(jobOutputs, file.path, output);
      return {
        label: `file ${file.path}`,
        check: () => file.check(),
        async read() {
          const bytes = await file.read();
          return toHeld([[output, bytes && textIn(bytes)]]);
        },
        deliver: (outputs, { signal }) => file.replace(() => outputs[output], signal),
      };
    },
  });
}

function textIn(bytes: Uint8Array): string {
  if (!markedCharset(bytes) && !isUtf8(bytes)) return toText(bytes);
  // An editor or `echo` ends the one line of a password with a break that is no part of it.
  return decodeText(bytes).replace(/^(.*)\r?\n$/, "$1");
}
