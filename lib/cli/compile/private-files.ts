import { basename, join, relative, sep } from "node:path";
import { type Asset, infoOf } from "../../base/mod.ts";
import { isWithin, namesIn } from "./paths.ts";

const HIDDEN = /^\.(?!well-known$)/;
const KEY_NAME = /\.(key|pfx|p12|jks|keystore|ppk)$|^id_(rsa|ecdsa|ed25519)$/i;
const ENVIRONMENT_NAME = /\.env$/i;
const TEST_NAME = /[._](test|bench)\.\w+$/;
/** The marker alone is no key: libraries that read keys have it in their code. */
const PEM_KEY = /PRIVATE KEY-----(?:\\[rn]|\s|[\w-]+: [^\n]{1,80}\n){0,40}[A-Za-z\d+/]{40}/;
/** An entry of a user file, with scrypt or with Pode's SHA-256. */
const PASSWORD_HASH = /"password"\s*:\s*"(\$scrypt\$[^"]{40}|[^"\s]{43}=")/i;
/** A key or a user file is far smaller than this. */
const LARGEST_SEARCHED = 4 * 2 ** 20;

/** A file or folder that is kept out of the binary. */
export interface Omission {
  readonly path: string;
  readonly reason: string;
}

/** Finds what must not be embedded in a folder that is, since anyone can read a binary. */
export function privateFilesIn(asset: Asset, dataFolders: readonly string[]): Omission[] {
  const top = Deno.realPathSync(asset.path);

  function search(folder: string): Omission[] {
    return namesIn(folder).flatMap((name) => {
      const path = join(folder, name);
      const { isSymlink, isDirectory } = Deno.lstatSync(path);
      const reason = isSymlink ? faultOfLink(path) : faultOf(path);
      if (reason !== undefined) return [{ path, reason }];
      return isDirectory ? search(path) : [];
    });
  }

  /** Deno embeds what a link leads to, so that and each folder above it must be fit. */
  function faultOfLink(link: string): string | undefined {
    const target = infoOf(link) && Deno.realPathSync(link);
    if (!target || !isWithin(top, target)) return "it is a link that leads out of its folder";
    const names = relative(top, target).split(sep);
    const steps = names.map((_, depth) => join(asset.path, ...names.slice(0, depth + 1)));
    return [link, ...steps].map(faultOf).find(Boolean);
  }

  function faultOf(path: string): string | undefined {
    const name = basename(path);
    if (HIDDEN.test(name)) return "it is hidden";
    if (name === "node_modules") return "it holds packages";
    if (asset.kind === "modules" && TEST_NAME.test(name)) return "it is a test";
    return whyPrivate(path, dataFolders);
  }

  return search(asset.path);
}

/** Why a file or folder is private wherever it lies, if it is. */
export function whyPrivate(path: string, dataFolders: readonly string[]): string | undefined {
  const info = Deno.statSync(path);
  const isData = dataFolders.some((folder) => isWithin(folder, path)) ||
    (info.isDirectory && infoOf(join(path, "store.db")) !== undefined);
  if (isData) return "it is the app's data";
  if (!info.isFile) return undefined;
  if (KEY_NAME.test(basename(path))) return "it is named like a key";
  if (ENVIRONMENT_NAME.test(path)) return "it is named like a file of variables";
  if (info.size > LARGEST_SEARCHED) return undefined;
  // Without its zero bytes, ASCII that was saved as UTF-16 reads like any other.
  const text = Deno.readTextFileSync(path).replaceAll("\0", "");
  if (PEM_KEY.test(text)) return "it holds a private key";
  return PASSWORD_HASH.test(text) ? "it holds password hashes" : undefined;
}
