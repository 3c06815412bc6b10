import { checkKeys, checkText, invalidOption, MASK } from "../../base/mod.ts";
import { checkServiceUrl, checkToken } from "../checks.ts";
import { reasonOf } from "../http/poster.ts";

/** An app registration in Microsoft Entra ID. */
export interface EntraCredentials {
  /** The id of the directory. */
  tenantId: string;
  /** The id of the app. */
  clientId: string;
  /** The value of one of its secrets. */
  clientSecret: string;
  /** For other clouds. Default `"https://login.microsoftonline.com"`. */
  authority?: string;
  /** For other clouds. Default `"https://monitor.azure.com/.default"`. */
  scope?: string;
}

/** A token is renewed when this share of its life has passed. */
const RENEWAL_POINT = 0.9;

/** Gets tokens by the client credentials grant, and keeps each until it nears its end. */
export class EntraTokens {
  readonly #endpoint: URL;
  readonly #clientId: string;
  readonly #secret: string;
  readonly #scope: string;
  #held?: { token: string; renewAt: number };

  constructor(credentials: EntraCredentials) {
    checkKeys("credentials", credentials, [
      "tenantId",
      "clientId",
      "clientSecret",
      "authority",
      "scope",
    ]);
    const { tenantId, authority = "https://login.microsoftonline.com" } = credentials;
    if (typeof tenantId !== "string" || !/^\w[\w.-]*$/.test(tenantId)) {
      throw invalidOption("credentials.tenantId", "the id or domain of a directory", tenantId);
    }
    const path = `/${tenantId}/oauth2/v2.0/token`;
    this.#endpoint = new URL(path, checkServiceUrl("credentials.authority", authority, "/"));
    this.#clientId = checkText("credentials.clientId", credentials.clientId);
    this.#secret = checkToken("credentials.clientSecret", credentials.clientSecret);
    const { scope = "https://monitor.azure.com/.default" } = credentials;
    this.#scope = checkText("credentials.scope", scope);
  }

  /** A token that is still good. */
  async get(signal: AbortSignal): Promise<string> {
    if (this.#held && Date.now() < this.#held.renewAt) return this.#held.token;
    const oauth = await import("oauth4webapi");
    const server = { issuer: this.#endpoint.origin, token_endpoint: this.#endpoint.href };
    const client = { client_id: this.#clientId };
    try {
      const response = await oauth.clientCredentialsGrantRequest(
        server,
        client,
        oauth.ClientSecretPost(this.#secret),
        { scope: this.#scope },
        // The endpoint is known to be https, or on loopback.
        { signal, [oauth.allowInsecureRequests]: true },
      );
      const grant = await oauth.processClientCredentialsResponse(server, client, response);
      const renewAt = Date.now() + (grant.expires_in ?? 0) * 1000 * RENEWAL_POINT;
      this.#held = { token: grant.access_token, renewAt };
      return grant.access_token;
    } catch (error) {
      // The library's errors carry the whole answer as their cause.
      const reason = error instanceof oauth.ResponseBodyError
        ? error.error
        : error instanceof TypeError
        ? reasonOf(error)
        : (error as Error).message;
      throw new Error(`Cannot get a token: ${reason.replaceAll(this.#secret, MASK)}`);
    }
  }

  /** Has the next call get a new one. */
  forget(): void {
    this.#held = undefined;
  }
}
