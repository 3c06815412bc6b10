import { createHash, randomBytes } from "node:crypto";
import { t } from "../../../schema/mod.ts";
import { type CredentialKind, credentialKind, type RotationCredential } from "../kinds.ts";
import { heldAsJson, stillAccepted } from "./accepted.ts";
import { KEEP, NAME } from "./settings.ts";

/** Anything shorter in a list of valid secrets is taken for a placeholder. */
const SHORTEST_SECRET = 16;

/**
 * Random text, for a shared secret or an API key. Each mark is the secret itself, and the material
 * is the secrets that servers accept now, and are to go on accepting.
 */
export const randomSecret: CredentialKind = credentialKind({
  key: "randomSecret",
  settings: t.Object({
    name: NAME,
    length: t.Optional(t.Integer({ minimum: 16, maximum: 512 })),
    encoding: t.Optional(t.Enum(["hex", "base64url", "base64"])),
    prefix: t.Optional(t.String({ maxLength: 64, pattern: "^[\\w.-]*$" })),
    keep: KEEP,
  }, { additionalProperties: false }),
  credential: (
    { name, length = 32, encoding = "hex", prefix = "", keep = 2 },
  ): RotationCredential<string, string[] | null> => ({
    resource: name,
    defaultName: name,
    keep,
    outputs: {
      Secret: "secret",
      SecretSha256: "public",
      PreviousSecret: "secret",
      PreviousSecretSha256: "public",
      ValidSecrets: "secret",
    },
    async plan({ live, held }) {
      const lists = heldAsJson(await held(), "ValidSecrets").map(secretsIn);
      return {
        mark: prefix + randomBytes(length).toString(encoding),
        material: stillAccepted(lists, keep, (secret) => secret === live[0]),
        summary: `Make a secret of ${length} random bytes, in ${encoding}`,
      };
    },
    create({ mark: secret, material: accepted }, { live }) {
      const valid = [...new Set([secret, ...live.slice(0, keep - 1), ...accepted ?? []])];
      // Were it empty, a consumer that compares with it would let in whoever sends nothing.
      const previous = valid[1] ?? secret;
      return {
        Secret: secret,
        SecretSha256: sha256(secret),
        PreviousSecret: previous,
        PreviousSecretSha256: sha256(previous),
        ValidSecrets: JSON.stringify(valid),
      };
    },
  }),
});

function secretsIn(list: unknown): string[] {
  if (!Array.isArray(list)) return [];
  return list.filter((one) => typeof one === "string" && one.length >= SHORTEST_SECRET);
}

function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}
