import { type ErrorCode, PorticoError, show } from "../../base/mod.ts";
import type { RotationRun } from "./types.ts";

/** A rotation job is unknown, clashes with another, or has failed. It holds no secret. */
export class RotationError extends PorticoError {
  /** The name of the class. */
  override name = "RotationError";
  /** The run that failed, if there is one. */
  readonly run: RotationRun | undefined;

  /** Creates the error. */
  constructor(code: ErrorCode, message: string, run?: RotationRun) {
    super(code, message);
    this.run = run;
  }
}

/** The error for a name that is not registered. */
export function unknownJob(name: string): RotationError {
  return new RotationError("job_not_found", `There is no rotation job named ${show(name)}`);
}
