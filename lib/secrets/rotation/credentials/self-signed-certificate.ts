import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import { type Duration, invalidOption, toMilliseconds } from "../../../base/mod.ts";
import { t } from "../../../schema/mod.ts";
import { type CredentialKind, credentialKind, type RotationCredential } from "../kinds.ts";
import { newPassword } from "../text.ts";
import { NAME } from "./settings.ts";

const HOUR = 3_600_000;
const LONGEST_VALIDITY = 3650 * 24 * HOUR;
/** For clients whose clocks are behind. */
const BACKDATING = HOUR;
const DNS_NAME = /^(\*\.)?[\w-]{1,63}(\.[\w-]{1,63})*$/;

/** A certificate that signs itself, with a new key each time. */
export const selfSignedCertificate: CredentialKind = credentialKind({
  key: "selfSignedCertificate",
  settings: t.Object({
    name: NAME,
    commonName: t.Optional(t.String({ minLength: 1, maxLength: 64 })),
    hosts: t.Optional(t.Array(t.String({ maxLength: 253 }), { maxItems: 100 })),
    algorithm: t.Optional(t.Enum(["RSA-2048", "P-256"])),
    validity: t.Optional(t.Union([t.String(), t.Number()])),
  }, { additionalProperties: false }),
  credential(settings): RotationCredential<null, string> {
    const { name, commonName = name, algorithm = "RSA-2048", validity = "365d" } = settings;
    const hosts = (settings.hosts ?? []).map(toHost);
    const lifetime = toMilliseconds("validity", validity as Duration);
    if (lifetime < HOUR || lifetime > LONGEST_VALIDITY) {
      throw invalidOption("validity", 'between "1h" and "3650d"', validity);
    }
    return {
      resource: name,
      defaultName: name,
      outputs: {
        Certificate: "public",
        CertificateDer: "public",
        PrivateKey: "secret",
        CertificateAndKey: "secret",
        Pfx: "secret",
        PfxPassword: "secret",
        Thumbprint: "public",
        ValidFrom: "public",
        ValidTo: "public",
      },
      plan: () => ({
        mark: null,
        material: newPassword(),
        summary: `Make a self-signed ${algorithm} certificate for ${commonName}`,
      }),
      async create({ material: password }) {
        const { makeCertificate } = await import("../certificate.ts");
        // A certificate keeps whole seconds.
        const now = Math.floor(Date.now() / 1000) * 1000;
        const notBefore = new Date(now - BACKDATING);
        const notAfter = new Date(now + Math.floor(lifetime / 1000) * 1000);
        const request = { commonName, hosts, notBefore, notAfter, algorithm, password };
        const made = await makeCertificate(request);
        return {
          Certificate: made.certificatePem,
          CertificateDer: made.der,
          PrivateKey: made.keyPem,
          CertificateAndKey: made.certificatePem + made.keyPem,
          Pfx: made.pfx,
          PfxPassword: password,
          Thumbprint: made.thumbprint,
          ValidFrom: notBefore.toISOString(),
          ValidTo: notAfter.toISOString(),
        };
      },
      // A delivery may be taken up long after the certificate was made.
      verify({ ValidTo }) {
        if (Date.parse(ValidTo as string) > Date.now()) return;
        throw new Error(`The certificate expired at ${ValidTo}`);
      },
    };
  },
});

function toHost(given: string): string {
  // A certificate has no place for the zone of an IPv6 address.
  if (isIP(given) && !given.includes("%")) return given;
  // `domainToASCII` would drop a path, and what is left is not what was asked for.
  const name = /[/\\?#]/.test(given) ? "" : domainToASCII(given);
  if (DNS_NAME.test(name)) return name;
  throw invalidOption("hosts", "a list of DNS names and IP addresses", given);
}
