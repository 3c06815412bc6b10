import { type Awaitable, MASK, messageOf } from "../../base/mod.ts";
import { Postponement, Refusal } from "../delivery.ts";

/** How much of an answer is read, in bytes, and how much of it a report shows, in characters. */
const LONGEST_READ = 8192;
const LONGEST_SHOWN = 200;

/** Headers that say nothing secret. */
const PLAIN_HEADERS = /^(content-.*|x-aws-log-.*)$/;

/** Where batches are posted. */
export interface Collector {
  readonly url: URL;
  /** The headers of one attempt. */
  headers(signal: AbortSignal): Awaitable<Readonly<Record<string, string>>>;
  /** Hears of a 401, after which the next attempt may have a new token. */
  onUnauthorized?(): void;
  /** Throws a `Refusal` if a successful answer says that entries were turned down. */
  checkAnswer?(text: string): void;
}

/** Posts bodies. Its errors have nothing of the URL's path or query, or of a header's value. */
export class Poster {
  readonly #collector: Collector;
  readonly #ca: string | undefined;
  #client?: Deno.HttpClient;

  constructor(collector: Collector, ca: string | undefined) {
    this.#collector = collector;
    this.#ca = ca;
  }

  /** Makes one attempt. */
  async post(body: Uint8Array<ArrayBuffer>, gzip: boolean, signal: AbortSignal): Promise<void> {
    const collector = this.#collector;
    const headers = toHeaders(await collector.headers(signal));
    if (!headers) throw new Refusal("A header has a name or a value that HTTP does not allow");
    if (!headers.has("content-type")) headers.set("content-type", "application/json");
    if (gzip) headers.set("content-encoding", "gzip");
    const hide = (text: string) =>
      hideSecrets(text, collector.url, headers).slice(0, LONGEST_SHOWN);

    let response: Response;
    try {
      if (this.#ca) this.#client ??= Deno.createHttpClient({ caCerts: [this.#ca] });
      response = await fetch(collector.url, {
        method: "POST",
        headers,
        body: gzip ? await compress(body) : body,
        client: this.#client,
        // A redirect would take the token to another host.
        redirect: "manual",
        signal,
      });
    } catch (error) {
      throw new Error(hide(reasonOf(error)));
    }
    if (response.ok && !collector.checkAnswer) return await response.body?.cancel().catch(() => {});
    const text = await readStart(response);
    if (response.ok) return collector.checkAnswer?.(text);
    const said = hide(text.replace(/\s+/g, " ").trim());
    throw this.#failureOf(response, `It answered ${response.status}${said && `: ${said}`}`);
  }

  close(): void {
    this.#client?.close();
    this.#client = undefined;
  }

  #failureOf({ status, headers }: Response, message: string): Error {
    if (status === 401 && this.#collector.onUnauthorized) {
      this.#collector.onUnauthorized();
      return new Error(message);
    }
    if (status < 500 && status !== 408 && status !== 429) return new Refusal(message);
    const after = headers.get("retry-after") ?? "";
    const pause = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
    return new Postponement(message, pause || 0);
  }
}

/** Undefined for bad headers, since the error of `Headers` would show the value. */
export function toHeaders(given: Readonly<Record<string, string>>): Headers | undefined {
  try {
    return new Headers(given);
  } catch {
    return undefined;
  }
}

/** The innermost cause, which names the trouble where `fetch` only says that it failed. */
export function reasonOf(error: unknown): string {
  return error instanceof Error && error.cause ? reasonOf(error.cause) : messageOf(error);
}

function compress(body: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer>> {
  return new Response(new Blob([body]).stream().pipeThrough(new CompressionStream("gzip"))).bytes();
}

async function readStart({ body }: Response): Promise<string> {
  let text = "";
  try {
    for await (const part of body?.pipeThrough(new TextDecoderStream()) ?? []) {
      text += part;
      if (text.length >= LONGEST_READ) break;
    }
    return text;
  } catch {
    // The status has said what matters, and half a text could end in half a token.
    return "";
  }
}

/** Servers repeat the token that they refuse, and `fetch` the URL that it cannot reach. */
function hideSecrets(text: string, url: URL, headers: Headers): string {
  const secrets = [
    ...[...headers].filter(([name]) => !PLAIN_HEADERS.test(name))
      .map(([, value]) => value.replace(/^(basic|bearer|splunk) /i, ""))
      .flatMap((value) => [value, ...value.split(/[\s=;,]/).filter((part) => part.length >= 8)]),
    ...url.searchParams.values(),
    url.search.slice(1),
    ...url.pathname.split("/").filter((part) => part.length >= 12),
  ].filter((secret) => secret.length >= 4).sort((a, b) => b.length - a.length);
  return secrets.reduce(
    (rest, secret) => rest.replaceAll(secret, MASK),
    text.replaceAll(url.href, url.origin),
  );
}
