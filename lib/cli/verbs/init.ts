import { join, resolve } from "node:path";
import { toInteger } from "../arguments.ts";
import { writeText } from "../files.ts";
import { type Dependency, dependencyFor, NODE_TYPES, PACKAGE } from "../init/dependency.ts";
import { essentialFiles, optionalFiles } from "../init/template.ts";
import { checkName, nameFor } from "../names.ts";
import { print } from "../terminal.ts";
import { defineVerb, type Verb } from "../verb.ts";

/** `portico init`: writes a small working project, and overwrites nothing. */
export const init: Verb = defineVerb({
  operands: ["[DIR]"],
  flags: {
    name: { value: "NAME", help: "The app's name (default: the folder's)" },
    port: { short: "p", value: "N", help: "The port, where PORT names none (default: 8080)" },
    yes: { short: "y", help: "Ask nothing" },
  },
  examples: ["", "desk --port 3000 --yes"],

  async run(flags, [path = "."]) {
    const folder = resolve(path);
    const isTaken = (name: string) => exists(join(folder, name));
    const ask = (question: string, usual: string) => {
      if (flags.yes || !Deno.stdin.isTerminal()) return usual;
      const answer = prompt(`${question} [${usual}]:`);
      if (answer === null) throw new Error("Nothing was written");
      return answer.trim() || usual;
    };
    const choices = {
      name: checkName(flags.name ?? ask("Name", nameFor(folder))),
      port: toInteger("--port", flags.port ?? ask("Port", "8080"), 65_535),
      dependency: await dependencyFor(folder),
      hasPackageJson: isTaken("package.json"),
    };

    const essential = essentialFiles(choices);
    const taken = [...Object.keys(essential), "deno.jsonc"].filter(isTaken);
    if (taken.length > 0) {
      throw new Error(`${folder} already has ${taken.join(", ")}, so nothing was written`);
    }
    const files = Object.entries({ ...essential, ...optionalFiles(choices) })
      .filter(([name]) => !isTaken(name));
    for (const [name, text] of files) await writeText(join(folder, name), text);

    const { dependency } = choices;
    const lines = [
      `Wrote ${files.map(([name]) => name).join(", ")} in ${folder}`,
      ...dependency.kind === "clone"
        ? [`Portico is not on JSR yet, so deno.json links to the clone at ${dependency.path}`]
        : [],
      ...files.some(([name]) => name === ".gitignore")
        ? []
        : ["Your .gitignore was kept. It should have /data/, where the app keeps its secrets"],
      "",
      ...folder === Deno.cwd() ? [] : [`  cd ${forShell(path.replace(/^-/, "./-"))}`],
      ...installSteps(folder, dependency, choices.hasPackageJson),
      "  deno task dev",
      ...choices.port === 0 ? [] : [`  curl http://127.0.0.1:${choices.port}/`],
    ];
    await print(`${lines.join("\n")}\n`);
  },
});

/** A `package.json` that was there is left as it is, so npm is told what to add to it. */
function installSteps(folder: string, dependency: Dependency, hasPackageJson: boolean): string[] {
  if (dependency.kind !== "tarball") return [];
  if (!hasPackageJson) return ["  npm install"];
  const lacks = (name: string) => !exists(join(folder, "node_modules", name));
  return [
    ...lacks(PACKAGE) ? [`  npm install ${forShell(`file:${dependency.path}`)}`] : [],
    ...lacks(NODE_TYPES) ? [`  npm install --save-dev ${NODE_TYPES}`] : [],
  ];
}

/** A link that leads nowhere counts, since writing would follow it. */
function exists(path: string): boolean {
  try {
    return Boolean(Deno.lstatSync(path));
  } catch {
    return false;
  }
}

function forShell(path: string): string {
  return /^[\w./:-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
