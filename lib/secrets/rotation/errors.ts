import { type ErrorCode, PorticoError, show } from "../../base/mod.ts";
import type { RotationRun } from "./types.ts";

/** A rotation job is unknown, is damaged, clashes with another, or has failed. It holds no secret. */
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

/** The error for a job whose own record does not open. */
export function damagedJob(name: string, damage: Error): RotationError {
  const cure = "register it again, or unregister it";
  const message = `The job ${show(name)} cannot be read; ${cure}. ${damage.message}`;
  return new RotationError("job_damaged", message);
}

/** The error for a job whose journal does not open. */
export function damagedJournal(name: string, damage: Error): RotationError {
  const cure = "to start afresh, unregister the job and register it again";
  const message = `The journal of the job ${show(name)} cannot be read; ${cure}. ${damage.message}`;
  return new RotationError("job_damaged", message);
}
