/**
 * An API whose key changes every minute. Each new key goes first to the vault that the server checks
 * against, and then to `data/client.env` for its client. It needs `PORTICO_VAULT_KEY`.
 * @module
 */
import { createApp } from "@portico/server";
import { apiKey, knownKeys } from "@portico/server/auth";
import { rotation, toEnvFiles, toVaults } from "@portico/server/rotation";
import { storeBackend, vault } from "@portico/server/secrets";

const app = createApp({ name: "rotation" });
const keys = vault(app, { name: "keys", backend: storeBackend(app) });

await Deno.mkdir(app.dataDir, { recursive: true });
const rotations = rotation(app, {
  destinations: [toVaults([keys]), toEnvFiles({ folder: app.dataDir })],
  schedules: { often: "* * * * *" },
});

const job = await rotations.register({
  randomSecret: { name: "reports", prefix: "rk_" },
  rotationSchedule: "often",
  update: {
    vaults: [{ vaultName: "keys", secretMappings: { reports: "ValidSecrets" } }],
    envFiles: [{ path: "client.env", mappings: { API_KEY: "Secret" } }],
  },
});
if (!job.rotatedAt) await rotations.run(job.name);

// The list has the newest key and the one before it, so no further overlap is needed.
const valid = keys.mount<string[]>("reports", { json: true, overlap: 0 });
const client = apiKey(knownKeys([{ key: valid, user: { name: "reports" } }]));
app.get("/report", { auth: client }, async ({ user }) => {
  const { rotatedAt } = await rotations.get(job.name) ?? {};
  return { user: user.name, rotatedAt };
});

await app.listen({ port: Number(Deno.env.get("PORT") ?? 8080) });
