import { Buffer } from "node:buffer";
import { createHmac, randomBytes } from "node:crypto";
import forge from "node-forge";

const ITERATIONS = 2048;
/** What PKCS#12 calls the key of the integrity check, among those derived from the password. */
const MAC_KEY = 3;

const { asn1, md, pkcs12, pki, util } = forge;
const { Class, Type } = asn1;

/** What goes into a PFX file. */
interface PfxContents {
  /** DER. */
  readonly certificate: Buffer;
  /** PKCS#8 DER. */
  readonly key: Buffer;
  /** Pairs the key with the certificate. */
  readonly keyId: Buffer;
  readonly password: string;
}

/**
 * Packs a certificate and its key as PKCS#12 (RFC 7292). Forge's own packer takes only RSA keys and
 * writes the certificate anew, so this lays the file out and leaves the cryptography to Forge.
 */
export function makePfx({ certificate, key, keyId, password }: PfxContents): Uint8Array {
  const attributes = set(sequence(oid("localKeyId"), set(octets(keyId))));
  const bag = (type: string, value: unknown) => sequence(oid(type), tagged(value), attributes);
  const certificateBag = sequence(oid("x509Certificate"), tagged(octets(certificate)));
  // Triple DES and SHA-1 are what every importer reads: Windows Server 2016 refuses AES.
  const keyBag = pki.encryptPrivateKeyInfo(asn1.fromDer(key.toString("binary")), password, {
    algorithm: "3des",
    count: ITERATIONS,
  });
  const safes = toDer(sequence(
    data(toDer(sequence(bag("pkcs8ShroudedKeyBag", keyBag)))),
    data(toDer(sequence(bag("certBag", certificateBag)))),
  ));
  return new Uint8Array(toDer(sequence(integer(3), data(safes), integrityCheck(safes, password))));
}

function integrityCheck(content: Buffer, password: string): unknown {
  const salt = randomBytes(16);
  const saltBuffer = util.createBuffer(salt.toString("binary"));
  const key = pkcs12.generateKey(password, saltBuffer, MAC_KEY, ITERATIONS, 20, md.sha1.create());
  const mac = createHmac("sha1", Buffer.from(key.getBytes(), "binary")).update(content).digest();
  const algorithm = sequence(oid("sha1"), primitive(Type.NULL, ""));
  return sequence(sequence(algorithm, octets(mac)), octets(salt), integer(ITERATIONS));
}

const primitive = (type: number, bytes: string) => asn1.create(Class.UNIVERSAL, type, false, bytes);
const sequence = (...items: unknown[]) => asn1.create(Class.UNIVERSAL, Type.SEQUENCE, true, items);
const set = (item: unknown) => asn1.create(Class.UNIVERSAL, Type.SET, true, [item]);
const tagged = (item: unknown) => asn1.create(Class.CONTEXT_SPECIFIC, 0, true, [item]);
const octets = (bytes: Buffer) => primitive(Type.OCTETSTRING, bytes.toString("binary"));
const integer = (value: number) => primitive(Type.INTEGER, asn1.integerToDer(value).getBytes());
const oid = (name: string) => primitive(Type.OID, asn1.oidToDer(pki.oids[name]).getBytes());
const data = (bytes: Buffer) => sequence(oid("data"), tagged(octets(bytes)));
const toDer = (value: unknown) => Buffer.from(asn1.toDer(value).getBytes(), "binary");
