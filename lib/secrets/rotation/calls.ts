import { type Awaitable, getOwn, messageOf, setOwn, show } from "../../base/mod.ts";
import type { Job, Target } from "./definition.ts";
import { type Issued, type Journal, type Pending, restoreOutputs } from "./journal.ts";
import type {
  CredentialContext,
  CredentialOutputs,
  CredentialPlan,
  DestinationHoldings,
} from "./kinds.ts";
import { Redactor } from "./redactor.ts";
import { toText } from "./text.ts";

/**
 * The calls to a job's credential and destinations. None begins after the signal has aborted, and
 * `explain` takes the secrets that have passed through here out of their errors.
 */
export class Calls {
  readonly #redactor = new Redactor();

  constructor(
    private readonly name: string,
    private readonly job: Job,
    private readonly journal: Journal,
    private readonly signal: AbortSignal,
  ) {
    const { pending } = journal.state;
    if (pending) this.#redactor.addMaterial(pending.plan.material);
    if (pending?.outputs) this.#learn(restoreOutputs(pending.outputs));
  }

  /** The message of an error, with no secret in it. */
  explain(error: unknown): string {
    if (!this.job.credential.isMarkPublic) this.#learnMarks();
    return this.#redactor.redact(messageOf(error));
  }

  async checkDestinations(id: string): Promise<void> {
    await eachOf(
      this.job.targets,
      labelOf,
      ({ destination }) => destination.check?.(this.#step(id)),
    );
  }

  async plan(id: string): Promise<CredentialPlan> {
    const context = { ...this.#context(id), held: () => this.#held(id) };
    const { mark, material, summary } = await this.job.credential.plan(context);
    this.#redactor.addMaterial(material);
    // The steps get what a restart would read back.
    return JSON.parse(JSON.stringify({ mark, material, summary: this.#redactor.redact(summary) }));
  }

  async create({ id, plan }: Pending): Promise<CredentialOutputs> {
    const outputs = await this.job.credential.create(plan, this.#context(id));
    this.#checkOutputs(outputs);
    this.#learn(outputs);
    return outputs;
  }

  async verify({ id, plan, outputs }: Pending): Promise<void> {
    const restored = restoreOutputs(outputs!);
    this.#checkOutputs(restored);
    await this.job.credential.verify?.(restored, plan.mark, this.#context(id));
  }

  /** Returns the destination's receipt. */
  async deliver({ destination }: Target, { id, outputs }: Pending): Promise<unknown> {
    return await destination.deliver(restoreOutputs(outputs!), this.#step(id));
  }

  /** Whether a destination is seen not to hold the credential. One that cannot be read is not. */
  async lacks(target: Target, { id, outputs }: Pending): Promise<boolean> {
    const found = await this.#read(target, id);
    if (!found) return false;
    const due = restoreOutputs(outputs!);
    const held = Object.entries(found);
    return held.length === 0 || held.some(([name, value]) => value !== toText(due[name] ?? ""));
  }

  async retire({ id, mark, deliveries }: Issued): Promise<void> {
    await this.job.credential.retire?.(mark, this.#context(id));
    await eachOf(deliveries, ({ label }) => label, ({ label, receipt }) => {
      // A place that has left the job may still have consumers, so it is left as it is.
      const target = this.job.targets.find((one) => labelOf(one) === label);
      return target?.destination.retire?.(receipt, this.#step(id));
    });
  }

  async #held(id: string): Promise<DestinationHoldings> {
    const values: Record<string, string[]> = {};
    let isComplete = true;
    for (const target of this.job.targets) {
      const found = await this.#read(target, id);
      if (!found) isComplete = false;
      for (const [output, value] of Object.entries(found ?? {})) {
        setOwn(values, output, [...getOwn(values, output) ?? [], value]);
      }
    }
    return { values, isComplete };
  }

  /** Returns undefined if it fails, as many places may be written but not read. */
  async #read({ destination }: Target, id: string): Promise<Record<string, string> | undefined> {
    const step = this.#step(id);
    const found = await Promise.try(() => destination.read?.(step)).catch(() => undefined);
    this.#learn(found ?? {});
    return found;
  }

  #checkOutputs(outputs: CredentialOutputs): void {
    for (const name of Object.keys(this.job.credential.outputs)) {
      const value: unknown = outputs?.[name];
      if (typeof value === "string" || value instanceof Uint8Array) continue;
      throw new Error(`The credential has no text or bytes for its output ${show(name)}`);
    }
  }

  #learn(outputs: CredentialOutputs): void {
    for (const [name, value] of Object.entries(outputs)) {
      if (getOwn(this.job.credential.outputs, name) !== "public") this.#redactor.add(toText(value));
    }
  }

  #learnMarks(): void {
    const { pending, live, spent } = this.journal.state;
    const all: (Pick<Issued, "id" | "mark"> & { summary?: string })[] = [
      ...pending ? [{ ...pending.plan, id: pending.id }] : [],
      ...live,
      ...spent,
    ];
    // Lists and the history show these anyway.
    const published = [
      this.job.credential.resource,
      ...all.flatMap(({ id, summary = "" }) => [id, summary]),
    ];
    for (const { mark } of all) this.#redactor.addMark(mark, published);
  }

  #step(id: string) {
    this.signal.throwIfAborted();
    return { signal: this.signal, id, job: this.name };
  }

  #context(id: string): CredentialContext {
    return { ...this.#step(id), live: this.journal.state.live.map(({ mark }) => mark) };
  }
}

/** The label of a job's destination. */
export function labelOf(target: Target): string {
  return target.destination.label;
}

/** Does some work for each item, whatever becomes of the others, and then throws for all that failed. */
export async function eachOf<Item>(
  items: readonly Item[],
  nameOf: (item: Item) => string,
  work: (item: Item) => Awaitable<unknown>,
): Promise<void> {
  const failures: string[] = [];
  for (const item of items) {
    try {
      await work(item);
    } catch (error) {
      failures.push(`${nameOf(item)}: ${messageOf(error)}`);
    }
  }
  if (failures.length > 0) throw new Error(failures.join("; "));
}
