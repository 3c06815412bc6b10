/**
 * Node's heavier modules, loaded at their first use. Importing one starts Deno's whole Node layer,
 * which takes about as long as starting Deno.
 * @module
 */
import type * as crypto from "node:crypto";
import type * as tls from "node:tls";

/** `node:crypto`, for code that the root module loads. */
export function nodeCrypto(): typeof crypto {
  return globalThis.process.getBuiltinModule("node:crypto");
}

/** `node:tls`, for code that the root module loads. */
export function nodeTls(): typeof tls {
  return globalThis.process.getBuiltinModule("node:tls");
}
