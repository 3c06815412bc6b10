import { type JSONPath, visit } from "jsonc-parser";
import { DEFAULT_LIMITS, parseJson } from "../../http/mod.ts";
import { refusal } from "./definition.ts";

/**
 * Refuses JSON in which an object has a key twice, since `JSON.parse` keeps only the last. Text
 * that is not JSON passes.
 */
export function checkKeysAreUnique(text: string): void {
  // The visitor recurses, and makes what it can of other formats.
  if (!isJson(text)) return;
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(key, _offset, _length, line, _column, parents) {
      const seen = open.at(-1)!;
      if (seen.has(key)) {
        const path = pathOf([...parents(), key]);
        throw refusal([{ path, message: `is repeated at line ${line + 1}` }]);
      }
      seen.add(key);
    },
  });
}

function isJson(text: string): boolean {
  try {
    parseJson(text, DEFAULT_LIMITS.depth);
    return true;
  } catch {
    return false;
  }
}

function pathOf(parts: JSONPath): string {
  return parts.map((part) => typeof part === "number" ? `[${part}]` : `.${part}`).join("")
    .replace(/^\./, "");
}
