import process from "node:process";
import type { App, ObservedApp } from "../../core/mod.ts";
import { onceLoaded } from "./loaded.ts";

/** A call to a method of the program's rotation. It comes as a message, since it may hold secrets. */
export interface RotationCall {
  readonly method: string;
  readonly args: readonly unknown[];
}

/** The program is ready for the call, or has made it. */
export type RotationReport =
  | { readonly type: "ready" }
  | { readonly type: "answered"; readonly value?: unknown; readonly error?: string };

type Handle = Readonly<Record<string, (...args: readonly unknown[]) => Promise<unknown>>>;

/**
 * Makes one call to the program's rotation when its app is about to start, and ends the process.
 * Returns the function that is to be told of each app.
 */
export function callRotation(): (observed: ObservedApp) => void {
  const apps: App[] = [];
  let handle: Handle | undefined;
  let working: Promise<never> | undefined;
  addEventListener("portico:rotation", (event) => handle ??= (event as CustomEvent).detail);

  async function answer(): Promise<RotationReport> {
    if (!handle) {
      return {
        type: "answered",
        error: "The program must call rotation() before it starts its app",
      };
    }
    const asked = new Promise<RotationCall>((resolve) => process.once("message", resolve));
    process.send!({ type: "ready" } satisfies RotationReport);
    const { method, args } = await asked;
    try {
      return { type: "answered", value: await handle[method](...args) };
    } catch (error) {
      return { type: "answered", error: error instanceof Error ? error.message : String(error) };
    }
  }

  async function work(): Promise<never> {
    const report = await answer();
    await new Promise((resolve) => process.send!(report, resolve));
    // Stopping gives back the locks and writes the logs.
    await Promise.allSettled(apps.map((app) => app.stop()));
    Deno.exit(0);
  }

  const finish = () => working ??= work();
  onceLoaded(finish);
  // The server may be running, and have the port.
  Object.assign(Deno, { serve: () => ({ finished: Promise.resolve().then(finish) }) });
  // The command has been killed. The next start resumes a run that this cuts off.
  process.on("disconnect", () => Deno.exit(1));
  return ({ app }) => {
    apps.push(app);
    // Added from a hook, it runs after the others, and before any port is opened.
    app.on("starting", () => void app.on("starting", finish));
  };
}
