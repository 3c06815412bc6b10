/** Spells out what a declaration offers: its members, their choices, and what is nested in them. */
import type { Declaration, Declarations, Doc } from "./declarations.ts";

const TRANSPARENT = ["Partial", "Required", "Readonly", "NoInfer", "Promise", "Awaitable"];

/**
 * Lists the members of declarations as paths, such as `.limits.body`, `.mode="merge"` or
 * `.list().cursor`. Inherited members count as a type's own, so they may move between the two.
 */
export class Members {
  readonly #declarations: Declarations;
  readonly #isExported: (declaration: Declaration) => boolean;
  /** The declarations that are being spelt out, which a recursive type comes back to. */
  readonly #open = new Set<Doc>();

  constructor(declarations: Declarations, isExported: (declaration: Declaration) => boolean) {
    this.#declarations = declarations;
    this.#isExported = isExported;
  }

  of({ file, kind, def }: Declaration): string[] {
    if (this.#open.has(def)) return [];
    this.#open.add(def);
    try {
      if (kind === "function") return this.#ofCall(file, def);
      if (kind === "typeAlias") return this.#ofType(file, def.tsType, true);
      if (kind === "variable") return this.#ofType(file, def.tsType, false);
      const inherited = kind === "class"
        ? this.#declarations.find(file, def.extends).flatMap((base) => this.of(base))
        : (def.extends ?? []).flatMap((base) => this.#ofType(file, base, true));
      return [...inherited, ...this.#ofObject(file, def)];
    } finally {
      this.#open.delete(def);
    }
  }

  #ofObject(file: string, { properties = [], methods = [], callSignatures = [] }: Doc): string[] {
    const own = [...properties, ...methods].filter(isOffered).flatMap((member) => {
      const inner = member.tsType
        ? this.#ofType(file, member.tsType, false)
        : this.#ofCall(file, member.def ?? member.functionDef ?? member);
      return ["", ...inner].map((path) => `.${member.name}${path}`);
    });
    return [...own, ...callSignatures.flatMap((call) => this.#ofCall(file, call))];
  }

  #ofCall(file: string, { params = [], returnType, tsType }: Doc): string[] {
    return [...params.map((param) => (param.left ?? param).tsType), returnType ?? tsType]
      .flatMap((type) => this.#ofType(file, type, false))
      .map((path) => `()${path}`);
  }

  /** An exported type is listed under its own name, and so is entered only to inherit from it. */
  #ofType(file: string, type: Doc, isInherited: boolean): string[] {
    const of = (inner: Doc) => this.#ofType(file, inner, isInherited);
    const value = type?.value;
    switch (type?.kind) {
      case "literal":
        return value.kind === "string" ? [`=${JSON.stringify(value.string)}`] : [];
      case "union":
        return value.flatMap(of);
      case "intersection":
        return value.flatMap((part) => this.#ofType(file, part, true));
      case "array":
      case "parenthesized":
        return of(value);
      case "typeOperator":
        return value.operator === "readonly" ? of(value.tsType) : [];
      case "typeLiteral":
        return this.#ofObject(file, value);
      case "fnOrConstructor":
        return this.#ofCall(file, value);
      case "typeRef":
        return this.#ofReference(file, value, isInherited);
      default:
        return [];
    }
  }

  #ofReference(file: string, reference: Doc, isInherited: boolean): string[] {
    const { typeName, typeParams: [first, second] = [], resolution } = reference;
    if (resolution?.kind === "typeParam") return [];
    if (TRANSPARENT.includes(typeName)) return this.#ofType(file, first, isInherited);
    if (typeName === "Record") return this.#keysIn(file, first).map((key) => `.${key}`);
    if (typeName === "Pick" || typeName === "Omit") {
      const keys = this.#keysIn(file, second);
      return this.#ofType(file, first, isInherited)
        .filter((path) => keys.includes(path.split(/[.=(]/)[1]) === (typeName === "Pick"));
    }
    return this.#declarations.find(file, typeName)
      .filter((declaration) => isInherited || !this.#isExported(declaration))
      .flatMap((declaration) => this.of(declaration));
  }

  #keysIn(file: string, type: Doc): string[] {
    const choices = this.#ofType(file, type, true).filter((path) => path.startsWith("="));
    return choices.map((choice) => JSON.parse(choice.slice(1)));
  }
}

function isOffered({ name, accessibility, jsDoc }: Doc): boolean {
  const isInternal = jsDoc?.tags?.some(({ kind }) => kind === "internal");
  return !isInternal && !["private", "protected"].includes(accessibility) && !/^[#[]/.test(name);
}
