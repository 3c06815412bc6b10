import type { Context } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import type { Logger } from "../../log/mod.ts";
import type { ClientSettings } from "./client-options.ts";
import { reasonOf } from "./transport.ts";
import type { OAuthGrant } from "./types.ts";

/** The user of a grant, if both the provider's limit and `verify` let it in. */
export async function userOf<User>(
  { provider, verify }: ClientSettings<User>,
  grant: OAuthGrant,
  c: Context | undefined,
): Promise<User | undefined> {
  if (provider.admits && !(grant.claims && provider.admits(grant.claims) === true)) {
    return undefined;
  }
  return await verify(grant, c) || undefined;
}

/** Logs why the provider is of no use just now, and returns the error for the client. */
export function unavailable(log: Logger, error: unknown): HttpError {
  log.warn("The login provider is not available", { reason: reasonOf(error) });
  return new HttpError(503, "The login provider is not available");
}
