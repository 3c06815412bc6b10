import { createHash, createPrivateKey, X509Certificate } from "node:crypto";
import { SignJWT } from "jose";
import { AzureError } from "./errors.ts";

const PEM_BLOCK = /-----BEGIN ([A-Z ]+)-----.*?-----END \1-----/gs;

function open(pem: string, passphrase: string | undefined) {
  const blocks = (type: string) =>
    Array.from(pem.matchAll(PEM_BLOCK)).filter((match) => match[1].endsWith(type))
      .map(([block]) => `${block}\n`);
  const [keyPem] = blocks("PRIVATE KEY");
  if (keyPem === undefined) throw new AzureError("The login's certificate has no PEM private key");
  let key;
  try {
    key = createPrivateKey({ key: keyPem, passphrase });
  } catch {
    throw new AzureError("The login's private key is damaged, or its password is missing or wrong");
  }
  const certificate = blocks("CERTIFICATE").map((block) => new X509Certificate(block))
    .find((one) => one.checkPrivateKey(key));
  if (!certificate) throw new AzureError("The login has no PEM certificate for its private key");
  return { key, certificate };
}

/**
 * Proves to Entra that a client holds a certificate's key. The SDK's `ClientCertificateCredential`
 * would, but it hands Deno the key and the certificate as one text, which Deno cannot read.
 */
export function signAssertion(
  clientId: string,
  tokenEndpoint: string,
  pem: string,
  password: string | undefined,
): Promise<string> {
  const { key, certificate } = open(pem, password);
  const thumbprint = createHash("sha256").update(certificate.raw).digest("base64url");
  return new SignJWT({ iss: clientId, sub: clientId, aud: tokenEndpoint, jti: crypto.randomUUID() })
    .setProtectedHeader({ alg: "PS256", typ: "JWT", "x5t#S256": thumbprint })
    .setIssuedAt()
    .setNotBefore("0s")
    .setExpirationTime("10m")
    .sign(key);
}
