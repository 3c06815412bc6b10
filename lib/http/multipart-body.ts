import { addField, decodeText } from "../base/mod.ts";
import { tooManyFields } from "./formats/form.ts";
import { type Part, readParts } from "./formats/multipart.ts";
import { HttpError } from "./http-error.ts";
import type { MediaType } from "./media-types.ts";
import { concatenate, tooLarge } from "./receive.ts";
import type { BodyPolicy } from "./body-interpreter.ts";
import { ReceivedFile } from "./uploads/received-file.ts";
import type { Spool } from "./uploads/spool.ts";

/** A field's bytes in memory, or a file's on disk. */
type Content = { chunks: Uint8Array[] } | { file: ReceivedFile; path: string };

/** Reads a multipart form. With a spool its files go to disk; without, they are read as text. */
export async function readMultipart(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  { boundary, charset }: MediaType,
  policy: BodyPolicy,
  spool?: Spool,
): Promise<Record<string, unknown>> {
  const { limits, fallbackCharset } = policy;
  const contents = new Map<Part, Content>();
  let fileCount = 0;
  let bytesInMemory = 0;

  function begin(part: Part): Content {
    if (contents.size >= limits.fields) throw tooManyFields(limits.fields);
    // A browser sends a file input that was left empty as a file with no name.
    if (!spool || !part.filename) return { chunks: [] };
    if (++fileCount > limits.files) {
      throw new HttpError(413, `The request has more than ${limits.files} files`, {
        code: "too_many_files",
      });
    }
    const path = spool.create();
    return {
      path,
      file: new ReceivedFile(part, path, { root: policy.uploads!.root, fallbackCharset }),
    };
  }

  function keepInMemory(size: number): void {
    bytesInMemory += size;
    if (bytesInMemory > limits.body) throw tooLarge("The text of the form", limits.body);
  }

  for await (const event of readParts(chunks, boundary, { fallbackCharset })) {
    if (event.kind === "start") {
      keepInMemory(event.part.name.length);
      contents.set(event.part, begin(event.part));
      continue;
    }
    const content = contents.get(event.part)!;
    if (event.kind === "end") {
      if ("file" in content) spool!.close(content.path);
    } else if ("file" in content) {
      content.file.size += event.bytes.length;
      if (content.file.size > limits.fileSize) {
        throw tooLarge(`The file "${content.file.name}"`, limits.fileSize);
      }
      await spool!.write(content.path, event.bytes);
    } else {
      keepInMemory(event.bytes.length);
      // A copy, so that a short field does not pin the large chunk that it arrived in.
      content.chunks.push(new Uint8Array(event.bytes));
    }
  }

  const fields: Record<string, unknown> = {};
  for (const [part, content] of contents) {
    if ("file" in content) {
      addField(fields, part.name, content.file);
    } else if (part.filename !== "" || content.chunks.length > 0) {
      const options = { charset: part.mediaType.charset ?? charset, fallbackCharset };
      addField(fields, part.name, decodeText(concatenate(content.chunks), options));
    }
  }
  return fields;
}
