import { parse } from "csv-parse/sync";
import { stringify } from "csv-stringify/sync";
import { FormatError, isRecord, messageOf, setOwn } from "../../base/mod.ts";
import { HttpError } from "../http-error.ts";

/** On a tie the first wins: a comma is far likelier than a tab or semicolon to be part of a cell. */
const DELIMITERS = ["\t", ";", ",", "|"];
const SAMPLE_ROWS = 20;
/** Excel's `sep=;` line, or the `#TYPE` line of Windows PowerShell's `Export-Csv`. */
const PREAMBLE = /^(?:"?sep=(.)"?|#TYPE [^\r\n]*)(?:\r\n|\r|\n)/i;

interface Row {
  cells: string[];
  line: number;
}

/** Parses CSV with a header row into one object for each row. The delimiter is detected. */
export function parseCsv(
  text: string,
  mostRows: number,
  declared?: string,
): { rows: Record<string, string>[]; delimiter: string } {
  const preamble = PREAMBLE.exec(text);
  // A blank line in its place keeps the line numbers in messages right.
  const source = preamble ? `\n${text.slice(preamble[0].length)}` : text;
  const delimiter = preamble?.[1] ?? declared ?? detectDelimiter(source);
  // Where the header is written "a, b", the space after each delimiter is no part of the values.
  const [first] = readRows(source, { delimiter, to: 1 });
  const ltrim = first?.cells.length > 1 &&
    first.cells.slice(1).every((name) => name.startsWith(" "));
  const rows = toRecords(readRows(source, { delimiter, ltrim, to: mostRows + 2 }));
  if (rows.length <= mostRows) return { rows, delimiter };
  throw new HttpError(413, `The CSV has more than ${mostRows} rows`, { code: "too_many_rows" });
}

function toRecords([header, ...rows]: Row[]): Record<string, string>[] {
  if (!header) return [];

  const names = header.cells.map((name) => name.trim());
  const seen = new Set<string>();
  for (const name of names.filter(Boolean)) {
    if (seen.has(name)) throw invalid(`the column "${name}" appears twice in the header`);
    seen.add(name);
  }
  return rows.map(({ cells, line }) => {
    const record: Record<string, string> = {};
    cells.forEach((cell, column) => {
      if (names[column]) setOwn(record, names[column], cell);
      else if (cell.trim() !== "") {
        throw invalid(
          `line ${line} has a value in column ${column + 1}, which the header on line ` +
            `${header.line} does not name`,
        );
      }
    });
    return record;
  });
}

function invalid(reason: string, cause?: unknown): FormatError {
  return new FormatError("invalid_syntax", `The CSV is not valid: ${reason}`, { cause });
}

function readRows(
  source: string,
  dialect: { delimiter: string; to: number; ltrim?: boolean; relax_quotes?: boolean },
): Row[] {
  const rows: Row[] = [];
  try {
    parse(source, {
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      // Allows an inch mark, as in 27" monitor, in a cell that is not quoted.
      relax_quotes: true,
      skip_records_with_empty_values: true,
      skip_empty_lines: true,
      ...dialect,
      on_record(cells: string[], { lines }: { lines: number }) {
        rows.push({ cells, line: lines });
        // Only a record that is returned counts towards `to`.
        return cells;
      },
    });
  } catch (cause) {
    throw invalid(messageOf(cause).slice(0, 200), cause);
  }
  return rows;
}

/** The delimiter that splits the header, and the first rows, into the most columns. */
function detectDelimiter(source: string): string {
  // A wrong one can split quoted cells evenly by chance, but then leaves quotes in odd places.
  const clean = DELIMITERS.find((delimiter) => widthOf(source, delimiter, false) === Infinity);
  if (clean) return clean;
  const widths = DELIMITERS.map((delimiter) => widthOf(source, delimiter, true));
  const widest = Math.max(...widths);
  return widest > 1 ? DELIMITERS[widths.indexOf(widest)] : ",";
}

/** The columns of the header, or `Infinity` if there are several and the first rows have as many. */
function widthOf(source: string, delimiter: string, allowsStrayQuotes: boolean): number {
  try {
    const dialect = { delimiter, to: SAMPLE_ROWS, relax_quotes: allowsStrayQuotes };
    const [header, ...rows] = readRows(source, dialect);
    const width = header?.cells.length ?? 0;
    const isEven = rows.every(({ cells }) => cells.length === width);
    return width > 1 && isEven ? Infinity : width;
  } catch {
    return 0;
  }
}

/** Writes a list of objects, a list of lists or a single object as CSV. */
export function writeCsv(value: unknown): string {
  const items = Array.isArray(value) ? value : [value];
  let rows: unknown[][];
  if (items.every(Array.isArray)) {
    rows = items;
  } else {
    const records = items.map((item) => isRecord(item) ? item : { value: item });
    const columns = [...new Set(records.flatMap(Object.keys))];
    const cellsOf = (record: Record<string, unknown>) =>
      columns.map((name) => Object.hasOwn(record, name) ? record[name] : null);
    rows = [columns, ...records.map(cellsOf)];
  }
  return stringify(rows.map((row) => row.map(toCell)), {
    record_delimiter: "\r\n",
    quoted_match: /[\r\n;\t|]/,
  });
}

function toCell(value: unknown): string {
  if (value === null) return "";
  if (typeof value === "object") return JSON.stringify(value);
  // A spreadsheet would run such text as a formula.
  const isFormula = typeof value === "string" && /^[\t\r]|^\s*[=+\-@＝＋－＠]/.test(value);
  return isFormula ? `'${value}` : String(value);
}
