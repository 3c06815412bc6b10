/** The stable codes of {@linkcode PorticoError}. `docs/errors.md` explains each one. */
export type ErrorCode =
  // Set-up
  | "invalid_option"
  | "invalid_schema"
  | "invalid_config"
  | "duplicate_route"
  | "duplicate_name"
  | "listen_failed"
  | "invalid_state"
  | "missing_permission"
  | "restart_failed"
  // Reading data
  | "invalid_encoding"
  | "unsupported_charset"
  | "invalid_syntax"
  | "too_complex"
  | "invalid_value"
  // Views
  | "invalid_template"
  | "template_failed"
  // Webhooks
  | "webhook_failed"
  | "webhook_refused"
  // TCP and SMTP
  | "connection_closed"
  | "read_timeout"
  | "input_too_long"
  | "smtp_refused"
  // The store
  | "invalid_key"
  | "invalid_cursor"
  | "store_unavailable"
  | "store_closed"
  | "store_format"
  | "store_conflict"
  | "lock_timeout"
  | "lock_lost"
  // Live pages
  | "invalid_command"
  | "session_ended"
  | "page_full"
  | "page_refused"
  | "page_unreachable"
  // Tasks
  | "queue_full"
  | "task_failed"
  | "task_cancelled"
  | "run_not_found"
  | "not_retryable"
  | "wait_timeout"
  | "wait_interrupted"
  // Secrets
  | "wrong_key"
  | "secret_not_found"
  | "vault_failed"
  | "azure_failed"
  // Rotation
  | "job_not_found"
  | "job_conflict"
  | "job_damaged"
  | "rotation_failed";

/** The base class of every error that Portico throws. Test `code`; the message may change. */
export class PorticoError<Code extends string = ErrorCode> extends Error {
  /** The name of the class. */
  override name = "PorticoError";
  /** Names the kind of failure, and stays the same between releases. */
  readonly code: Code;

  /** Creates an error with a stable code and a message that names the cause. */
  constructor(code: Code, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The app was set up wrongly: a bad option, schema, route or config file. */
export class SetupError extends PorticoError {
  /** The name of the class. */
  override name = "SetupError";
}

/** Bytes or text could not be read as the format that they claim to be. */
export class FormatError extends PorticoError {
  /** The name of the class. */
  override name = "FormatError";
}

/** The store, or a lock in it, could not do what was asked. */
export class StoreError extends PorticoError {
  /** The name of the class. */
  override name = "StoreError";
}

/**
 * Makes an error that the operator, not the programmer, has to mend. It has no stack frames, so
 * Deno prints it as one line when nothing catches it.
 */
export function operatorError(code: ErrorCode, message: string): SetupError {
  return withoutStack(() => new SetupError(code, message));
}

/** Makes an error of any class with no stack frames. */
export function withoutStack<Made extends Error>(make: () => Made): Made {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 0;
  try {
    return make();
  } finally {
    Error.stackTraceLimit = limit;
  }
}

/** The message of whatever was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** Says in a set-up error what was being set up. */
export function whileDeclaring<Result>(subject: string, declare: () => Result): Result {
  try {
    return declare();
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    const message = `${subject}: ${error.message}`;
    if (error.code === "missing_permission") throw operatorError(error.code, message);
    throw new SetupError(error.code, message);
  }
}
