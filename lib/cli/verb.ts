/** An option of a verb. */
export interface Flag {
  /** What it does, in one line of the help. */
  readonly help: string;
  /** What the help calls its value, such as `FILE`. A flag with none is a switch. */
  readonly value?: string;
  /** Its one-letter form. */
  readonly short?: string;
  /** Whether it may be given several times. */
  readonly multiple?: boolean;
}

/** A verb's flags, by their long names. */
export type Flags = Readonly<Record<string, Flag>>;

/** The flags that were given. */
export type Given<Of extends Flags = Flags> = {
  readonly [Name in keyof Of]?: Of[Name] extends { multiple: true } ? string[]
    : Of[Name] extends { value: string } ? string
    : true;
};

/** One thing that the command line can do. */
export interface Verb<Of extends Flags = Flags> {
  /** What the help calls each argument, such as `[FILE]`. Those in brackets are optional. */
  readonly operands: readonly string[];
  readonly flags: Of;
  /** Arguments to show in the help. */
  readonly examples: readonly string[];
  /** Where it reads a secret. An extra argument may then be that secret, and is not shown. */
  readonly secretFrom?: string;
  /** Whether what follows `--` is for another program, rather than more operands. */
  readonly passesOn?: boolean;
  /**
   * Does the work, and may resolve to an exit code. A `UsageError` ends in exit code 2, and anything
   * else thrown in 1.
   */
  run(
    flags: Given<Of>,
    operands: readonly string[],
    rest: readonly string[],
  ): Promise<number | void>;
}

/** What is known of a verb before it is loaded. */
export interface VerbEntry {
  readonly summary: string;
  load(): Promise<Verb>;
}

/** Types a verb's `run` by its flags. */
export function defineVerb<const Of extends Flags>(verb: Verb<Of>): Verb {
  // `parseArguments` gives `run` only what the flags allow.
  return verb as unknown as Verb;
}
