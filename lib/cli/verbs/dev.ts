import { resolve } from "node:path";
import { checkFolder, toInteger } from "../arguments.ts";
import { isWithin, projectOf } from "../compile/paths.ts";
import { DevSession } from "../dev/session.ts";
import { findProgram } from "../launch/program.ts";
import { openOnce } from "../launch/opening.ts";
import { defineVerb, type Verb } from "../verb.ts";

/** `portico dev`: runs a program in development, and again after each edit. */
export const dev: Verb = defineVerb({
  operands: ["[FILE]"],
  flags: {
    port: { short: "p", value: "N", help: "Set PORT for the program" },
    watch: { value: "DIR", multiple: true, help: "Watch this folder too; repeatable" },
    exclude: { value: "GLOB", multiple: true, help: "Ignore edits to these files; repeatable" },
    open: { help: "Open the app in a browser" },
  },
  passesOn: true,
  examples: ["--open", "server.ts --watch ../common --exclude uploads"],

  async run({ port: givenPort, watch = [], exclude = [], open }, [file], rest) {
    if (givenPort !== undefined) toInteger("--port", givenPort, 65_535);
    const program = await findProgram(file, rest);
    const env = {
      ...program.env,
      ...givenPort && { PORT: givenPort },
      PORTICO_ENVIRONMENT: "development",
    };
    const port = givenPort || program.env.PORT || Deno.env.get("PORT") || "8080";
    await new DevSession({ ...program, env }, {
      folders: [
        ...ownFolders(program.cwd, file),
        ...watch.map((path) => resolve(checkFolder(path))),
      ],
      exclude,
      port: toInteger("PORT", port, 65_535),
      onUrl: openOnce(open),
    }).run();
  },
});

/** The folder that the program runs in, and its own project if that lies elsewhere. */
function ownFolders(cwd: string, file: string | undefined): string[] {
  if (file === undefined || isWithin(cwd, resolve(file))) return [cwd];
  const project = projectOf(resolve(file));
  return isWithin(project, cwd) ? [project] : [cwd, project];
}
