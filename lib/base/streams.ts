/** Reads a stream to its end. Past `limit` bytes it is cancelled, and the result is undefined. */
export async function readUpTo(
  stream: ReadableStream<Uint8Array> | null,
  limit: number,
  signal?: AbortSignal,
): Promise<Uint8Array<ArrayBuffer> | undefined> {
  const source = signal ? stream?.pipeThrough(new TransformStream(), { signal }) : stream;
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for await (const chunk of source ?? []) {
    size += chunk.length;
    if (size > limit) return undefined;
    chunks.push(chunk);
  }
  return await new Blob(chunks).bytes();
}
