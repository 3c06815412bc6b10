import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";

/** An output for a place that holds only text: bytes become base64. */
export function toText(output: string | Uint8Array): string {
  return typeof output === "string" ? output : Buffer.from(output).toString("base64");
}

/** A password of 192 random bits that needs no quoting in a URL, a shell or SQL. */
export function newPassword(): string {
  return randomBytes(24).toString("hex");
}
