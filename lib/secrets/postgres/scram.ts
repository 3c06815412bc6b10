import { createHash, createHmac, pbkdf2Sync, randomBytes } from "node:crypto";

/** PostgreSQL's own default. More would slow each login, and the passwords cannot be guessed. */
const ITERATIONS = 4096;

/**
 * What PostgreSQL stores for a password (RFC 5803), and accepts in its place. Nobody can log in with
 * it. The password must be ASCII, which needs no SASLprep.
 */
export function scramVerifier(password: string): string {
  const salt = randomBytes(16);
  const salted = pbkdf2Sync(password, salt, ITERATIONS, 32, "sha256");
  const derive = (label: string) => createHmac("sha256", salted).update(label).digest();
  const storedKey = createHash("sha256").update(derive("Client Key")).digest("base64");
  const serverKey = derive("Server Key").toString("base64");
  return `SCRAM-SHA-256$${ITERATIONS}:${salt.toString("base64")}$${storedKey}:${serverKey}`;
}
