import { SetupError } from "../../../base/mod.ts";
import { type Infer, t } from "../../../schema/mod.ts";
import {
  type CredentialKind,
  credentialKind,
  type RotationCredential,
} from "../../rotation/kinds.ts";
import { unless } from "../errors.ts";
import { checkOptionalGuid, type Settings } from "../options.ts";
import type { RestApi } from "../rest.ts";
import { addCertificate, type Labels, replaceCertificates } from "./certificates.ts";
import { addPassword, removePasswords, type Validity } from "./passwords.ts";
import { findPrincipal, Principal } from "./principal.ts";
import { proofOf, verifyLogin } from "./verify.ts";

const HOUR = 3_600_000;
const MOST_DAYS = 36_500;

/** Zero stands for the default. */
const count = (maximum: number) => t.Optional(t.Integer({ minimum: 0, maximum }));

const Job = t.Object({
  displayName: t.Optional(t.String({ minLength: 1, maxLength: 256 })),
  appId: t.Optional(t.String()),
  objectId: t.Optional(t.String()),
  credentialType: t.Enum(["secret", "selfsignedcertificate"]),
  credentialValidityInDays: count(MOST_DAYS),
  credentialValidityInHours: count(MOST_DAYS * 24),
  mostRecentCredentialsToRetain: count(100),
}, { additionalProperties: false });

interface Mark {
  objectId: string;
  /** The credential's display name. Graph chooses a password's id, and its reply can be lost. */
  label: string;
}

const SECRET_OUTPUTS = {
  ServicePrincipalSecret: "secret",
  ServicePrincipalSecretValidFrom: "public",
  ServicePrincipalSecretValidTo: "public",
  ServicePrincipalSecretKeyId: "public",
} as const;

const CERTIFICATE_OUTPUTS = {
  ServicePrincipalPublicCertificate: "public",
  ServicePrincipalPrivateCertificate: "secret",
  ServicePrincipalPrivateCertificatePassword: "secret",
  ServicePrincipalCertificateThumbprint: "public",
  ServicePrincipalCertificateValidFrom: "public",
  ServicePrincipalCertificateValidTo: "public",
} as const;

/** The credential kind `entraServicePrincipal`. */
export function entraKind(api: RestApi, settings: Settings): CredentialKind {
  return credentialKind({
    key: "entraServicePrincipal",
    settings: Job,
    credential: (job) => principalCredential(job, api, settings),
  });
}

function validityOf(job: Infer<typeof Job>): Validity {
  const hours = job.credentialValidityInHours || (job.credentialValidityInDays || 365) * 24;
  // A certificate keeps whole seconds, and Graph refuses dates outside the certificate's.
  const start = Math.floor(Date.now() / 1000) * 1000;
  return {
    startDateTime: new Date(start).toISOString(),
    endDateTime: new Date(start + hours * HOUR).toISOString(),
  };
}

function labelsOf(mark: Mark, live: readonly Mark[]): Labels {
  const here = live.filter(({ objectId }) => objectId === mark.objectId);
  return { own: mark.label, live: here.map(({ label }) => label) };
}

function principalCredential(
  job: Infer<typeof Job>,
  api: RestApi,
  settings: Settings,
): RotationCredential<Mark, null> {
  const { displayName, appId, objectId, credentialType } = job;
  checkOptionalGuid("appId", appId);
  checkOptionalGuid("objectId", objectId);
  const name = displayName ?? appId ?? objectId;
  if (name === undefined) {
    throw new SetupError("invalid_option", 'It needs "displayName", "appId" or "objectId"');
  }
  const isSecret = credentialType === "secret";

  return {
    resource: `${name.toLowerCase()}/${credentialType}`,
    defaultName: `EntraServicePrincipal_${name}_${isSecret ? "Secret" : "SelfSignedCertificate"}`,
    outputs: isSecret ? SECRET_OUTPUTS : CERTIFICATE_OUTPUTS,
    isMarkPublic: true,
    keep: job.mostRecentCredentialsToRetain || 2,

    async plan({ signal }) {
      const found = await findPrincipal(api, { id: objectId, appId, displayName }, signal);
      return {
        mark: { objectId: found.id, label: `Portico ${crypto.randomUUID()}` },
        material: null,
        summary: `Add a ${isSecret ? "secret" : "certificate"} to the service principal ` +
          `${found.displayName} (app ${found.appId})`,
      };
    },

    async create({ mark }, { live, signal }) {
      const principal = new Principal(api, mark.objectId, settings, signal);
      if (isSecret) return await addPassword(principal, mark.label, validityOf(job));
      const commonName = displayName ??
        (await findPrincipal(api, { id: mark.objectId }, signal)).displayName;
      return await addCertificate(principal, labelsOf(mark, live), commonName, validityOf(job));
    },

    async verify(outputs, mark, { signal }) {
      const found = await findPrincipal(api, { id: mark.objectId }, signal);
      await verifyLogin(found.appId, proofOf(outputs), settings, signal);
    },

    async retire(mark, { live, signal }) {
      const principal = new Principal(api, mark.objectId, settings, signal);
      const removal = isSecret
        ? removePasswords(principal, mark.label)
        : replaceCertificates(principal, labelsOf(mark, live), []);
      // A principal that has been deleted has no credentials.
      await unless([404], removal);
    },
  };
}
