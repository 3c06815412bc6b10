// @peculiar/x509 does not load without this.
import "reflect-metadata";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { isIP } from "node:net";
import * as x509 from "@peculiar/x509";
import { makePfx } from "./pfx.ts";

const ALGORITHMS = {
  "RSA-2048": {
    name: "RSASSA-PKCS1-v1_5",
    modulusLength: 2048,
    publicExponent: new Uint8Array([1, 0, 1]),
    hash: "SHA-256",
  },
  "P-256": { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" },
};

/** What a certificate is to say. */
export interface CertificateRequest {
  /** Any text. */
  readonly commonName: string;
  /** The DNS names, in ASCII, and the IP addresses that it is for. */
  readonly hosts?: readonly string[];
  /** A certificate keeps whole seconds only. */
  readonly notBefore: Date;
  readonly notAfter: Date;
  /** Default `"RSA-2048"`. */
  readonly algorithm?: keyof typeof ALGORITHMS;
  /** Protects the PFX. It must be ASCII. */
  readonly password: string;
}

/** A certificate and its key, in the forms that consumers ask for. */
export interface Certificate {
  readonly der: Uint8Array;
  readonly certificatePem: string;
  /** PKCS#8, not encrypted. */
  readonly keyPem: string;
  readonly pfx: Uint8Array;
  /** The SHA-1 of `der`, in upper-case hex. */
  readonly thumbprint: string;
}

/** Makes a key and a self-signed certificate for TLS servers, TLS clients and signatures. */
export async function makeCertificate(request: CertificateRequest): Promise<Certificate> {
  const { commonName, hosts = [], notBefore, notAfter, password } = request;
  const algorithm = ALGORITHMS[request.algorithm ?? "RSA-2048"];
  const keys = await crypto.subtle.generateKey(algorithm, true, ["sign", "verify"]);
  const { digitalSignature, keyEncipherment } = x509.KeyUsageFlags;
  const { serverAuth, clientAuth } = x509.ExtendedKeyUsage;
  const usage = "modulusLength" in algorithm
    ? digitalSignature | keyEncipherment
    : digitalSignature;
  const names = hosts.map((value): x509.JsonGeneralName => ({
    type: isIP(value) ? "ip" : "dns",
    value,
  }));
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    // A plain string would be parsed: its commas, quotes and a leading "#" have meanings.
    name: new x509.Name([{ CN: [{ utf8String: commonName }] }]),
    notBefore,
    notAfter,
    keys,
    signingAlgorithm: algorithm,
    extensions: [
      // It is no authority, so trusting it lets its key vouch for nothing else.
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(usage, true),
      new x509.ExtendedKeyUsageExtension([serverAuth, clientAuth]),
      ...(names.length > 0 ? [new x509.SubjectAlternativeNameExtension(names)] : []),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
      // Tells a certificate from its successor, which has the same name, in one trust store.
      await x509.AuthorityKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  const der = new Uint8Array(certificate.rawData);
  const key = await crypto.subtle.exportKey("pkcs8", keys.privateKey);
  const digest = createHash("sha1").update(der).digest();
  return {
    der,
    certificatePem: `${certificate.toString("pem")}\n`,
    keyPem: `${x509.PemConverter.encode(key, "PRIVATE KEY")}\n`,
    pfx: makePfx({ certificate: Buffer.from(der), key: Buffer.from(key), keyId: digest, password }),
    thumbprint: digest.toString("hex").toUpperCase(),
  };
}
