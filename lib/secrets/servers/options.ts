import {
  checkKeys,
  checkText,
  type Duration,
  invalidOption,
  isRecord,
  SetupError,
  toMilliseconds,
} from "../../base/mod.ts";

const TLS_FILES = ["ca", "cert", "key"] as const;

/** The keys of {@linkcode ServerConnectionOptions}. */
export const CONNECTION_KEYS = ["timeout", ...TLS_FILES];

/**
 * How to connect to a database server.
 * @internal
 */
export interface ServerConnectionOptions {
  /** How long one connection may take, from opening to closing. Default `"10s"`. */
  timeout?: Duration;
  /** The PEM file of the authority that signed the server's certificate. Default: Deno's. */
  ca?: string;
  /** The PEM file of a client certificate. */
  cert?: string;
  /** The PEM file of that certificate's key. */
  key?: string;
}

/** The paths of PEM files, or their text. */
export type TlsFiles = Pick<ServerConnectionOptions, typeof TLS_FILES[number]>;

/** Checked {@linkcode ServerConnectionOptions}. */
export interface ConnectionSettings {
  readonly timeout: number;
  readonly tlsFiles: TlsFiles;
}

/** Checks options that hold nothing but `servers`, and reads each server. */
export function readServers<Options, Server>(
  owner: string,
  options: { servers: Readonly<Record<string, Options>> },
  read: (name: string, options: Options) => Server,
): ReadonlyMap<string, Server> {
  // These errors do not show the value, which could be a URL in the wrong place.
  const refuse = (rule: string) =>
    new SetupError("invalid_option", `Option "servers" of ${owner} must ${rule}`);
  if (!isRecord(options)) throw refuse("be given in an object");
  checkKeys(owner, options, ["servers"]);
  const entries = isRecord(options.servers) ? Object.entries(options.servers) : [];
  if (entries.length === 0 || !entries.every(([, server]) => isRecord(server))) {
    throw refuse("have an object of options under the name of each server, and at least one");
  }
  return new Map(entries.map(([name, server]) => {
    if (!/^[\w.-]+$/.test(name)) throw refuse("have names of letters, digits, _, . or -");
    return [name, read(name, server)];
  }));
}

/** Checks the options of the server at `path`. */
export function readConnection(path: string, options: ServerConnectionOptions): ConnectionSettings {
  const timeout = toMilliseconds(`${path}.timeout`, options.timeout ?? "10s");
  if (timeout < 1 || timeout > 3_600_000) {
    throw invalidOption(`${path}.timeout`, 'between "1ms" and "1h"', options.timeout);
  }
  const tlsFiles: TlsFiles = {};
  for (const name of TLS_FILES) {
    const file: unknown = options[name];
    if (file === undefined) continue;
    if (typeof file !== "string" || file.includes("-----BEGIN")) {
      throw new SetupError("invalid_option", `Option "${path}.${name}" must be the path of a file`);
    }
    tlsFiles[name] = checkText(`${path}.${name}`, file);
  }
  if ((tlsFiles.cert === undefined) !== (tlsFiles.key === undefined)) {
    throw new SetupError("invalid_option", `Option "${path}" must have both "cert" and "key"`);
  }
  return { timeout, tlsFiles };
}

/** Whether any certificate was given, which makes no sense without TLS. */
export function hasTlsFiles({ tlsFiles }: ConnectionSettings): boolean {
  return Object.keys(tlsFiles).length > 0;
}
