import { isIP } from "node:net";
import type { ConnectionOptions as TlsOptions } from "node:tls";
import { isDenial, messageOf, readPemFiles, startTimer } from "../../base/mod.ts";
import type { Login } from "./login.ts";
import type { ConnectionSettings } from "./options.ts";

/** One connection, which is opened for some work and then dropped. */
export interface Visit<Result> {
  /** Connects and does the work. */
  run(): Promise<Result>;
  /** Drops the connection, whatever state it is in. */
  drop(): void;
}

/** Makes a visit within the timeout and the signal. Its errors name the server. */
export async function visit<Result>(
  product: string,
  login: Login,
  settings: ConnectionSettings,
  signal: AbortSignal,
  prepare: (tls: TlsOptions | undefined) => Visit<Result>,
): Promise<Result> {
  const cutOff = Promise.withResolvers<never>();
  const abort = () => cutOff.reject(signal.reason);
  let timer: ReturnType<typeof startTimer> | undefined;
  let started: Visit<Result> | undefined;
  try {
    const tls = login.usesTls ? await tlsOptionsOf(login, settings) : undefined;
    signal.throwIfAborted();
    started = prepare(tls);
    const { timeout } = settings;
    timer = startTimer(() => cutOff.reject(new Error(`No answer in ${timeout} ms`)), timeout);
    signal.addEventListener("abort", abort);
    return await Promise.race([cutOff.promise, started.run()]);
  } catch (error) {
    signal.throwIfAborted();
    // A driver's error is not kept as the cause, since it may carry the command that logged in.
    throw new Error(`${product} at ${login.place}: ${reasonOf(error)}`);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", abort);
    started?.drop();
  }
}

function reasonOf(error: unknown): string {
  // A name with several addresses fails with an error for each, and no message of its own.
  if (error instanceof AggregateError) return error.errors.map(messageOf).join("; ");
  // Deno would name one variable at a time.
  const needsEnv = isDenial(error) && messageOf(error).includes("env access");
  return needsEnv ? "Its driver needs --ignore-env or --allow-env" : messageOf(error);
}

/** The files are read each time, so that renewed ones are used. */
async function tlsOptionsOf(
  { host }: Login,
  { tlsFiles }: ConnectionSettings,
): Promise<TlsOptions> {
  return {
    ...await readPemFiles(tlsFiles),
    servername: isIP(host) ? undefined : host,
    rejectUnauthorized: true,
  };
}
