import { Buffer } from "node:buffer";
import { X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { type Call, failure, page } from "./http.ts";

export interface Version {
  version: string;
  /** A secret's text, or a certificate's DER in base64. */
  value: string;
  enabled: boolean;
  contentType?: string;
  tags?: Record<string, string>;
  managed?: boolean;
}

/** The secrets, or the certificates, of one key vault. */
export class Shelf {
  readonly #live = new Map<string, Version[]>();
  readonly #deleted = new Map<string, Version[]>();
  /** Deleting and recovering take a moment, during which one write is refused. */
  readonly #busy = new Map<string, string>();

  constructor(readonly sort: "Secret" | "Certificate") {}

  versions(name: string): Version[] {
    return this.#live.get(name.toLowerCase()) ?? [];
  }

  current(name: string): Version {
    return this.versions(name).at(-1)!;
  }

  put(name: string, value: string, fields: Partial<Version> = {}): Version {
    const version = crypto.randomUUID().replaceAll("-", "");
    const made = { version, value, enabled: true, ...fields };
    this.#live.set(name.toLowerCase(), [...this.versions(name), made]);
    return made;
  }

  /** Keeps the lists of versions from growing by a page with every few runs. */
  dropDisabled(): void {
    for (const [name, all] of this.#live) this.#live.set(name, all.filter((one) => one.enabled));
  }

  delete(name: string): void {
    this.#deleted.set(name, this.versions(name));
    this.#live.delete(name);
    this.#busy.set(name, "ObjectIsBeingDeleted");
  }

  handle({ method, url, path: [collection, given, part], body }: Call): Response {
    const name = given?.toLowerCase();
    const missing = failure(404, `${this.sort}NotFound`, `${name} was not found`);
    const item = (id: string, { enabled, tags, contentType, managed }: Version) => ({
      id: `${url.origin}/${this.sort.toLowerCase()}s/${id}`,
      attributes: { enabled },
      tags,
      contentType,
      managed,
    });
    const bundle = (found: Version, more = {}) =>
      Response.json({ ...item(`${name}/${found.version}`, found), value: found.value, ...more });

    if (!name) return page([...this.#live].map(([id, all]) => item(id, all.at(-1)!)), url);
    if (collection.startsWith("deleted")) {
      const versions = this.#deleted.get(name);
      if (!versions) return missing;
      if (part === "recover") {
        this.#live.set(name, versions);
        this.#deleted.delete(name);
        this.#busy.set(name, "ObjectIsBeingRecovered");
      }
      return bundle(versions.at(-1)!);
    }
    if (method === "PUT" || part === "import") {
      const conflict = this.#busy.get(name) ??
        (this.#deleted.has(name) ? "ObjectIsDeletedButRecoverable" : undefined);
      this.#busy.delete(name);
      if (conflict) return failure(409, "Conflict", "The name cannot be used now", conflict);
      const value = part === "import" ? openCertificate(body) : body.value;
      if (value === undefined) return failure(400, "BadParameter", "It cannot be read");
      return bundle(this.put(name, value, { tags: body.tags, contentType: body.contentType }));
    }
    if (part === "versions") {
      return page(this.versions(name).map((one) => item(`${name}/${one.version}`, one)), url);
    }
    const found = this.versions(name).findLast(({ version }) => !part || version === part);
    if (!found) return missing;
    if (method === "DELETE") {
      this.delete(name);
      return bundle(found, { recoveryId: `${url.origin}/deleted${collection}/${name}` });
    }
    if (method === "PATCH") found.enabled = body.attributes.enabled;
    else if (!found.enabled && this.sort === "Secret") {
      return failure(403, "Forbidden", "It is not allowed on a disabled secret.", "SecretDisabled");
    }
    return bundle(found);
  }
}

function openCertificate({ value, pwd, policy }): string | undefined {
  try {
    const pem = policy?.secret_props?.contentType === "application/x-pem-file"
      ? value.slice(value.indexOf("-----BEGIN CERTIFICATE"))
      : createSecureContext({ pfx: Buffer.from(value, "base64"), passphrase: pwd }).context.cert;
    return new X509Certificate(pem).raw.toString("base64");
  } catch {
    return undefined;
  }
}
