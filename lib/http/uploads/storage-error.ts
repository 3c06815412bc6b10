import { HttpError } from "../http-error.ts";

const NO_ROOM = "The server has no room for the upload";
const NOT_WRITABLE = "The server's folder for the upload cannot be written to";

/** What the client is told, by the system's error code. */
const DETAILS = new Map([
  ["ENOSPC", NO_ROOM],
  ["EDQUOT", NO_ROOM],
  ["EROFS", NOT_WRITABLE],
  ["EACCES", NOT_WRITABLE],
]);

/** A 507 for a disk that is full or read-only. Any other failure stays as it is. */
export function explainStorage(cause: unknown): unknown {
  const detail = DETAILS.get((cause as { code?: string }).code ?? "");
  return detail ? new HttpError(507, detail, { cause }) : cause;
}
