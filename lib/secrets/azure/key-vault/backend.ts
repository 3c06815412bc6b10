import type { VaultBackend } from "../../vaults/types.ts";
import { AzureError, hasStatus, unless } from "../errors.ts";
import type { Settings } from "../options.ts";
import { whileBusy } from "../waiting.ts";
import { type KeyVault, OBJECT_NAME, OBJECT_NAME_RULE } from "./clients.ts";

/** Marks a value that is not text. What others label as JSON stays the text that they wrote. */
const JSON_VALUE = "application/vnd.portico+json";

/** The secrets of a key vault, as a vault. */
export function keyVaultBackend(vault: KeyVault, settings: Settings): VaultBackend {
  async function enabledSecret(key: string, signal: AbortSignal | undefined) {
    try {
      return await vault.secrets(key, signal, (sdk, options) => sdk.getSecret(key, options));
    } catch (error) {
      const isDisabled = hasStatus(error, 403) && error.reason === "SecretDisabled";
      if (isDisabled || hasStatus(error, 404)) return undefined;
      throw error;
    }
  }

  return {
    refusesKey: (key) =>
      OBJECT_NAME.test(key) ? undefined : `Key Vault takes only ${OBJECT_NAME_RULE}`,

    async read(key, { signal }) {
      const secret = await enabledSecret(key, signal);
      if (!secret) return undefined;
      if (secret.properties.contentType !== JSON_VALUE) return secret.value;
      try {
        return JSON.parse(secret.value ?? "");
      } catch {
        throw new AzureError(`Key vault ${vault.name}, secret ${key}: It is not ${JSON_VALUE}`);
      }
    },

    async write(key, value, { signal }) {
      const isText = typeof value === "string";
      const text = isText ? value : JSON.stringify(value);
      const contentType = isText ? undefined : JSON_VALUE;
      const set = () =>
        vault.secrets(
          key,
          signal,
          (sdk, options) => sdk.setSecret(key, text, { ...options, contentType }),
        );
      await whileBusy(settings, signal, async () => {
        try {
          await set();
        } catch (error) {
          if (!hasStatus(error, 409) || error.reason !== "ObjectIsDeletedButRecoverable") {
            throw error;
          }
          // A deleted name stays taken. Purging would free it too, but cannot be undone.
          await vault.secrets(
            key,
            signal,
            (sdk, options) => sdk.beginRecoverDeletedSecret(key, options),
          );
          await set();
        }
      });
    },

    async delete(key, { signal }) {
      // A later write recovers the name, which would bring the value back into force.
      const version = (await enabledSecret(key, signal))?.properties.version;
      if (version) {
        const disabling = vault.secrets(
          key,
          signal,
          (sdk, options) =>
            sdk.updateSecretProperties(key, version, { ...options, enabled: false }),
        );
        await unless([404], disabling);
      }
      const begin = () =>
        vault.secrets(key, signal, (sdk, options) => sdk.beginDeleteSecret(key, options));
      await whileBusy(settings, signal, () => unless([404], begin()));
    },

    async list({ signal }) {
      const all = await vault.secrets(
        "list",
        signal,
        (sdk, options) => Array.fromAsync(sdk.listPropertiesOfSecrets(options)),
      );
      return all.filter(({ enabled }) => enabled !== false).map(({ name }) => name);
    },
  };
}
