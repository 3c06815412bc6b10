import assert from "node:assert/strict";
import { deno, PROJECT } from "../support/programs.ts";

/** Each folder of the foundation may import only those before it. */
const FOUNDATION = ["base", "schema", "http", "store", "log", "core"];

const { exports } = JSON.parse(Deno.readTextFileSync(`${PROJECT}deno.json`));

interface Edge {
  from: string;
  to: string;
  isLoaded: boolean;
  isDynamic: boolean;
}

/** The imports of the real module graph. Project files are given by their path in the project. */
async function edgesOf(entry: string): Promise<Edge[]> {
  const { modules } = JSON.parse((await deno(["info", "--json", entry])).stdout);
  const local = (specifier: string) => specifier.replace(import.meta.resolve("../../"), "");
  return modules.filter(({ specifier }) => specifier.startsWith("file:")).flatMap((module) =>
    (module.dependencies ?? []).map(({ code, type, isDynamic }) => ({
      from: local(module.specifier),
      to: local((code ?? type).specifier),
      isLoaded: code !== undefined,
      isDynamic: isDynamic === true,
    }))
  );
}

const edges = (await Promise.all(Object.values(exports).map(edgesOf))).flat();
const folderOf = (path: string) => /^lib\/([^/]+)\//.exec(path)?.[1];
const crossings = edges.filter(({ from, to }) => folderOf(to) && folderOf(from) !== folderOf(to));

function assertNoCycle(pairs: [string, string][]): void {
  const targets = Map.groupBy(pairs, ([from]) => from);
  const cleared = new Set();
  const visit = (node: string, trail: string[]) => {
    assert.ok(!trail.includes(node), `A cycle: ${[...trail, node].join(" > ")}`);
    if (cleared.has(node)) return;
    for (const [, to] of targets.get(node) ?? []) visit(to, [...trail, node]);
    cleared.add(node);
  };
  for (const node of targets.keys()) visit(node, []);
}

Deno.test("a folder is entered only through its mod.ts", () => {
  assert.ok(crossings.length > 50);
  assert.deepEqual(crossings.filter(({ to }) => to !== `lib/${folderOf(to)}/mod.ts`), []);
});

Deno.test("imports point one way: features to the foundation, and down its layers", () => {
  const rank = (path: string) => FOUNDATION.indexOf(folderOf(path));
  const upward = crossings.filter(({ from, to }) => {
    const isFoundation = from === "mod.ts" || rank(from) !== -1;
    return isFoundation && (rank(to) === -1 || (from !== "mod.ts" && rank(to) > rank(from)));
  });
  assert.deepEqual(upward, []);
});

Deno.test("neither folders nor loaded modules form a cycle", () => {
  assertNoCycle(crossings.map(({ from, to }) => [folderOf(from) ?? from, folderOf(to)]));
  assertNoCycle(edges.filter(({ isLoaded }) => isLoaded).map(({ from, to }) => [from, to]));
});

Deno.test("the root module loads rarer parsers and Node's heavy modules only when they are used", () => {
  const loaded = new Set(["mod.ts"]);
  for (const module of loaded) {
    for (const { from, to, isLoaded, isDynamic } of edges) {
      if (from === module && isLoaded && !isDynamic) loaded.add(to);
    }
  }
  const packages = [...loaded].flatMap((name) => /^npm:\/?(@?[^@]+)/.exec(name)?.[1] ?? []);
  assert.deepEqual([...new Set(packages)].sort(), ["hono", "js-yaml", "typebox"]);
  // The others start Deno's whole Node layer.
  const builtins = [...loaded].filter((name) => name.startsWith("node:"));
  assert.deepEqual(builtins.sort(), ["node:buffer", "node:path", "node:url"]);
});
