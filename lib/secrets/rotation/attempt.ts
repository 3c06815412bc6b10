import { isDeepStrictEqual } from "node:util";
import { messageOf, show } from "../../base/mod.ts";
import { Calls, eachOf, labelOf } from "./calls.ts";
import type { Job } from "./definition.ts";
import { RotationError } from "./errors.ts";
import {
  type Delivery,
  type Issued,
  type Journal,
  type JournalState,
  type Pending,
  storeOutputs,
} from "./journal.ts";
import type { CredentialPlan } from "./kinds.ts";
import type { RotationPreview, RotationResult, RotationStep } from "./types.ts";

const DEFAULT_KEEP = 2;

/** What a run was asked to do. */
export interface Order {
  readonly runId: string;
  /** The id of the credential that consumers held then. Any other is already its successor. */
  readonly replaces: string | undefined;
  readonly recreate: boolean;
}

/**
 * One attempt at a job: plan, create, verify, deliver to all, commit, retire. The journal has each
 * step before the next begins, so any later attempt can go on from there.
 */
export class Attempt {
  readonly #calls: Calls;
  #step: RotationStep = "plan";

  constructor(
    private readonly name: string,
    private readonly job: Job,
    private readonly journal: Journal,
    signal: AbortSignal,
  ) {
    this.#calls = new Calls(name, job, journal, signal);
  }

  /** Rotates. The caller holds the lock on the resource. */
  run(order: Order): Promise<RotationResult> {
    return this.#explained(async () => {
      if (!this.#isFulfilled(order)) await this.#replace(order);
      const retired = await this.#retire();

      const [{ id, summary, deliveries, runId, wasResumed }] = this.journal.state.live;
      const outcome = runId !== order.runId ? "joined" : wasResumed ? "resumed" : "rotated";
      const destinations = [...new Set(deliveries.map(({ label }) => label))];
      return { outcome, credentialId: id, summary, destinations, retired };
    });
  }

  /** Says what `run` would do, and changes nothing. */
  preview(): Promise<RotationPreview> {
    return this.#explained(async () => {
      const { pending, live, spent } = this.journal.state;
      const isKept = pending?.step === "deliver" ||
        (pending?.wasOffered && this.#fitsSettings(pending));
      const kept = isKept ? pending : undefined;
      const id = pending && this.#fitsSettings(pending) ? pending.id : crypto.randomUUID();
      await this.#calls.checkDestinations(id);
      const plan = kept?.plan ?? await this.#calls.plan(id);
      const deliveries = kept?.step === "deliver" ? await this.#standingDeliveries() : [];
      return {
        job: this.name,
        ...kept && { resumes: kept.step },
        summary: plan.summary,
        destinations: this.#unserved({ deliveries }).map(labelOf),
        retires: [...spent, ...live.slice(this.#keep - 1), ...this.#supersededBy(plan)].length,
      };
    });
  }

  get #pending(): Pending {
    return this.journal.state.pending!;
  }

  get #keep(): number {
    return Math.max(1, this.job.credential.keep ?? DEFAULT_KEEP);
  }

  /** A second rotation on the heels of the first would retire what consumers still have in hand. */
  #isFulfilled({ runId, replaces }: Order): boolean {
    const [held] = this.journal.state.live;
    if (held === undefined || held.id === replaces) return false;
    return held.runId === runId || this.#unserved(held).length === 0;
  }

  async #replace(order: Order): Promise<void> {
    await this.#begin(order);
    if (this.#pending.step === "create") {
      this.#step = "create";
      const outputs = storeOutputs(await this.#calls.create(this.#pending));
      await this.#advance({ step: "verify", outputs });
    }
    // Also when a delivery is taken up again, since the credential may have died meanwhile.
    this.#step = "verify";
    await this.#calls.verify(this.#pending);
    const deliveries = await this.#standingDeliveries();
    await this.#advance({ step: "deliver", wasOffered: true, deliveries });
    await this.#deliver();
    await this.#commit();
  }

  /** Leaves a pending credential in the journal: the one that is there if it will do, or a new one. */
  async #begin({ runId, recreate }: Order): Promise<void> {
    const { pending } = this.journal.state;
    const isOwn = pending?.runId === runId;
    // Consumers may hold it, so it must not be made again.
    if (pending?.step === "deliver" && (isOwn || !recreate)) return await this.#advance({ runId });
    if (!pending || !this.#fitsSettings(pending)) {
      return await this.#plan(crypto.randomUUID(), runId);
    }
    if (isOwn) return;
    // Since the last run, someone may have moved the consumers to the slot that it chose.
    if (!pending.wasOffered) return await this.#plan(pending.id, runId);

    await this.#calls.checkDestinations(pending.id);
    await this.#advance({ runId, step: "create", deliveries: pending.deliveries.map(undone) });
  }

  /** Since a delivery was cut off, someone may have put the old credential back, or another one. */
  async #standingDeliveries(): Promise<Delivery[]> {
    const deliveries: Delivery[] = [];
    for (const delivery of this.#pending.deliveries) {
      const target = this.job.targets.find(({ id }) => id === delivery.targetId);
      const isLost = target && await this.#calls.lacks(target, this.#pending);
      deliveries.push(isLost ? undone(delivery) : delivery);
    }
    return deliveries;
  }

  async #plan(id: string, runId: string): Promise<void> {
    await this.#calls.checkDestinations(id);
    const plan = await this.#calls.plan(id);
    const { settingsId } = this.job;
    await this.journal.save({
      pending: { id, plan, settingsId, step: "create", firstRunId: runId, runId, deliveries: [] },
      spent: [...this.journal.state.spent, ...this.#supersededBy(plan)],
    });
  }

  /** The pending credential, unless there is none or the new plan takes its very place. */
  #supersededBy({ mark }: CredentialPlan): Issued[] {
    const { pending } = this.journal.state;
    if (!pending || isDeepStrictEqual(pending.plan.mark, mark)) return [];
    return [{ id: pending.id, mark: pending.plan.mark, deliveries: pending.deliveries }];
  }

  /** It stops at a failure, since an earlier destination may be what accepts the credential. */
  async #deliver(): Promise<void> {
    this.#step = "deliver";
    for (const target of this.#unserved(this.#pending)) {
      const label = labelOf(target);
      const receipt = await this.#calls.deliver(target, this.#pending).catch((error) => {
        throw new Error(`${label}: ${messageOf(error)}`);
      });
      const delivery = { targetId: target.id, label, receipt };
      await this.#advance({ deliveries: [...this.#pending.deliveries, delivery] });
    }
  }

  async #commit(): Promise<void> {
    this.#step = "commit";
    const { id, plan: { mark, summary }, deliveries, firstRunId, runId } = this.#pending;
    const wasResumed = runId !== firstRunId;
    const committed = { id, mark, summary, deliveries, runId, wasResumed, committedAt: Date.now() };
    const all = [committed, ...this.journal.state.live];
    await this.journal.save({
      pending: undefined,
      live: all.slice(0, this.#keep),
      spent: [...this.journal.state.spent, ...all.slice(this.#keep)],
    });
  }

  /** Returns how many were retired. */
  async #retire(): Promise<number> {
    this.#step = "retire";
    // A later run's credential may be in the very slot of a spent one. Its commit retires them.
    if (this.journal.state.pending) return 0;
    const { spent } = this.journal.state;
    await eachOf(spent, ({ id }) => `credential ${id}`, async (issued) => {
      await this.#calls.retire(issued);
      await this.journal.save({ spent: this.journal.state.spent.filter((one) => one !== issued) });
    });
    return spent.length;
  }

  #advance(changes: Partial<Pending>): Promise<void> {
    return this.journal.save({ pending: { ...this.#pending, ...changes } });
  }

  #fitsSettings(pending: Pending): boolean {
    return pending.settingsId === this.job.settingsId;
  }

  #unserved({ deliveries }: Pick<Pending, "deliveries">): Job["targets"] {
    const served = deliveries.map(({ targetId }) => targetId);
    return this.job.targets.filter(({ id }) => !served.includes(id));
  }

  /** The error that leaves here has no cause, since that could hold a secret. */
  async #explained<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      const cause = this.#calls.explain(error).replace(/\.$/, "");
      const standing = describeStanding(this.#step, this.journal.state);
      const message = `The job ${show(this.name)} failed to ${this.#step}: ${cause}. ${standing}`;
      throw new RotationError("rotation_failed", message);
    }
  }
}

/** Its destination is to be served again. The receipt stays, for the clean-up. */
function undone(delivery: Delivery): Delivery {
  return { ...delivery, targetId: "" };
}

function describeStanding(step: RotationStep, { pending }: JournalState): string {
  if (step === "retire") return "Every destination has the new credential";
  if (!pending?.wasOffered) return "Nothing was delivered";
  if (step !== "verify") return "Nothing was retired, and the next run finishes the delivery";
  return 'Some destinations may have the new credential; if it is dead, run with "recreate"';
}
