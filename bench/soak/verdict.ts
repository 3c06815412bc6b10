import { MIB, type Setup } from "./setup.ts";

/** The options of the command. */
export interface Options extends Pick<Setup, "leak"> {
  minutes: number;
}

/** Puts a server through one kind of trouble. */
export type Scenario = (verdict: Verdict, options: Options) => Promise<void>;

/** Runs the checks of a scenario, and prints how each went. */
export class Verdict {
  failures = 0;

  /** A check fails by throwing or by taking too long. What it returns is printed beside its name. */
  async check(name: string, run: () => unknown, seconds = 60): Promise<void> {
    try {
      const note = await within(seconds * 1000, "The check", Promise.try(run));
      console.log(`  ok    ${name}${note ? `: ${note}` : ""}`);
    } catch (error) {
      this.fail(name, error);
    }
  }

  /** A check that a known fault of the runtime fails. It is shown, and does not fail the run. */
  async known(name: string, run: () => Promise<unknown>): Promise<void> {
    await run().then(
      () => console.log(`  ok    ${name}: it was known to fail, so update the manual`),
      (error) => console.log(`  KNOWN ${name}: ${error.message.split("\n")[0]}`),
    );
  }

  fail(name: string, error: unknown): void {
    this.failures++;
    console.log(`  FAIL  ${name}: ${error instanceof Error ? error.message : error}`);
  }
}

/** The result of some work, which fails if it takes longer than this. */
export async function within<Result>(
  milliseconds: number,
  what: string,
  work: Promise<Result>,
): Promise<Result> {
  const late = Promise.withResolvers<never>();
  const error = new Error(`${what} took over ${milliseconds / 1000} s`);
  const timer = setTimeout(() => late.reject(error), milliseconds);
  try {
    return await Promise.race([work, late.promise]);
  } finally {
    clearTimeout(timer);
  }
}

export function mib(bytes: number): string {
  return `${(bytes / MIB).toFixed(1)} MiB`;
}

export function since(start: number): string {
  return `${Math.round(performance.now() - start)} ms`;
}
