import { Buffer } from "node:buffer";
import { constants, createHash, verify, X509Certificate } from "node:crypto";
import { type Call, ENDPOINTS, failure, page, TENANT } from "./http.ts";

interface Entry {
  keyId: string;
  displayName: string;
  startDateTime?: string;
  endDateTime?: string;
  secretText?: string;
  key?: string;
}

export class ServicePrincipal {
  readonly id = crypto.randomUUID();
  readonly appId = crypto.randomUUID();
  passwordCredentials: Entry[] = [];
  keyCredentials: Entry[] = [];

  constructor(readonly displayName: string) {}

  addPassword(fields: Omit<Entry, "keyId">): Entry {
    const entry = { ...fields, keyId: crypto.randomUUID(), secretText: `s~${crypto.randomUUID()}` };
    this.passwordCredentials = [...this.passwordCredentials, entry];
    return entry;
  }

  addCertificate(displayName: string, key = btoa(displayName)): void {
    const entry = { keyId: crypto.randomUUID(), displayName, key };
    this.keyCredentials = [...this.keyCredentials, entry];
  }

  hasSecret(text: string): boolean {
    return this.passwordCredentials.some(({ secretText }) => secretText === text);
  }

  hasCertificate(base64: string): boolean {
    return this.keyCredentials.some(({ key }) => key === base64);
  }
}

/** The token endpoint, and Graph's service principals. */
export class Entra {
  principals: ServicePrincipal[] = [];
  /** Each token that was issued. */
  readonly tokens = new Map<string, { appId: string; scope: string }>();
  /** What the next reads of a list get in place of the truth; undefined stands for the truth. */
  staleReads: (Partial<ServicePrincipal> | undefined)[] = [];
  /** The AADSTS codes with which an app's next sign-ins are refused. */
  readonly refusals = new Map<string, number[]>();

  add(displayName: string): ServicePrincipal {
    this.principals.push(new ServicePrincipal(displayName));
    return this.principals.at(-1)!;
  }

  issue(appId: string, scope: string): string {
    const token = `token-${crypto.randomUUID()}`;
    this.tokens.set(token, { appId, scope });
    return token;
  }

  login({ url, path, body }: Call): Response {
    const base = `${ENDPOINTS.authority}/${TENANT}`;
    if (path[0] !== TENANT) return refuse(90002);
    if (path.at(-1) === "openid-configuration") {
      return Response.json({
        issuer: `${base}/v2.0`,
        authorization_endpoint: `${base}/oauth2/v2.0/authorize`,
        token_endpoint: `${base}/oauth2/v2.0/token`,
        jwks_uri: `${base}/discovery/v2.0/keys`,
      });
    }
    const principal = this.principals.find(({ appId }) => appId === body.client_id);
    if (!principal || body.grant_type !== "client_credentials") return refuse(700016);
    if (body.client_assertion) {
      if (!isSignedBy(principal, body.client_assertion, url)) return refuse(700027);
    } else if (!principal.hasSecret(body.client_secret)) return refuse(7000215);
    const refusal = this.refusals.get(principal.appId)?.shift();
    if (refusal) return refuse(refusal);
    const token = this.issue(principal.appId, body.scope);
    return Response.json({ token_type: "Bearer", expires_in: 3599, access_token: token });
  }

  graph({ method, url, path: [, , id, action], body }: Call): Response {
    const identity = ({ id, appId, displayName }) => ({ id, appId, displayName });
    if (id === undefined) {
      const filter = /^(\w+) eq '((?:[^']|'')*)'$/.exec(url.searchParams.get("$filter")!);
      if (!filter) return failure(400, "BadRequest", "Invalid filter clause");
      const wanted = filter[2].replaceAll("''", "'").toLowerCase();
      const found = this.principals.filter((one) => one[filter[1]].toLowerCase() === wanted);
      return page(found.map(identity), url, "@odata.nextLink");
    }
    const principal = this.principals.find((one) => one.id === id);
    if (!principal) return failure(404, "Request_ResourceNotFound", "No such resource");
    if (action === "addPassword") {
      return Response.json(principal.addPassword(body.passwordCredential));
    }
    if (action === "removePassword") return removePassword(principal, body.keyId);
    if (method === "PATCH") return replaceKeys(principal, body.keyCredentials);
    const name = url.searchParams.get("$select")!;
    if (!name.endsWith("Credentials")) return Response.json(identity(principal));
    const list: Entry[] = this.staleReads.shift()?.[name] ?? principal[name];
    return Response.json({ [name]: list.map((entry) => ({ ...entry, secretText: undefined })) });
  }
}

function refuse(code: number): Response {
  const error = { error: "invalid_client", error_description: `AADSTS${code}: Refused.` };
  return Response.json({ ...error, error_codes: [code] }, { status: 401 });
}

function isSignedBy(principal: ServicePrincipal, assertion: string, url: URL): boolean {
  const parts = assertion.split(".");
  const [header, claims, signature] = parts.map((part) => Buffer.from(part, "base64url"));
  const { aud, iss, sub } = JSON.parse(claims.toString());
  const der = principal.keyCredentials.map(({ key }) => Buffer.from(key!, "base64")).find((one) =>
    createHash("sha256").update(one).digest("base64url") === JSON.parse(`${header}`)["x5t#S256"]
  );
  if (!der || aud !== url.origin + url.pathname || iss !== principal.appId || sub !== iss) {
    return false;
  }
  const { publicKey: key } = new X509Certificate(der);
  const signer = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };
  return verify("sha256", Buffer.from(`${parts[0]}.${parts[1]}`), signer, signature);
}

function removePassword(principal: ServicePrincipal, keyId: string): Response {
  const rest = principal.passwordCredentials.filter((entry) => entry.keyId !== keyId);
  if (rest.length === principal.passwordCredentials.length) {
    return failure(400, "InvalidKeyId", `No password credential found with keyId as ${keyId}.`);
  }
  principal.passwordCredentials = rest;
  return new Response(null, { status: 204 });
}

function replaceKeys(principal: ServicePrincipal, entries: Entry[]): Response {
  for (const entry of entries) {
    const earlier = principal.keyCredentials.find(({ keyId }) => keyId === entry.keyId);
    if (earlier && JSON.stringify(earlier) !== JSON.stringify(entry)) {
      return failure(400, "KeyNotUpdatable", "Update to existing credential is not allowed.");
    }
    if (earlier || !entry.endDateTime) continue;
    const { validToDate } = new X509Certificate(Buffer.from(entry.key!, "base64"));
    if (new Date(entry.endDateTime) > validToDate) {
      return failure(400, "KeyCredentialsInvalidEndDate", "Key credential end date is invalid.");
    }
  }
  principal.keyCredentials = entries;
  return new Response(null, { status: 204 });
}
