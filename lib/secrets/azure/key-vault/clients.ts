import type { TokenCredential } from "@azure/identity";
import type { CertificateClient } from "@azure/keyvault-certificates";
import type { SecretClient } from "@azure/keyvault-secrets";
import { calling, refusalPolicy } from "../errors.ts";
import { checkPattern, type Settings } from "../options.ts";
import { clientOptions, lazily, loadSdk } from "../transport.ts";

/** Makes a call about one secret or certificate, or about all of them. */
type Caller<Client> = <Result>(
  name: string,
  signal: AbortSignal | undefined,
  call: (client: Client, options: { abortSignal?: AbortSignal }) => Promise<Result>,
) => Promise<Result>;

/** One key vault. */
export interface KeyVault {
  readonly name: string;
  readonly secrets: Caller<SecretClient>;
  readonly certificates: Caller<CertificateClient>;
}

/** What the name of a secret or certificate looks like. */
export const OBJECT_NAME = /^[a-z\d-]{1,127}$/i;
/** The same, in words. */
export const OBJECT_NAME_RULE = "1 to 127 letters, digits and hyphens";

/** The key vaults of one login. Their clients are kept, as they hold the tokens. */
export class KeyVaults {
  readonly #opened = new Map<string, KeyVault>();
  readonly #login: TokenCredential;
  readonly #settings: Settings;

  constructor(login: TokenCredential, settings: Settings) {
    const scope = `${settings.endpoints.vault}/.default`;
    // The SDK would let a vault's challenge choose the token's tenant and audience.
    this.#login = {
      getToken: (_, options) => login.getToken([scope], { ...options, tenantId: undefined }),
    };
    this.#settings = settings;
  }

  /** Returns the vault of this name, with no I/O. */
  open(name: string): KeyVault {
    const rule = "3 to 24 letters, digits and hyphens";
    const key = checkPattern("keyVaultName", name, /^[a-z\d][a-z\d-]{1,22}[a-z\d]$/i, rule)
      .toLowerCase();
    const vault = this.#opened.get(key) ?? this.#connect(key);
    this.#opened.set(key, vault);
    return vault;
  }

  #connect(name: string): KeyVault {
    const url = this.#settings.endpoints.vault.replace("://", `://${name}.`);
    const options = {
      ...clientOptions(url, this.#settings),
      serviceVersion: "2025-07-01" as const,
      additionalPolicies: [{ policy: refusalPolicy(300), position: "perCall" as const }],
    };
    const callerOf = <Client>(sort: string, load: () => Promise<Client>): Caller<Client> => {
      const client = lazily(() => loadSdk(load));
      return (object, signal, call) =>
        calling(
          `Key vault ${name}, ${sort} ${object}`,
          signal,
          async () => call(await client(), { abortSignal: signal }),
        );
    };
    return {
      name,
      secrets: callerOf("secret", async () => {
        const { SecretClient } = await import("@azure/keyvault-secrets");
        return new SecretClient(url, this.#login, options);
      }),
      certificates: callerOf("certificate", async () => {
        const { CertificateClient } = await import("@azure/keyvault-certificates");
        return new CertificateClient(url, this.#login, options);
      }),
    };
  }
}
