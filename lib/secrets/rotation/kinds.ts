import type { Awaitable } from "../../base/mod.ts";
import type { Infer, Schema } from "../../schema/mod.ts";

/** What a credential yields, by name. Destinations choose among these. */
export type CredentialOutputs = Readonly<Record<string, string | Uint8Array>>;

/** What the destinations of a job hold now. */
export interface DestinationHoldings {
  /** For each output, the values that were found. */
  readonly values: Readonly<Record<string, readonly string[]>>;
  /** False if a destination cannot be read, or could not be this time. */
  readonly isComplete: boolean;
}

/** What every step of a credential or a destination is given. */
export interface RotationStepContext {
  /** Aborts when the run is cancelled, times out or loses its lock. */
  readonly signal: AbortSignal;
  /** Names one credential, and is the same in every attempt to make and deliver it. */
  readonly id: string;
  /** The name of the job. */
  readonly job: string;
}

/** What the steps of a credential are given. */
export interface CredentialContext<Mark = unknown> extends RotationStepContext {
  /** The marks of the credentials that stay valid. The first is the one that consumers hold. */
  readonly live: readonly Mark[];
}

/** What `plan` is given. */
export interface PlanContext<Mark = unknown> extends CredentialContext<Mark> {
  /** Asks the job's destinations what they hold. */
  held(): Promise<DestinationHoldings>;
}

/** A credential that is yet to be made. It is stored, encrypted, before anything is changed. */
export interface CredentialPlan<Mark = unknown, Material = unknown> {
  /** Enough to find and retire this credential later, even if `create` is cut off. It is JSON. */
  readonly mark: Mark;
  /** What else `create` needs, such as a new password. It is JSON, and dropped at the commit. */
  readonly material: Material;
  /** What will be done, for dry runs and the history. It must hold no secret. */
  readonly summary: string;
}

/** The credential of one job. Any step may be cut off and called again. */
export interface RotationCredential<Mark = unknown, Material = unknown> {
  /** Names what is changed, among all of this kind. Runs on one resource take turns. */
  readonly resource: string;
  /** The name of a job that is registered without one. */
  readonly defaultName: string;
  /** Its outputs. The values of `"secret"` ones are masked in errors. */
  readonly outputs: Readonly<Record<string, "secret" | "public">>;
  /** Outputs that are of no use alone, each with the one that a job must then deliver too. */
  readonly companions?: Readonly<Record<string, string>>;
  /** Says that its marks hold only ids and names, which errors may then show. Default false. */
  readonly isMarkPublic?: boolean;
  /** Allows one job on the resource, as a second would overwrite what the first delivered. */
  readonly isExclusive?: boolean;
  /** How many credentials stay valid, the newest included. Default 2. */
  readonly keep?: number;
  /** Looks at the resource and decides what to make. It changes nothing, as dry runs call it. */
  plan(context: PlanContext<Mark>): Awaitable<CredentialPlan<Mark, Material>>;
  /** Makes the credential, and leaves that of `context.live[0]` working. */
  create(
    plan: CredentialPlan<Mark, Material>,
    context: CredentialContext<Mark>,
  ): Awaitable<CredentialOutputs>;
  /** Throws unless the new credential works. It changes nothing. */
  verify?(
    outputs: CredentialOutputs,
    mark: Mark,
    context: CredentialContext<Mark>,
  ): Awaitable<void>;
  /** Invalidates one credential that `create` made, or may have. It leaves `context.live` alone. */
  retire?(mark: Mark, context: CredentialContext<Mark>): Awaitable<void>;
}

/** One place that a job delivers to. Any step may be cut off and called again. */
export interface RotationDestination<Receipt = unknown> {
  /** Names the place in histories and errors, such as `file db.env`. It must hold no secret. */
  readonly label: string;
  /** Throws if a delivery is sure to fail. It changes nothing, and runs before `create`. */
  check?(context: RotationStepContext): Awaitable<void>;
  /** Returns the text that the place holds now for each output, leaving out what it lacks. */
  read?(context: RotationStepContext): Awaitable<Readonly<Record<string, string>>>;
  /** Hands the outputs over, durably. What it returns is JSON, and is kept for `retire`. */
  deliver(outputs: CredentialOutputs, context: RotationStepContext): Awaitable<Receipt>;
  /** Cleans up after a delivery under the same label, when that credential is retired. */
  retire?(receipt: Receipt, context: RotationStepContext): Awaitable<void>;
}

/** What a destination learns of its job's credential. All those of one job get the same object. */
export interface JobOutputs {
  /** The names of the outputs. */
  readonly names: readonly string[];
  /** Returns an output's name as the credential spells it. It throws if there is none such. */
  resolve(name: string): string;
}

/** A sort of credential that job definitions can name. */
export interface CredentialKind<Of extends Schema = Schema> {
  /** The property of a definition that holds its settings. */
  readonly key: string;
  /** The schema of those settings. */
  readonly settings: Of;
  /** Reads one job's settings, with no I/O. Whatever it throws refuses the job. */
  credential(settings: Infer<Of>): RotationCredential;
}

/** A sort of destination that job definitions can name. */
export interface DestinationKind<Of extends Schema = Schema> {
  /** The property under `update` that lists such destinations. */
  readonly key: string;
  /** The schema of one of them. */
  readonly settings: Of;
  /** Reads one destination's settings, with no I/O. Whatever it throws refuses the job. */
  destination(settings: Infer<Of>, outputs: JobOutputs): RotationDestination;
}

/** Declares a sort of credential, with its settings typed by their schema. */
export function credentialKind<Of extends Schema, Mark, Material>(
  kind: {
    key: string;
    settings: Of;
    credential(settings: Infer<Of>): RotationCredential<Mark, Material>;
  },
): CredentialKind {
  return kind as CredentialKind;
}

/** Declares a sort of destination, with its settings typed by their schema. */
export function destinationKind<Of extends Schema, Receipt>(
  kind: {
    key: string;
    settings: Of;
    destination(settings: Infer<Of>, outputs: JobOutputs): RotationDestination<Receipt>;
  },
): DestinationKind {
  return kind as DestinationKind;
}
