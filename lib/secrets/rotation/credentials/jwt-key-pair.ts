import type { JWK } from "jose";
import { isRecord } from "../../../base/mod.ts";
import { t } from "../../../schema/mod.ts";
import { type CredentialKind, credentialKind, type RotationCredential } from "../kinds.ts";
import { heldAsJson, stillAccepted } from "./accepted.ts";
import { KEEP, NAME } from "./settings.ts";

type PublicJwk = JWK & { readonly kid: string };

interface PrivateForms {
  readonly privateJwk: JWK;
  readonly privatePem: string;
  readonly publicPem: string;
}

interface KeyPair extends PrivateForms {
  readonly publicJwk: PublicJwk;
}

/** The public key, from which later key sets are made, and the pair that is to succeed it. */
type Mark = PublicJwk & { readonly next?: KeyPair };

interface Material extends PrivateForms {
  /** Public keys that verifiers accept now, and are to go on accepting. */
  readonly accepted?: readonly JWK[];
}

/**
 * A key pair for signing tokens. Each key is in the set for a period before it signs, since a
 * verifier that has cached the set would otherwise refuse its first tokens.
 */
export const jwtKeyPair: CredentialKind = credentialKind({
  key: "jwtKeyPair",
  settings: t.Object({
    name: NAME,
    algorithm: t.Optional(t.Enum(["ES256", "RS256", "EdDSA"])),
    keep: KEEP,
  }, { additionalProperties: false }),
  credential: ({ name, algorithm = "ES256", keep = 2 }): RotationCredential<Mark, Material> => ({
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
    async plan({ live, held }) {
      const last: Mark | undefined = live[0];
      const sets = heldAsJson(await held(), "Jwks").map(publicKeysIn);
      const { publicJwk, ...forms } = announcedBy(last, algorithm, sets) ??
        await makeKeyPair(algorithm);
      const isLast = ({ kid }: JWK) => kid !== undefined && kid === last?.kid;
      return {
        mark: { ...publicJwk, next: await makeKeyPair(algorithm) },
        material: { ...forms, accepted: stillAccepted(sets, keep, isLast) },
        summary: `Make an ${algorithm} key pair`,
      };
    },
    create({ mark, material }, { live }) {
      const keys = [
        ...[mark, ...live].slice(0, keep).map(publicKeyOf),
        ...material.accepted ?? [],
        ...mark.next ? [mark.next.publicJwk] : [],
      ];
      return {
        PrivateKey: material.privatePem,
        PrivateJwk: JSON.stringify({ ...material.privateJwk, ...publicKeyOf(mark) }),
        PublicKey: material.publicPem,
        KeyId: mark.kid,
        Jwks: JSON.stringify({ keys: withoutRepeats(keys) }),
      };
    },
  }),
});

/** The pair that the last run has announced, if it can be used. */
function announcedBy(last: Mark | undefined, alg: string, sets: JWK[][]): KeyPair | undefined {
  const next = last?.next;
  if (next?.publicJwk.alg !== alg) return undefined;
  // In a store from a backup it may be a key that has been used and withdrawn since.
  const isListed = (set: JWK[]) => set.some(({ kid }) => kid === next.publicJwk.kid);
  return sets.length === 0 || sets.some(isListed) ? next : undefined;
}

/** Keys with a private part are left out, since the set that they would go into is public. */
function publicKeysIn(set: unknown): JWK[] {
  const keys: unknown[] = isRecord(set) && Array.isArray(set.keys) ? set.keys : [];
  return keys.filter(isRecord).filter((key) =>
    typeof key.kty === "string" && !["d", "k", "priv"].some((part) => part in key)
  );
}

function publicKeyOf({ next: _next, ...key }: Mark): PublicJwk {
  return key;
}

function withoutRepeats(keys: readonly JWK[]): JWK[] {
  const ids = keys.map((key) => key.kid ?? JSON.stringify(key));
  return keys.filter((_, at) => ids.indexOf(ids[at]) === at);
}

async function makeKeyPair(alg: string): Promise<KeyPair> {
  const jose = await import("jose");
  const { privateKey, publicKey } = await jose.generateKeyPair(alg, { extractable: true });
  const jwk = await jose.exportJWK(publicKey);
  return {
    publicJwk: { ...jwk, kid: await jose.calculateJwkThumbprint(jwk), alg, use: "sig" },
    privateJwk: await jose.exportJWK(privateKey),
    privatePem: `${(await jose.exportPKCS8(privateKey)).trimEnd()}\n`,
    publicPem: `${(await jose.exportSPKI(publicKey)).trimEnd()}\n`,
  };
}
