/** Finds the error codes that source code raises, by its syntax tree. */

/** Leaves out the messages of built-in errors, and the codes of other systems, such as `ELOOP`. */
const CODE = /^[a-z][a-z\d_]*$/;

/** A call that is given something which could be a code. */
interface Passing {
  readonly callee: string;
  readonly position: number;
  readonly code: string;
}

/**
 * The codes that are given to an error's constructor, or to a parameter, field or variable named
 * `code`. One in a type, a comment, a list or a comparison is not raised. It works only in a test.
 */
export function raisedCodes(sources: readonly string[]): Set<string> {
  const raised: string[] = [];
  const passings: Passing[] = [];
  const takers = new Set<string>();

  const noteTaker = (name, { params }) =>
    takers.add(`${nameOf(name)} ${params.findIndex(isCodeParameter)}`);
  const noteValue = (name, value) => nameOf(name) === "code" && raised.push(...codesIn(value));
  function noteCall({ callee, arguments: given }): void {
    const made = callee.type === "Super" ? baseClassAt(callee) : nameOf(callee);
    if (/^[A-Z]\w*Error$/.test(made)) {
      raised.push(...codesIn(given[0]));
    }
    for (const [position, argument] of given.entries()) {
      passings.push(
        ...codesIn(argument).map((code) => ({ callee: nameOf(callee), position, code })),
      );
    }
  }
  const create = () => ({
    FunctionDeclaration: (node) => noteTaker(node.id, node),
    MethodDefinition: (node) => noteTaker(node.key, node.value),
    "ObjectExpression > Property": (node) => noteValue(node.key, node.value),
    VariableDeclarator: (node) => noteValue(node.id, node.init),
    CallExpression: noteCall,
    NewExpression: noteCall,
  });
  for (const source of sources) {
    Deno.lint.runPlugin({ name: "codes", rules: { raised: { create } } }, "source.ts", source);
  }
  const passed = passings.filter(({ callee, position }) => takers.has(`${callee} ${position}`));
  return new Set([...raised, ...passed.map(({ code }) => code)]);
}

function nameOf(node): string {
  return node?.name ?? node?.property?.name ?? "";
}

function baseClassAt(node): string {
  return node.superClass ? nameOf(node.superClass) : baseClassAt(node.parent);
}

/** A socket's close code is a number. */
function isCodeParameter({ name, typeAnnotation }): boolean {
  return name === "code" &&
    ["TSStringKeyword", "TSTypeReference"].includes(typeAnnotation?.typeAnnotation.type);
}

/** The codes that an expression can come to. */
function codesIn(node): string[] {
  switch (node?.type) {
    case "Literal":
      return typeof node.value === "string" && CODE.test(node.value) ? [node.value] : [];
    case "ConditionalExpression":
      return [node.consequent, node.alternate].flatMap(codesIn);
    case "LogicalExpression":
      return [node.left, node.right].flatMap(codesIn);
    case "TSAsExpression":
      return codesIn(node.expression);
    default:
      return [];
  }
}
