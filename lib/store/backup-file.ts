/**
 * A backup is JSON lines: a header, one line for each record, and the count of the records.
 * @module
 */
import { FormatError, isRecord, markedCharset, messageOf, show, StoreError } from "../base/mod.ts";
import { fromTagged } from "./decode.ts";
import { checkSize, toTagged } from "./encode.ts";
import { keyId } from "./keys.ts";
import type { StoreEntry, StoreKey } from "./store.ts";

const KIND = "portico-store";
const FORMAT = 1;
const CHARACTERS_PER_WRITE = 65_536;

/** A record as a backup holds it. */
export type SavedRecord = Omit<StoreEntry, "version">;

/** Yields the text of a backup, in parts. */
export async function* formatBackup(records: AsyncIterable<SavedRecord>): AsyncGenerator<string> {
  let text = line({ kind: KIND, format: FORMAT, createdAt: new Date() });
  let count = 0;
  for await (const { key, value, expiresAt } of records) {
    text += line({ key, value: toTagged(value), expiresAt });
    count++;
    if (text.length < CHARACTERS_PER_WRITE) continue;
    yield text;
    text = "";
  }
  yield text + line({ count });
}

/** Yields the records of a backup, and throws at the first line that is wrong or missing. */
export async function* readBackup(path: string): AsyncGenerator<SavedRecord> {
  let part: "header" | "records" | "end" = "header";
  let number = 0;
  let count = 0;
  for await (const text of linesOf(path)) {
    number++;
    if (text.trim() === "") continue;
    let record: SavedRecord | undefined;
    try {
      if (part === "header") {
        checkHeader(text);
        part = "records";
        continue;
      }
      if (part === "end") throw new Error("There is more after the count of records");
      const fields = JSON.parse(text);
      if (fields?.count === undefined) record = toRecord(fields);
      else if (fields.count === count) part = "end";
      else throw new Error(`The backup had ${show(fields.count)} records, but has ${count}`);
    } catch (cause) {
      throw new StoreError("store_format", `${path}, line ${number}: ${messageOf(cause)}`);
    }
    if (!record) continue;
    count++;
    yield record;
  }
  if (part === "end") return;
  throw new StoreError("store_format", `${path} is ${part === "header" ? "empty" : "cut short"}`);
}

function line(fields: object): string {
  return `${JSON.stringify(fields)}\n`;
}

function checkHeader(text: string): void {
  const header = text.includes(KIND) ? JSON.parse(text) : undefined;
  if (header?.kind !== KIND) throw new Error("This is not a backup of a store");
  if (header.format === FORMAT) return;
  throw new Error(`This release cannot read a backup of format ${show(header.format)}`);
}

function toRecord(fields: unknown): SavedRecord {
  if (!isRecord(fields) || !("value" in fields)) {
    throw new Error("A record needs a key and a value");
  }
  const { value, expiresAt } = fields;
  const key = fields.key as StoreKey;
  keyId(key);
  checkSize(JSON.stringify(value));
  if (expiresAt !== undefined && typeof expiresAt !== "number") {
    throw new Error(`"expiresAt" must be a number: ${show(expiresAt)}`);
  }
  return { key, value: fromTagged(value), expiresAt };
}

/** Splits at line feeds only: `node:readline` would also split at U+2028, which JSON leaves as it is. */
async function* linesOf(path: string): AsyncGenerator<string> {
  using file = await Deno.open(path);
  let decoder: TextDecoder | undefined;
  let rest = "";
  const decode = (bytes?: Uint8Array) => {
    try {
      return decoder?.decode(bytes, { stream: bytes !== undefined }) ?? "";
    } catch {
      throw new FormatError("invalid_encoding", `${path} is not valid ${decoder?.encoding}`);
    }
  };
  for await (const bytes of file.readable) {
    decoder ??= decoderFor(path, bytes);
    const lines = decode(bytes).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    yield* lines;
  }
  yield rest + decode();
}

function decoderFor(path: string, start: Uint8Array): TextDecoder {
  const charset = markedCharset(start) ?? "utf-8";
  if (!charset.startsWith("utf-32")) return new TextDecoder(charset, { fatal: true });
  throw new FormatError("unsupported_charset", `${path} is in UTF-32; save it as UTF-8`);
}
