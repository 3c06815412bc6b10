import { join, resolve } from "node:path";
import { serialize } from "../../http/mod.ts";
import type { OpenApiDocument } from "../../openapi/mod.ts";
import { invalidArgument } from "../arguments.ts";
import { checkNotInput, readText, STANDARD_STREAM, writeText } from "../files.ts";
import {
  PROBE_URL,
  PROBE_VARIABLE,
  type ProbeReport,
  type ProbeRequest,
} from "../openapi-probe.ts";
import { print } from "../terminal.ts";
import { defineVerb, type Verb } from "../verb.ts";

/** `portico openapi`: prints a program's OpenAPI document, with no listener started. */
export const openapi: Verb = defineVerb({
  operands: ["FILE"],
  flags: {
    output: { short: "o", value: "FILE", help: "Write to a file, not to standard output" },
    format: { short: "f", value: "NAME", help: "json or yaml (default: by --output, or json)" },
    spec: { value: "VERSION", help: "3.1 or 3.0 (default: what the program says)" },
    document: { value: "NAME", help: "The title or path of a document (default: the first)" },
    config: { value: "FILE", help: "The program's deno.json (default: found from FILE)" },
  },
  examples: ["server.ts", "server.ts --spec 3.0 --output openapi.yaml"],

  async run({ output = STANDARD_STREAM, spec, document: name, ...flags }, [file]) {
    const format = flags.format ?? (/\.ya?ml$/i.test(output) ? "yaml" : "json");
    if (format !== "json" && format !== "yaml") {
      throw invalidArgument("--format", "json or yaml", format);
    }
    if (spec !== undefined && spec !== "3.1" && spec !== "3.0") {
      throw invalidArgument("--spec", "3.1 or 3.0", spec);
    }
    checkNotInput(output, [file, flags.config]);
    // Read only to report a missing file as the other verbs do.
    await readText(resolve(file));

    const document = await probe(file, flags.config, { spec, document: name });
    const text = format === "json"
      ? `${JSON.stringify(document, null, 2)}\n`
      : await serialize(document, format);
    await (output === STANDARD_STREAM ? print(text) : writeText(output, text));
  },
});

/** In a process of its own, the program is the main module, as it is when it serves. */
async function probe(
  file: string,
  config: string | undefined,
  wanted: Omit<ProbeRequest, "report">,
): Promise<OpenApiDocument> {
  const folder = await Deno.makeTempDir({ prefix: "portico-openapi-" });
  try {
    const request: ProbeRequest = { ...wanted, report: join(folder, "report.json") };
    const configFlags = config === undefined ? [] : [`--config=${config}`];
    const child = new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", "--quiet", `--preload=${PROBE_URL}`, ...configFlags, resolve(file)],
      env: {
        [PROBE_VARIABLE]: JSON.stringify(request),
        PORTICO_DATA: Deno.env.get("PORTICO_DATA") || join(folder, "data"),
      },
      stdin: "null",
      stdout: "piped",
    }).spawn();
    // What the program prints must not end up in the document.
    await child.stdout.pipeTo(Deno.stderr.writable, { preventClose: true });
    const { code } = await child.status;
    const report: ProbeReport = await Deno.readTextFile(request.report)
      .then(JSON.parse, () => ({ error: `it ended early, with the exit code ${code}` }));
    if ("error" in report) throw new Error(`Cannot describe ${file}: ${report.error}`);
    return report.document;
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}
