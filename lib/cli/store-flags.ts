import { join } from "node:path";
import type { Given } from "./verb.ts";

/** The flags of the verbs that open an app's store without running the app. */
export const STORE_FLAGS = {
  store: {
    value: "URL|FILE",
    help: "The store (default: PORTICO_STORE, or else store.db in the data folder)",
  },
  data: {
    short: "d",
    value: "DIR",
    help: "The data folder (default: PORTICO_DATA, or else data)",
  },
} as const;

/** The URL or file of the store that the flags name, or else that an app would use. */
export function storeLocation({ store, data }: Given<typeof STORE_FLAGS>): string {
  const url = store ?? (data === undefined && Deno.env.get("PORTICO_STORE"));
  return url || join(data ?? (Deno.env.get("PORTICO_DATA") || "data"), "store.db");
}
