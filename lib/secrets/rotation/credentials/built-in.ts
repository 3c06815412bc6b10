import type { CredentialKind } from "../kinds.ts";
import { jwtKeyPair } from "./jwt-key-pair.ts";
import { randomSecret } from "./random-secret.ts";
import { selfSignedCertificate } from "./self-signed-certificate.ts";

/** The credentials that every app has, since making them changes nothing outside it. */
export const BUILT_IN_CREDENTIALS: readonly CredentialKind[] = [
  randomSecret,
  jwtKeyPair,
  selfSignedCertificate,
];
