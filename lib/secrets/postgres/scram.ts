import { Buffer } from "node:buffer";
import { createHash, createHmac, pbkdf2Sync, randomBytes } from "node:crypto";

/** PostgreSQL's own default. More would slow each login, and the passwords cannot be guessed. */
const ITERATIONS = 4096;

/**
 * What PostgreSQL stores for a password (RFC 5803), and accepts in its place. Nobody can log in with
 * it. The password must be ASCII, which needs no SASLprep.
 */
export function scramVerifier(password: string): string {
  const salt = randomBytes(16);
  const { storedKey, serverKey } = keysOf(password, salt, ITERATIONS);
  const keys = `${storedKey.toString("base64")}:${serverKey.toString("base64")}`;
  return `SCRAM-SHA-256$${ITERATIONS}:${salt.toString("base64")}$${keys}`;
}

/**
 * Answers a server's challenge with a password as it is, without SASLprep. It also gives the
 * signature by which the server must then show that it knows the password.
 */
export function scramAnswer(
  password: string,
  clientNonce: string,
  challenge: string,
): { response: string; serverSignature: string } {
  const [nonce, salt, iterations] = challenge.split(",").map((field) => field.slice("r=".length));
  const keys = keysOf(password, Buffer.from(salt, "base64"), Number(iterations));
  // "biws" says that the login is not bound to a TLS channel.
  const unproved = `c=biws,r=${nonce}`;
  const transcript = `n=*,r=${clientNonce},${challenge},${unproved}`;
  const signature = hmac(keys.storedKey, transcript);
  const proof = Buffer.from(keys.clientKey.map((byte, at) => byte ^ signature[at]));
  return {
    response: `${unproved},p=${proof.toString("base64")}`,
    serverSignature: hmac(keys.serverKey, transcript).toString("base64"),
  };
}

function keysOf(password: string, salt: Uint8Array, iterations: number) {
  const salted = pbkdf2Sync(password, salt, iterations, 32, "sha256");
  const clientKey = hmac(salted, "Client Key");
  const storedKey = createHash("sha256").update(clientKey).digest();
  return { clientKey, storedKey, serverKey: hmac(salted, "Server Key") };
}

function hmac(key: Uint8Array, text: string): Buffer {
  return createHmac("sha256", key).update(text).digest();
}
