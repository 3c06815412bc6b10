import { type Dependency, NODE_TYPES, PACKAGE } from "./dependency.ts";

const IGNORED = "/data/\n/dist/\n.env\n";

/** What differs between new projects. */
export interface Choices {
  /** Letters, digits, `.`, `_` and `-`, so that it needs no escaping. */
  readonly name: string;
  readonly port: number;
  readonly dependency: Dependency;
  /** Whether the folder has one already. */
  readonly hasPackageJson: boolean;
}

/** The files of a new project that it cannot do without, by name. */
export function essentialFiles(choices: Choices): Record<string, string> {
  return {
    "deno.json": manifest(choices),
    "main.ts": main(choices),
    "routes.ts": ROUTES,
    "routes.test.ts": TEST,
  };
}

/** The files of a new project for which one that is there will do, by name. */
export function optionalFiles(choices: Choices): Record<string, string> {
  const { dependency } = choices;
  const files = { "README.md": readme(choices), ".gitignore": IGNORED };
  if (dependency.kind !== "tarball") return files;
  return {
    ...files,
    ".gitignore": `${IGNORED}/node_modules/\n`,
    "package.json": toJson({
      private: true,
      type: "module",
      dependencies: { [PACKAGE]: `file:${dependency.path}` },
      devDependencies: { [NODE_TYPES]: ">=24" },
    }),
  };
}

function manifest({ name, dependency, hasPackageJson }: Choices): string {
  const isPacked = dependency.kind === "tarball";
  return toJson({
    tasks: {
      start: "deno run -A main.ts",
      dev: "deno task portico dev",
      test: "deno test -A",
      build: `deno task portico compile main.ts --output dist/${name}`,
      portico: `deno run -A ${isPacked ? `npm:${PACKAGE}` : dependency.specifier}/cli`,
      // Deno cannot install a tarball.
      install: isPacked ? "npm install" : undefined,
    },
    imports: isPacked ? undefined : { [PACKAGE]: dependency.specifier },
    links: dependency.kind === "clone" ? [dependency.path] : undefined,
    // Left to itself, Deno could seek the tarball's name in npm's registry, where it is not ours,
    // or a clone's dependencies in the `node_modules` of the user's own package.json.
    nodeModulesDir: isPacked ? "manual" : hasPackageJson ? "none" : undefined,
    unstable: ["kv"],
    exclude: ["data/", "dist/"],
    fmt: { lineWidth: 100 },
  });
}

function toJson(content: object): string {
  return `${JSON.stringify(content, null, 2)}\n`;
}

function main({ name, port }: Choices): string {
  return `import { consoleKeys, supervise } from "@portico/server/control";
import { openapi } from "@portico/server/openapi";
import { swaggerUi } from "@portico/server/openapi/viewers";
import { addRoutes } from "./routes.ts";

const name = "${name}";
const port = Number(Deno.env.get("PORT") ?? ${port});

await supervise((createApp) => {
  const app = createApp({ name });
  addRoutes(app);
  openapi(app, { title: name, version: "0.1.0" });
  swaggerUi(app, { title: name });
  consoleKeys(app);
  return app;
}, { endpoints: { port } });
`;
}

const ROUTES = `import { type App, HttpError, t } from "@portico/server";

const Note = t.Object({ text: t.String({ minLength: 1, maxLength: 1000 }) });

export function addRoutes(app: App): void {
  const notes = app.state.collection("notes", Note);

  app.get("/", { summary: "Say hello" }, () => ({ message: \`Hello from \${app.name}\` }));

  app.put("/notes/:id", { summary: "Save a note", body: Note }, ({ params, body }) => {
    return notes.set(params.id, body);
  });

  app.get("/notes/:id", { summary: "Read a note", responses: { 200: Note } }, async (input) => {
    const note = await notes.get(input.params.id);
    if (!note) throw new HttpError(404, \`There is no note \${input.params.id}\`);
    return note;
  });
}
`;

const TEST = `import assert from "node:assert/strict";
import { createApp, openKvStore } from "@portico/server";
import { addRoutes } from "./routes.ts";

Deno.test("a note is checked, saved and read", async () => {
  await using app = createApp({ store: openKvStore({ path: ":memory:" }) });
  addRoutes(app);
  const save = (text: string) =>
    app.request("/notes/first", { method: "PUT", body: new URLSearchParams({ text }) });

  assert.equal((await save("")).status, 400);
  assert.equal((await app.request("/notes/first")).status, 404);
  assert.equal((await save("Buy milk")).status, 200);
  assert.deepEqual(await (await app.request("/notes/first")).json(), { text: "Buy milk" });
});
`;

const NOTES: Record<Dependency["kind"], string> = {
  jsr: "",
  clone: `
Portico is not on JSR yet, so \`links\` in \`deno.json\` names a clone of it. On another machine, change
that path to where its clone is.
`,
  tarball: `
Portico is not on JSR yet, so \`package.json\` names a copy of it. On another machine, run
\`npm install path/to/portico.tgz\`.
`,
};

function readme({ name, port, dependency }: Choices): string {
  return `# ${name}

\`\`\`sh
deno task dev     # serve, and restart on edits
deno task start   # serve
deno task test
deno task build   # make one binary in dist/
\`\`\`

With the server running:

\`\`\`sh
curl -X PUT -d text=Hello http://127.0.0.1:${port}/notes/first
curl http://127.0.0.1:${port}/notes/first
\`\`\`

The API is described at \`/docs\`. What the app stores is in \`data/\`.
${NOTES[dependency.kind]}`;
}
