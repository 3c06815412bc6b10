import {
  checkBoolean,
  checkChoice,
  checkKeys,
  type Duration,
  invalidOption,
  isRecord,
  SetupError,
  toList,
  toMilliseconds,
} from "../../base/mod.ts";

/** A path from the app's root, a `file:` URL, or the content itself: PEM text or bytes. */
export type CertificateSource = string | URL | Uint8Array;

/** Which clients' certificates an endpoint trusts. */
export interface TlsClientCertificateOptions {
  /** The certificates of the authorities to trust. The system's own are never used. */
  ca: CertificateSource | readonly CertificateSource[];
  /** With false, clients without a trusted certificate can connect too. Default true. */
  required?: boolean;
}

/** How an endpoint speaks TLS. It takes exactly one of `cert`, `pfx` and `selfSigned`. */
export interface TlsOptions {
  /** The certificate and its chain, in PEM. It may hold the key too. */
  cert?: CertificateSource;
  /** The private key of `cert`, in PEM. */
  key?: CertificateSource;
  /** A PKCS #12 file (`.pfx`, `.p12`) with the certificate, its chain and its key. */
  pfx?: CertificateSource;
  /** The password of `pfx` or of an encrypted key. */
  password?: string;
  /** Generates a certificate, which is kept in the data folder unless this is `"temporary"`. */
  selfSigned?: boolean | "temporary";
  /** The oldest version of TLS to accept. Default `"1.2"`. */
  minVersion?: "1.2" | "1.3";
  /** How often to look for renewed files, or false for never. Default `"10s"`. */
  reloadInterval?: Duration | false;
  /** Asks clients for a certificate, which handlers get as `c.clientCertificate`. */
  clientCertificates?: TlsClientCertificateOptions;
}

/** {@linkcode TlsOptions}, checked and with their defaults. */
export interface TlsSettings
  extends Readonly<Pick<TlsOptions, "cert" | "key" | "pfx" | "password">> {
  readonly selfSigned: boolean | "temporary";
  readonly minVersion: "1.2" | "1.3";
  /** In milliseconds; `Infinity` is never. */
  readonly reloadInterval: number;
  /** Empty unless clients are asked for a certificate. */
  readonly authorities: readonly CertificateSource[];
  readonly requiresClientCertificate: boolean;
}

const KEYS = [
  "cert",
  "key",
  "pfx",
  "password",
  "selfSigned",
  "minVersion",
  "reloadInterval",
  "clientCertificates",
];

/** Checks the option `tls`, and reads no file. Values that could be secret are never shown. */
export function resolveTls(options: TlsOptions): TlsSettings {
  if (!isRecord(options as unknown) || options instanceof Uint8Array) {
    throw refusal('Option "tls" must be an object, such as { selfSigned: true } or { cert, key }');
  }
  checkKeys("tls", options, KEYS);
  const { cert, key, pfx, password, selfSigned = false, minVersion = "1.2" } = options;
  for (const [name, source] of Object.entries({ cert, key, pfx })) {
    if (source !== undefined) checkSource(`tls.${name}`, source);
  }
  if (typeof selfSigned !== "boolean" && selfSigned !== "temporary") {
    throw invalidOption("tls.selfSigned", 'true, false or "temporary"', selfSigned);
  }
  if ([cert, pfx, selfSigned].filter(Boolean).length !== 1) {
    throw refusal('Option "tls" must have exactly one of "cert", "pfx" and "selfSigned"');
  }
  if (key !== undefined && cert === undefined) throw refusal('Option "tls.key" needs "tls.cert"');
  if (password !== undefined && selfSigned) {
    throw refusal('Option "tls.password" needs "tls.cert" or "tls.pfx"');
  }
  if (password !== undefined && typeof password !== "string") {
    throw refusal('Option "tls.password" must be text; in a config file, put it in quotes');
  }
  // YAML reads an unquoted 1.3 as a number.
  const version = typeof minVersion === "number" ? String(minVersion) : minVersion;
  return {
    cert,
    key,
    pfx,
    password,
    selfSigned,
    minVersion: checkChoice("tls.minVersion", version, ["1.2", "1.3"]),
    reloadInterval: resolveInterval(options.reloadInterval ?? "10s"),
    ...resolveClients(options.clientCertificates),
  };
}

function resolveInterval(interval: Duration | false): number {
  if (interval === false) return Infinity;
  const milliseconds = toMilliseconds("tls.reloadInterval", interval);
  if (milliseconds === 0) throw invalidOption("tls.reloadInterval", "above 0, or false", interval);
  return milliseconds;
}

function resolveClients(
  options: TlsClientCertificateOptions | undefined,
): Pick<TlsSettings, "authorities" | "requiresClientCertificate"> {
  if (options === undefined) return { authorities: [], requiresClientCertificate: false };
  const name = "tls.clientCertificates";
  checkKeys(name, options, ["ca", "required"]);
  const authorities = toList(options.ca);
  if (authorities.length === 0) {
    throw invalidOption(`${name}.ca`, "at least one certificate", options.ca);
  }
  for (const source of authorities) checkSource(`${name}.ca`, source);
  return {
    authorities,
    requiresClientCertificate: checkBoolean(`${name}.required`, options.required ?? true),
  };
}

function checkSource(name: string, source: unknown): void {
  if (typeof source === "string" && source !== "") return;
  if (source instanceof Uint8Array || (source instanceof URL && source.protocol === "file:")) {
    return;
  }
  throw refusal(`Option "${name}" must be a path, a file: URL, PEM text or bytes`);
}

function refusal(message: string): SetupError {
  return new SetupError("invalid_option", message);
}
