import { Buffer } from "node:buffer";
import type { CredentialOutputs } from "../../rotation/kinds.ts";
import { toText } from "../../rotation/text.ts";
import type { KeyVault } from "./clients.ts";

/** One version of a secret or certificate. */
export interface Version {
  version?: string;
  enabled?: boolean;
  tags?: Record<string, string>;
  /** Whether it is the secret that Key Vault keeps for a certificate. */
  managed?: boolean;
  value?: string;
}

/** A secret or certificate that a job writes to. */
export interface Entry {
  readonly sort: "secret" | "certificate";
  readonly name: string;
  /** The output that it is given. */
  readonly output: string;
  current(signal: AbortSignal): Promise<Version>;
  deleted(signal: AbortSignal): Promise<object>;
  versions(signal: AbortSignal): Promise<Version[]>;
  write(
    outputs: CredentialOutputs,
    tags: Record<string, string>,
    signal: AbortSignal,
  ): Promise<unknown>;
  disable(version: string, signal: AbortSignal): Promise<unknown>;
}

/** A secret that holds an output as text. */
export function secretEntry({ secrets }: KeyVault, name: string, output: string): Entry {
  return {
    sort: "secret",
    name,
    output,
    async current(signal) {
      const secret = await secrets(name, signal, (sdk, options) => sdk.getSecret(name, options));
      return { ...secret.properties, value: secret.value };
    },
    deleted: (signal) =>
      secrets(name, signal, (sdk, options) => sdk.getDeletedSecret(name, options)),
    versions: (signal) =>
      secrets(
        name,
        signal,
        (sdk, options) => Array.fromAsync(sdk.listPropertiesOfSecretVersions(name, options)),
      ),
    write: (outputs, tags, signal) =>
      secrets(
        name,
        signal,
        (sdk, options) => sdk.setSecret(name, toText(outputs[output]), { ...options, tags }),
      ),
    disable: (version, signal) =>
      secrets(
        name,
        signal,
        (sdk, options) => sdk.updateSecretProperties(name, version, { ...options, enabled: false }),
      ),
  };
}

/** A certificate that is imported from an output, which the output `password` may open. */
export function certificateEntry(
  { certificates }: KeyVault,
  name: string,
  output: string,
  password: string | undefined,
): Entry {
  return {
    sort: "certificate",
    name,
    output,
    current: (signal) =>
      certificates(
        name,
        signal,
        async (sdk, options) => (await sdk.getCertificate(name, options)).properties,
      ),
    deleted: (signal) =>
      certificates(name, signal, (sdk, options) => sdk.getDeletedCertificate(name, options)),
    versions: (signal) =>
      certificates(
        name,
        signal,
        (sdk, options) => Array.fromAsync(sdk.listPropertiesOfCertificateVersions(name, options)),
      ),
    write(outputs, tags, signal) {
      const { bytes, ...format } = importable(outputs[output]);
      const details = { ...format, tags, password: password && toText(outputs[password]) };
      return certificates(
        name,
        signal,
        (sdk, options) => sdk.importCertificate(name, bytes, { ...options, ...details }),
      );
    },
    disable: (version, signal) =>
      certificates(
        name,
        signal,
        (sdk, options) =>
          sdk.updateCertificateProperties(name, version, { ...options, enabled: false }),
      ),
  };
}

/** An output is PEM, the bytes of a PFX file, or those in base64. */
function importable(output: string | Uint8Array) {
  if (typeof output !== "string") return { bytes: output };
  if (!output.includes("-----BEGIN ")) return { bytes: Buffer.from(output, "base64") };
  const policy = { contentType: "application/x-pem-file" as const };
  // The SDK encodes by `policy`, but sends only `certificatePolicy`.
  return { bytes: Buffer.from(output), policy, certificatePolicy: { secretProperties: policy } };
}
