import { formatBytes, isPlainObject } from "../../base/mod.ts";
import * as ui from "../api/controls/builders.ts";
import { labelOf } from "./shape.ts";

const MOST_ROWS = 1000;
const MOST_COLUMNS = 12;

/** Shows a result: a list of objects as a table, an object field by field, and the rest as text. */
export function resultControls(result: unknown, limit: number): ui.Control[] {
  if (result === undefined || result === null) return [];
  if (new Blob([toJson(result)]).size > limit) {
    return [ui.text(`The result is over ${formatBytes(limit)}, and is not shown`)];
  }
  if (!isPlainObject(result)) return [show(result)];
  const entries = Object.entries(result);
  const rows = entries.filter(([, value]) => isCell(value))
    .map(([name, value]) => ({ name: labelOf(name), value: toCell(value) }));
  const columns = [{ field: "name", name: "Field" }, { field: "value", name: "Value" }] as const;
  return [
    ...rows.length > 0 ? [ui.grid({ rows, columns, compact: true })] : [],
    ...entries.filter(([, value]) => !isCell(value))
      .flatMap(([name, value]) => [ui.text({ value: labelOf(name), bold: true }), show(value)]),
  ];
}

function show(value: unknown): ui.Control {
  if (isCell(value)) return ui.text(toCell(value));
  const rows = Array.isArray(value) && value.length <= MOST_ROWS && value.every(isPlainObject)
    ? value
    : [];
  const names = [...new Set(rows.flatMap(Object.keys))];
  if (names.length === 0 || names.length > MOST_COLUMNS) {
    return ui.text({ value: typeof value === "string" ? value : toJson(value, 2), pre: true });
  }
  const columns = names.map((field) => ({
    field,
    name: labelOf(field),
    sortable: true,
    format: (row: Record<string, unknown>) => toCell(row[field]),
  }));
  return ui.grid({ rows, columns, compact: true });
}

function isCell(value: unknown): boolean {
  if (typeof value === "string") return !value.includes("\n");
  return value === null || typeof value !== "object" || value instanceof Date;
}

function toCell(value: unknown): string {
  if (value instanceof Date) return value.toJSON() ?? "";
  return typeof value === "object" && value !== null ? toJson(value) : String(value ?? "");
}

/** A task's result may hold what JSON has no form for. */
function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, one) => {
    if (one instanceof Map) return Object.fromEntries(one);
    if (one instanceof Set) return [...one];
    return typeof one === "bigint" ? String(one) : one;
  }, indent);
}
