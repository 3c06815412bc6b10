import { Buffer } from "node:buffer";
import type { KeyObject, X509Certificate } from "node:crypto";
import { messageOf, nodeCrypto, nodeTls } from "../../base/mod.ts";
import { type Content, unusable } from "./sources.ts";

/** Deno, unlike Node, keeps what it unpacked as PEM. It has no other way to open a PFX file. */
interface Unpacked {
  cert: string;
  key: string;
  ca?: string[];
}

/** The key and the certificates of a PKCS #12 file. */
export function readPfx(
  content: Content,
  password: string | undefined,
): { key: KeyObject; certificates: X509Certificate[] } {
  const crypto = nodeCrypto();
  try {
    const options = { pfx: Buffer.from(content.bytes), passphrase: password };
    const { cert, key, ca = [] }: Unpacked = nodeTls().createSecureContext(options).context;
    return {
      key: crypto.createPrivateKey(key),
      certificates: [cert, ...ca].map((pem) => new crypto.X509Certificate(pem)),
    };
  } catch (error) {
    throw unusable(content, explain(messageOf(error), password));
  }
}

function explain(message: string, password: string | undefined): string {
  if (/mac verify/i.test(message)) {
    return password === undefined ? "it needs a password" : "the password is wrong";
  }
  return /not enough data/i.test(message) ? "it is not a PFX file, or is incomplete" : message;
}
