import process from "node:process";
import type { App, ObservedApp } from "../../core/mod.ts";
import { onceLoaded } from "./loaded.ts";

/** A call to a method of the program's rotation. It comes as a message, since it may hold secrets. */
export interface RotationCall {
  readonly method: string;
  readonly args: readonly unknown[];
}

/** The program has made the call. */
export interface RotationReport {
  readonly type: "answered";
  readonly value?: unknown;
  readonly error?: string;
}

type Handle = Readonly<Record<string, (...args: readonly unknown[]) => Promise<unknown>>>;

/**
 * Makes one call to the program's rotation when its app is about to start, and ends the process.
 * Returns the function that is to be told of each app.
 */
export function callRotation(): (observed: ObservedApp) => void {
  let found: { readonly app: App; readonly handle: Handle } | undefined;
  let answered: Promise<void> | undefined;
  addEventListener("portico:rotation", (event) => found ??= (event as CustomEvent).detail);
  // The command has been killed. The next start resumes a run that this cuts off.
  process.on("disconnect", () => Deno.exit(1));
  const asked = new Promise<RotationCall>((resolve) => process.once("message", resolve));
  // Deno loads the program only once this module has nothing left to wait for.
  process.channel?.unref();

  async function call(): Promise<unknown> {
    if (!found) throw new Error("The program must call rotation() before it starts its app");
    process.channel?.ref();
    const { method, args } = await asked;
    return await found.handle[method](...args);
  }

  async function answer(): Promise<void> {
    const report: RotationReport = await call().then(
      (value) => ({ type: "answered", value }),
      (error) => ({ type: "answered", error: String(error?.message ?? error) }),
    );
    await new Promise((resolve) => process.send!(report, resolve));
    if (!found) Deno.exit(0);
    // Stopping gives back the locks and writes the logs. It waits for the hook that called this.
    found.app.stop().then(() => Deno.exit(0));
  }

  const finish = () => answered ??= answer();
  const forEver = new Promise<never>(() => {});
  onceLoaded(finish);
  // The server may be running, and have the port.
  Object.assign(Deno, {
    serve: () => ({ finished: Promise.resolve().then(finish).then(() => forEver) }),
  });
  return ({ app }) => {
    const holdUp = () => finish().then(() => app === found?.app ? undefined : forEver);
    // Added from a hook, it runs after the others, and before any port is opened.
    app.on("starting", () => void app.on("starting", holdUp));
  };
}
