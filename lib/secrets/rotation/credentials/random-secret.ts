import { createHash, randomBytes } from "node:crypto";
import { t } from "../../../schema/mod.ts";
import { type Credential, type CredentialKind, credentialKind } from "../kinds.ts";
import { KEEP, NAME } from "./settings.ts";

/** Random text, for a shared secret or an API key. Each mark is the secret itself. */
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
  ): Credential<string, null> => ({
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
    plan: () => ({
      mark: prefix + randomBytes(length).toString(encoding),
      material: null,
      summary: `Make a secret of ${length} random bytes, in ${encoding}`,
    }),
    create({ mark: secret }, { live }) {
      const valid = [secret, ...live].slice(0, keep);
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

function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}
