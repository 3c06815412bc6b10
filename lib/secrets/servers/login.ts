import { isSecret, type Secret, SetupError } from "../../base/mod.ts";

/** Where a server is, and who logs in to it. */
export interface Login {
  /** `host:port` as a URL has it. */
  readonly place: string;
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string;
  readonly usesTls: boolean;
}

/** A URL taken apart, before its scheme and query are understood. */
export interface ParsedUrl extends Omit<Login, "usesTls"> {
  readonly url: URL;
}

/** Takes a URL apart. No message shows any of it, since a stray character can shift its password. */
export function parseUrl(
  option: string,
  text: string,
  schemes: readonly string[],
  defaultPort: number,
): ParsedUrl {
  const url = URL.parse(text);
  const isWhole = url && !url.hash && !`${url.pathname}${url.search}`.includes("@");
  if (!isWhole || !schemes.includes(url.protocol) || !/^[\w.:[\]-]+$/.test(url.hostname)) {
    const form = `${schemes[0]}//user:password@host`;
    throw badUrl(option, `be like ${form}, with one host and the password percent-encoded`);
  }
  const decode = (part: string) => {
    try {
      return decodeURIComponent(part);
    } catch {
      throw badUrl(option, "have each % that stands for itself written as %25");
    }
  };
  const port = Number(url.port || defaultPort);
  return {
    url,
    place: `${url.hostname.toLowerCase()}:${port}`,
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port,
    user: decode(url.username),
    password: decode(url.password),
    database: decode(url.pathname.slice(1)),
  };
}

/** The error for a URL that breaks a rule. */
export function badUrl(option: string, rule: string): SetupError {
  return new SetupError("invalid_option", `Option "${option}" must ${rule}`);
}

/** Returns a function that gives the login as it is now. Text is checked at once. */
export function loginSource<Read extends Login>(
  option: string,
  url: string | Secret,
  read: (text: string) => Read,
): () => Promise<Read> {
  if (isSecret(url)) return async () => read(await url.get());
  if (typeof url !== "string") throw badUrl(option, "be a URL as text, or a secret that holds one");
  const login = read(url);
  return () => Promise.resolve(login);
}

/** The URL of a login, without a query. */
export function formatUrl(scheme: string, { user, password, place, database }: Login): string {
  const path = database && `/${encode(database)}`;
  return `${scheme}//${encode(user)}:${encode(password)}@${place}${path}`;
}

/** Also encodes what would need quoting in a shell or an .env file. */
function encode(text: string): string {
  return encodeURIComponent(text)
    .replace(/[!'()*]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);
}
