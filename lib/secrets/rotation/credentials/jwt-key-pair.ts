import type { JWK } from "jose";
import { t } from "../../../schema/mod.ts";
import { type Credential, type CredentialKind, credentialKind } from "../kinds.ts";
import { KEEP, NAME } from "./settings.ts";

type PublicJwk = JWK & { readonly kid: string };

interface KeyPair {
  readonly privateJwk: JWK;
  readonly privatePem: string;
  readonly publicPem: string;
}

/** A key pair for signing tokens. Each mark is a public JWK, from which later key sets are made. */
export const jwtKeyPair: CredentialKind = credentialKind({
  key: "jwtKeyPair",
  settings: t.Object({
    name: NAME,
    algorithm: t.Optional(t.Enum(["ES256", "RS256", "EdDSA"])),
    keep: KEEP,
  }, { additionalProperties: false }),
  credential: ({ name, algorithm = "ES256", keep = 2 }): Credential<PublicJwk, KeyPair> => ({
    resource: name,
    defaultName: name,
    keep,
    outputs: {
      PrivateKey: "secret",
      PrivateJwk: "secret",
      PublicKey: "public",
      KeyId: "public",
      Jwks: "public",
    },
    plan: async () => ({
      ...await makeKeyPair(algorithm),
      summary: `Make an ${algorithm} key pair`,
    }),
    create: ({ mark, material }, { live }) => ({
      PrivateKey: material.privatePem,
      PrivateJwk: JSON.stringify({ ...material.privateJwk, ...mark }),
      PublicKey: material.publicPem,
      KeyId: mark.kid,
      Jwks: JSON.stringify({ keys: [mark, ...live].slice(0, keep) }),
    }),
  }),
});

async function makeKeyPair(alg: string): Promise<{ mark: PublicJwk; material: KeyPair }> {
  const jose = await import("jose");
  const { privateKey, publicKey } = await jose.generateKeyPair(alg, { extractable: true });
  const publicJwk = await jose.exportJWK(publicKey);
  return {
    mark: { ...publicJwk, kid: await jose.calculateJwkThumbprint(publicJwk), alg, use: "sig" },
    material: {
      privateJwk: await jose.exportJWK(privateKey),
      privatePem: `${(await jose.exportPKCS8(privateKey)).trimEnd()}\n`,
      publicPem: `${(await jose.exportSPKI(publicKey)).trimEnd()}\n`,
    },
  };
}
