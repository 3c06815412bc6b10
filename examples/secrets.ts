/**
 * An API key and a session secret that live in the store's encrypted vault, and can be changed
 * while the app runs:
 *
 * ```sh
 * export PORTICO_VAULT_KEY=$(openssl rand -base64 32)
 * deno run -A examples/secrets.ts &
 * curl -H "X-API-Key: $(deno task -q portico secrets get api-key)" http://127.0.0.1:8080/report
 * openssl rand -hex 24 | deno task -q portico secrets set api-key
 * ```
 * @module
 */
import { createApp } from "@portico/server";
import { apiKey, createSessions, knownKeys } from "@portico/server/auth";
import { storeBackend, vault } from "@portico/server/secrets";

const app = createApp({ name: "secrets" });
const keys = vault(app, { name: "main", backend: storeBackend(app) });

for (const name of ["api-key", "session"]) {
  if (await keys.get(name) === undefined) await keys.set(name, crypto.randomUUID());
}

const reportKey = keys.mount("api-key", { overlap: "1m" });
const robot = apiKey(knownKeys([{ key: reportKey, user: { name: "robot" } }]));
const sessions = createSessions<{ visits: number }>(app, { secret: keys.mount("session") });

// The key is in the answer, but only as a mask.
app.get("/report", { auth: robot }, ({ user }) => ({ for: user.name, key: reportKey }));

app.get("/", async (_, c) => {
  const session = await sessions.open(c);
  session.update("visits", (visits = 0) => visits + 1);
  return { visits: session.get("visits") };
});

await app.listen({ port: Number(Deno.env.get("PORT") ?? 8080) });
