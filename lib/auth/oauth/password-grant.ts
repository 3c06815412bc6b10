import { checkKeys } from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import type { PasswordCredentials, Verifier } from "../types.ts";
import { OAuthClient } from "./client.ts";
import { CLIENT_KEYS, clientSettings } from "./client-options.ts";
import { ProviderRefusal } from "./transport.ts";
import type { OAuthClientOptions, OAuthGrant, OAuthProfile } from "./types.ts";
import { unavailable, userOf } from "./verdicts.ts";

/**
 * Checks passwords with a provider's password grant, for `basic` and `form`. The app sees the
 * password and no second factor is possible, so prefer `oauthLogin` where there is a browser.
 */
export function passwordGrant<User = OAuthProfile>(
  app: Pick<App, "log">,
  options: OAuthClientOptions<User>,
): Verifier<PasswordCredentials, User> {
  checkKeys("passwordGrant", options, CLIENT_KEYS);
  const settings = clientSettings(options);
  const client = new OAuthClient(settings);

  return async ({ username, password }, c) => {
    // A directory behind the provider may take an empty password for an anonymous bind.
    if (username === "" || password === "") return undefined;
    let grant: OAuthGrant;
    try {
      grant = await client.redeemPassword(username, password);
    } catch (error) {
      if (error instanceof ProviderRefusal && error.code === "invalid_grant") return undefined;
      throw unavailable(app.log, error);
    }
    return await userOf(settings, grant, c);
  };
}
