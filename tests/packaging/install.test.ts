import assert from "node:assert/strict";
import { globSync, rmSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { TempFolder } from "../support/app.ts";
import { deno, PROJECT, spawn, testWith } from "../support/programs.ts";
import { linkTo, SHOP, tourShop } from "./shop.ts";

const RUN = ["run", "-A", "--quiet", "--cached-only"];

/** It compiles only if the handler's type follows from the route's. */
const TYPED = `import { createApp, t } from "@portico/server";
  const responses = { 200: t.Object({ id: t.Integer() }) };
  createApp().get("/:id", { params: responses[200], responses }, ({ params }) => params);
  // @ts-expect-error: the id is text
  createApp().get("/:id", { responses }, ({ params }) => params);`;

async function succeed(pending: ReturnType<typeof deno>): Promise<string> {
  const { code, stdout, stderr } = await pending;
  assert.equal(code, 0, stderr);
  return stdout;
}

/**
 * Lays out `node_modules` as npm would, with only the packages that the tarball asks for. They come
 * from Deno's cache, so that no registry is needed.
 */
async function install(tarball: string, folder: TempFolder): Promise<string> {
  const home = folder.at("node_modules/@portico/server");
  for (const name of ["deno.json", "deno.lock"]) Deno.copyFileSync(PROJECT + name, folder.at(name));
  const flags = ["--quiet", "--frozen", "--cached-only", "--node-modules-dir=auto"];
  await succeed(deno(["install", ...flags], { cwd: folder.path }));
  Deno.mkdirSync(home, { recursive: true });
  await succeed(spawn("tar", ["-xzf", tarball, "-C", home, "--strip-components=1"]).ended);

  const { dependencies, version } = JSON.parse(Deno.readTextFileSync(`${home}/package.json`));
  const { imports } = JSON.parse(Deno.readTextFileSync(folder.at("deno.json")));
  for (const [name, specifier] of Object.entries(imports)) {
    if (name in dependencies) assert.equal(specifier, `npm:${name}@${dependencies[name].slice(1)}`);
    else rmSync(folder.at(`node_modules/${name}`), { force: true });
  }
  Deno.removeSync(folder.at("deno.lock"));
  folder.write("deno.json", JSON.stringify({ unstable: ["kv"], lock: false }));
  const manifest = { type: "module", dependencies: { "@portico/server": version } };
  folder.write("package.json", JSON.stringify(manifest));
  return home;
}

/** `init` makes a project beside the installed package, and others that get it from there. */
async function checkInit(folder: TempFolder): Promise<void> {
  const cwd = folder.path;
  const init = (path: string) =>
    succeed(deno([...RUN, "npm:@portico/server/cli", "init", path], { cwd }));
  const sourceOf = (path: string) =>
    JSON.parse(Deno.readTextFileSync(folder.at(`${path}/package.json`))).dependencies;

  assert.match(await init("a"), /^ {2}npm install$/m);
  assert.deepEqual(sourceOf("a"), { "@portico/server": "file:../node_modules/@portico/server" });
  const manifest = '{ "dependencies": { "@portico/server": "file:p.tgz" } }';
  folder.write("package.json", manifest);
  await init("b");
  assert.deepEqual(sourceOf("b"), { "@portico/server": "file:../p.tgz" });
  Deno.mkdirSync(folder.at("a/deep"));
  Deno.symlinkSync(folder.at("a/deep"), folder.at("link"));
  await init("link");
  assert.deepEqual(sourceOf("a/deep"), { "@portico/server": `file:${folder.at("p.tgz")}` });
  folder.write("c/package.json", "{}");
  assert.match(await init("c"), /npm install file:..\/p.tgz\n.*--save-dev @types\/node/);
  assert.equal(sourceOf("c"), undefined);

  for (const name of ["deno.json", "main.ts"]) Deno.removeSync(folder.at(name));
  assert.doesNotMatch(await init("."), /npm install file:/);
  assert.equal(Deno.readTextFileSync(folder.at("package.json")), manifest);
  const test = ["task", "portico", "test", "--", "--no-check", "routes.test.ts"];
  assert.match(await succeed(deno(test, { cwd })), /1 passed/);
}

Deno.test("the packed tarball runs an app, with its types and its command", async () => {
  using folder = new TempFolder({ ...SHOP, "typed.ts": TYPED });
  const cwd = folder.path;
  await succeed(deno(["pack", "--quiet", "--allow-dirty", `--output=${folder.at("p.tgz")}`]));
  const home = await install(folder.at("p.tgz"), folder);

  await using shop = spawn(Deno.execPath(), [...RUN, "main.ts"], { cwd });
  await tourShop(shop);
  await succeed(deno(["check", "--quiet", "typed.ts"], { cwd }));
  const command = [...RUN, "npm:@portico/server/cli", "compile", "main.ts", "--dry-run"];
  assert.match(await succeed(deno(command, { cwd })), /^Embed +jobs\/double\.ts$/m);

  await checkInit(folder);

  const { dependencies, exports } = JSON.parse(Deno.readTextFileSync(`${home}/package.json`));
  const imports = Object.keys(exports).map((path) => `import "@portico/server${path.slice(1)}";`);
  await succeed(deno([...RUN, folder.write("all.ts", imports.join("\n"))], { cwd }));
  // A module that nothing imports is packed as it is, and cannot run from node_modules.
  const sources = globSync("**/*.ts", { cwd: home }).filter((name) => !name.endsWith(".d.ts"));
  assert.deepEqual(sources, []);
  // The types of a package that is not installed would silently be `any`.
  for (const name of globSync("**/*.d.ts", { cwd: home })) {
    const code = Deno.readTextFileSync(`${home}/${name}`).replace(/\/\*\*.*?\*\//gs, "");
    for (const [, used] of code.matchAll(/from "(?!node:)((?:@[\w-]+\/)?\w[\w.-]*)/g)) {
      assert.ok(used in dependencies, `${name} needs ${used}`);
    }
  }
});

testWith(["git"], "a clone runs an app, and a forgotten KV flag gets one line", async () => {
  using source = new TempFolder();
  using folder = new TempFolder(SHOP);
  const cwd = folder.path;
  await succeed(spawn("git", ["clone", "--quiet", pathToFileURL(PROJECT).href, source.path]).ended);
  linkTo(source.path, folder);

  for (const visit of [1, 2]) {
    await using shop = spawn(Deno.execPath(), [...RUN, "main.ts"], { cwd });
    await tourShop(shop, visit);
  }

  folder.write("deno.json", JSON.stringify({ links: [source.path] }));
  const program = `import { createApp } from "@portico/server"; await createApp().state.get("a");`;
  const { code, stderr } = await deno([...RUN, folder.write("forgot.ts", program)], { cwd });
  assert.equal(code, 1);
  assert.match(stderr, /^error: .* add "unstable": \["kv"\] to deno\.json.*\n$/);
});
