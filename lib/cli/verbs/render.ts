import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { importProgramModule, isKnownCharset, isRecord, messageOf } from "../../base/mod.ts";
import { type PugFilter, renderTemplate } from "../../views/mod.ts";
import { checkFolder, invalidArgument, toInteger, UsageError } from "../arguments.ts";
import { checkNotInput, readData, readText, STANDARD_STREAM, writeText } from "../files.ts";
import { print } from "../terminal.ts";
import { defineVerb, type Verb } from "../verb.ts";

const ENGINES = ["pug", "pode", "md", "html"];

/** `portico render`: renders one template, with no app. */
export const render: Verb = defineVerb({
  operands: ["[FILE]"],
  flags: {
    data: { short: "d", value: "FILE", help: "Data in JSON or YAML; - is standard input" },
    output: { short: "o", value: "FILE", help: "Write to a file, not to standard output" },
    engine: { short: "e", value: "NAME", help: "pug, pode, md or html; needed for standard input" },
    "base-dir": { value: "DIR", help: "Where partials and /includes are (default: beside FILE)" },
    charset: { value: "NAME", help: "For input that is not Unicode, such as windows-1252" },
    "error-context": { value: "N", help: "Lines to show around an error (default: 2)" },
    filters: { value: "FILE", help: "Pug: a module that exports filter functions" },
    extension: { value: "EXT", help: "Pug: the extension of includes (default: pug)" },
    "long-booleans": { help: 'Pug: write checked="checked", not checked' },
    "self-close-void": { help: "Pug: write <br />, not <br>" },
    "self-close-empty": { help: "Pug: write <div />, not <div></div>" },
    "keep-case": { help: "Pug: write <MyCard>, not <my-card>" },
    "allow-html": { help: "Markdown: pass HTML through" },
  },
  examples: [
    "report.pug --data hosts.yaml --output report.html",
    "--engine md < notes.md",
  ],

  async run(flags, [file = STANDARD_STREAM]) {
    const { charset, output = STANDARD_STREAM } = flags;
    const extension = flags.extension?.replace(/^\./, "");
    checkEngine(file, flags.engine, extension);
    if (file === STANDARD_STREAM && flags.data === STANDARD_STREAM) {
      throw new UsageError("Standard input can hold the template or the data, but not both");
    }
    if (charset !== undefined && !isKnownCharset(charset)) {
      throw invalidArgument("--charset", "a charset such as windows-1252", charset);
    }
    checkNotInput(output, [file, flags.data, flags.filters]);
    const errorContext = toInteger("--error-context", flags["error-context"] ?? "2", 1000);

    const text = await renderTemplate(file === STANDARD_STREAM ? "<stdin>" : file, {
      text: await readText(file, charset),
      data: flags.data === undefined ? {} : await readData(flags.data, charset),
      engine: flags.engine,
      folder: flags["base-dir"] && checkFolder(flags["base-dir"]),
      errorContext,
      fallbackCharset: charset,
      markdown: { html: flags["allow-html"] },
      pug: {
        extension,
        filters: flags.filters === undefined ? {} : await importFilters(flags.filters),
        shortBooleans: flags["long-booleans"] ? false : undefined,
        selfCloseVoid: flags["self-close-void"],
        selfCloseEmpty: flags["self-close-empty"],
        kebabCase: !flags["keep-case"],
      },
    });
    if (output !== STANDARD_STREAM) return writeText(output, text);
    // Only a terminal needs the line ended; a pipe gets exactly what was rendered.
    await print(Deno.stdout.isTerminal() && !text.endsWith("\n") ? `${text}\n` : text);
  },
});

function checkEngine(file: string, engine?: string, pugExtension = "pug"): void {
  const choices = `one of ${ENGINES.join(", ")}`;
  if (engine !== undefined) {
    if (!ENGINES.includes(engine)) throw invalidArgument("--engine", choices, engine);
  } else if (file === STANDARD_STREAM) {
    throw new UsageError("Name a FILE, or give --engine to read standard input");
  } else if (![...ENGINES, pugExtension].some((name) => file.toLowerCase().endsWith(`.${name}`))) {
    throw new UsageError(`The name ${file} tells no engine; give --engine with ${choices}`);
  }
}

/** The functions that a module exports: by name, or as members of its default export. */
async function importFilters(path: string): Promise<Record<string, PugFilter>> {
  try {
    const { default: members, ...named } = await importProgramModule(
      pathToFileURL(resolve(path)).href,
    );
    const filters = Object.entries({ ...isRecord(members) ? members : {}, ...named })
      .filter((entry): entry is [string, PugFilter] => typeof entry[1] === "function");
    if (filters.length === 0) throw new TypeError("it exports no named function");
    return Object.fromEntries(filters);
  } catch (cause) {
    throw new Error(`Cannot load the filters in ${path}: ${messageOf(cause)}`, { cause });
  }
}
