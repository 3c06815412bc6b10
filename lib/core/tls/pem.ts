import { Buffer } from "node:buffer";
import type { KeyObject, X509Certificate } from "node:crypto";
import { decodeText, nodeCrypto } from "../../base/mod.ts";
import { type Content, unusable } from "./sources.ts";

const BLOCK = /-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END \1-----/gs;
/** The headers of a key in OpenSSL's traditional encrypted form. */
const ENCRYPTION = /Proc-Type:\s*4,ENCRYPTED\s+DEK-Info:\s*([\w-]+,[0-9A-Fa-f]+)/;

interface Block {
  readonly type: string;
  /** The block as strict parsers want it. */
  readonly pem: string;
}

/** The certificates in PEM text, or the one in a binary `.cer` file. There is at least one. */
export function readCertificates(content: Content): X509Certificate[] {
  const encoded = isBinary(content.bytes)
    ? [Buffer.from(content.bytes)]
    : readBlocks(content).filter(({ type }) => type === "CERTIFICATE").map(({ pem }) => pem);
  if (encoded.length === 0) throw unusable(content, "it holds no PEM certificate");
  try {
    const crypto = nodeCrypto();
    return encoded.map((one) => new crypto.X509Certificate(one));
  } catch {
    const hint = isBinary(content.bytes) ? '; a PFX file goes in "tls.pfx"' : "";
    throw unusable(content, `it holds something that is not a valid certificate${hint}`);
  }
}

/** The first private key in PEM text, decrypted. */
export async function readKey(content: Content, password: string | undefined): Promise<KeyObject> {
  const blocks = isBinary(content.bytes) ? [] : readBlocks(content);
  const block = blocks.find(({ type }) => type.endsWith("PRIVATE KEY"));
  if (!block) throw unusable(content, "it holds no PEM private key");
  const isEncrypted = block.type.startsWith("ENCRYPTED") || ENCRYPTION.test(block.pem);
  if (isEncrypted && password === undefined) {
    throw unusable(content, "the key is encrypted, and no password was given");
  }
  try {
    return nodeCrypto().createPrivateKey({
      key: block.pem,
      passphrase: isEncrypted ? password : undefined,
    });
  } catch {
    if (!isEncrypted) throw unusable(content, "the key is damaged, or of an unknown kind");
  }
  const { decryptLegacyKey } = await import("./legacy-key.ts");
  const key = decryptLegacyKey(block.pem, password!);
  if (!key) throw unusable(content, "the password is wrong, or the key is damaged");
  return key;
}

/** DER starts with a long sequence, and no text starts with these bytes. */
function isBinary(bytes: Uint8Array): boolean {
  return bytes[0] === 0x30 && bytes[1] >= 0x80 && bytes[1] <= 0x84;
}

function readBlocks(content: Content): Block[] {
  const text = toText(content);
  const blocks = Array.from(text.matchAll(BLOCK), ([, type, body]) => toBlock(type, body));
  // Otherwise a chain that was cut short would be served without its last certificate.
  if (blocks.length !== text.split("-----BEGIN").length - 1) {
    throw unusable(content, "it is incomplete: a BEGIN line has no END line");
  }
  return blocks;
}

function toText(content: Content): string {
  try {
    // The blocks are ASCII, so the code page of any notes between them does not matter.
    const text = decodeText(content.bytes, { fallbackCharset: "windows-1252" });
    // A variable or a JSON field often has its line breaks spelled out.
    return text.replace(/\\[rn]/g, "\n");
  } catch {
    throw unusable(content, "it is not PEM text");
  }
}

/** Undoes whatever an editor or a config file did to the line breaks and the indentation. */
function toBlock(type: string, body: string): Block {
  const cipher = ENCRYPTION.exec(body)?.[1];
  const headers = cipher ? ["Proc-Type: 4,ENCRYPTED", `DEK-Info: ${cipher}`, ""] : [];
  const lines = body.replace(ENCRYPTION, "").replace(/\s/g, "").match(/.{1,64}/g) ?? [];
  const pem = [`-----BEGIN ${type}-----`, ...headers, ...lines, `-----END ${type}-----`, ""];
  return { type, pem: pem.join("\n") };
}
