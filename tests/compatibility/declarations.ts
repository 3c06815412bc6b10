/** The declarations of every module, as `deno doc --json` gives them. */
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { deno, PROJECT } from "../support/programs.ts";

/** A node of `deno doc`'s output, whose shape depends on its `kind`. */
// deno-lint-ignore no-explicit-any
export type Doc = any;

/** One declaration of a name. A function with overloads has several. */
export interface Declaration {
  readonly name: string;
  readonly file: string;
  readonly kind: string;
  readonly def: Doc;
}

/** Finds declarations by the URL of a module that declares or exports them. */
export class Declarations {
  readonly #modules: Record<string, Doc>;

  private constructor(modules: Record<string, Doc>) {
    this.#modules = modules;
  }

  /** Reads all modules, since a public type may take members from one that is not. */
  static async read(): Promise<Declarations> {
    const files = ["mod.ts", ...sourcesIn("lib")];
    const { code, stdout, stderr } = await deno(["doc", "--json", "--private", ...files]);
    assert.equal(code, 0, stderr);
    return new Declarations(JSON.parse(stdout).nodes);
  }

  /** The names that a module exports. */
  exportsOf(file: string): string[] {
    return this.#modules[file].symbols
      .filter(({ declarations }) => declarations.some((one) => one.declarationKind === "export"))
      .map(({ name }) => name);
  }

  /** Follows a name through imports and exports. One from outside the project has none. */
  find(file: string, name: string): Declaration[] {
    const module = this.#modules[file];
    const symbol = module?.symbols.find((one) => one.name === name);
    if (!symbol) {
      const source = module?.imports?.find((one) => one.importedName === name);
      return source ? this.find(source.src, source.originalName ?? name) : [];
    }
    return symbol.declarations.flatMap(({ kind, def, location }) =>
      kind === "reference" ? this.#at(def.target) : { name, file: location.filename, kind, def }
    );
  }

  /** By position, since an export may have another name than its declaration. */
  #at({ filename, byteIndex }: Doc): Declaration[] {
    const isThere = ({ kind, location }: Doc) =>
      kind !== "reference" && location.filename === filename && location.byteIndex === byteIndex;
    for (const { symbols } of Object.values(this.#modules)) {
      for (const { name, declarations } of symbols) {
        const found = declarations.find(isThere);
        if (found) return [{ name, file: filename, kind: found.kind, def: found.def }];
      }
    }
    return [];
  }
}

/** The URL of a file of the project. */
export function urlOf(path: string): string {
  return new URL(path, pathToFileURL(PROJECT)).href;
}

function sourcesIn(folder: string): string[] {
  return Array.from(Deno.readDirSync(PROJECT + folder)).flatMap(({ name, isDirectory }) => {
    const path = `${folder}/${name}`;
    return isDirectory ? sourcesIn(path) : name.endsWith(".ts") ? path : [];
  });
}
