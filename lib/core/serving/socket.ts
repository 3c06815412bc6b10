import { type Awaitable, messageOf, operatorError, type SetupError } from "../../base/mod.ts";
import type { Credentials } from "../tls/credentials.ts";

/** What listeners tell their app. */
export interface ListenerEvents {
  /** A response could not be sent. */
  onError(error: unknown): void;
  /** A listener has failed and takes no more connections. */
  onFailure(error: unknown): void;
}

/** Where a socket listens, and what answers its requests. */
export interface SocketOptions {
  readonly hostname: string;
  readonly port: number;
  readonly events: ListenerEvents;
  readonly handler: (request: Request, env: unknown) => Awaitable<Response>;
  /** Resolves at a moment when no request on the socket can have a body that is yet to be read. */
  readonly lull: () => Promise<void>;
}

/** An HTTP server on one address and port. */
export interface Socket {
  /** The port that it really got. */
  readonly port: number;
  /** Serves new connections with other credentials. If it throws, the old ones are still in use. */
  renew(credentials: Credentials): Awaitable<void>;
  /** Stops taking connections, and resolves once the requests in progress are answered. */
  drain(): Promise<void>;
  /** Stops open connections from keeping the process alive. */
  abandon(): void;
}

/** The 503 for a request that has no app to write its problem document. */
export function unavailable(detail: string, code: string): Response {
  const problem = { type: "about:blank", title: "Service Unavailable", status: 503, detail, code };
  const headers = { "content-type": "application/problem+json", "retry-after": "5" };
  return new Response(JSON.stringify(problem), { status: 503, headers });
}

/** The reasons by the system's error code. */
const REASONS = new Map([
  ["EADDRINUSE", "it is in use by another program"],
  ["EADDRNOTAVAIL", "this machine has no such address"],
  ["EACCES", "this user may not use that port"],
]);

/** The error of one line for a socket that could not be bound. */
export function bindError(error: unknown, address: string, port: number): SetupError {
  const where = `Cannot listen on ${address} port ${port}`;
  if (error instanceof Deno.errors.NotCapable) {
    return operatorError("missing_permission", `${where}: add --allow-net=${address}:${port}`);
  }
  const reason = REASONS.get(codeOf(error) ?? "") ?? messageOf(error);
  return operatorError("listen_failed", `${where}: ${reason}`);
}

function codeOf(error: unknown): string | undefined {
  if (error instanceof Deno.errors.AddrInUse) return "EADDRINUSE";
  if (error instanceof Deno.errors.AddrNotAvailable) return "EADDRNOTAVAIL";
  if (error instanceof Deno.errors.PermissionDenied) return "EACCES";
  return (error as { code?: string }).code;
}
