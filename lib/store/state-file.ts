import { dirname } from "node:path";
import { decodeText } from "../base/mod.ts";

/** Returns the text of a file, or undefined if there is no such file. */
export async function readIfPresent(path: string): Promise<string | undefined> {
  try {
    return decodeText(await Deno.readFile(path));
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

/** Replaces a file, for its owner only, so that a reader or a crash never finds it half-written. */
export async function writeAtomically(
  path: string,
  content: string | Uint8Array | AsyncIterable<string>,
  owner?: Pick<Deno.FileInfo, "uid" | "gid">,
): Promise<void> {
  await Deno.mkdir(dirname(path), { recursive: true });
  const draft = `${path}.${crypto.randomUUID()}.tmp`;
  try {
    const isWhole = typeof content === "string" || content instanceof Uint8Array;
    await writeDurably(draft, isWhole ? [content] : content);
    // Only root may give a file away, and some systems have no owners.
    if (owner) await Deno.chown(draft, owner.uid, owner.gid).catch(() => {});
    await Deno.rename(draft, path);
  } catch (error) {
    // There may be no draft, and the first failure is the one to report.
    await Deno.remove(draft).catch(() => {});
    throw error;
  }
  // The new name is durable only once its folder is. Windows cannot open folders.
  if (Deno.build.os === "windows") return;
  using folder = await Deno.open(dirname(path));
  await folder.sync();
}

async function writeDurably(
  path: string,
  parts: Iterable<string | Uint8Array> | AsyncIterable<string>,
): Promise<void> {
  using file = await Deno.open(path, { write: true, createNew: true, mode: 0o600 });
  for await (const part of parts) {
    const bytes = typeof part === "string" ? new TextEncoder().encode(part) : part;
    for (let at = 0; at < bytes.length;) at += await file.write(bytes.subarray(at));
  }
  await file.sync();
}
