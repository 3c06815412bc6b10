import { checkKeys, invalidOption, needing } from "../../base/mod.ts";
import type { VaultBackend } from "./types.ts";

/** Options of {@linkcode envBackend}. */
export interface EnvBackendOptions {
  /** What the names of the variables start with, such as `"DESK_"`. Listing needs one. */
  prefix?: string;
}

/** Reads environment variables: the key `db-password` is `DB_PASSWORD`, after the prefix. */
export function envBackend(options: EnvBackendOptions = {}): VaultBackend {
  checkKeys("envBackend", options, ["prefix"]);
  const { prefix = "" } = options;
  if (typeof prefix !== "string" || !/^\w*$/.test(prefix)) {
    throw invalidOption("prefix", 'letters, digits and "_"', prefix);
  }

  function read(key: string): string | undefined {
    const name = prefix + key.toUpperCase().replace(/[.-]/g, "_");
    // Compose and CI systems pass a variable that is not set as an empty one.
    return needing("envBackend", `--allow-env=${name}`, () => Deno.env.get(name)) || undefined;
  }

  function list(): string[] {
    const variables = needing("Listing an envBackend", "--allow-env", () => Deno.env.toObject());
    return Object.keys(variables).filter((name) => name.startsWith(prefix) && variables[name])
      .map((name) => name.slice(prefix.length)).filter((key) => /^[A-Z\d_]+$/.test(key));
  }

  return {
    read,
    ...prefix !== "" && { list },
    refusesKey: (key) =>
      /^[\w.-]+$/.test(key) ? undefined : 'it must be letters, digits, "_", "-" and "."',
  };
}
